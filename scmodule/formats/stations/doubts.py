"""What may be wrong with a channel's metadata, with what is done about it."""

from enum import Enum

_NO_AMPLITUDE = "no amplitude is measured"


class Doubt(Enum):
    """A file's channels with the same doubt share one note."""

    NOT_GROUND_MOTION = (
        f"the response does not begin with ground motion (a digitiser's alone?); {_NO_AMPLITUDE}"
    )
    ENDS_IN_VOLTS = f"the response ends in volts, not counts (a sensor's alone?); {_NO_AMPLITUDE}"
    GAINS_DISAGREE = f"the overall sensitivity contradicts the gain of the stages or poles; {_NO_AMPLITUDE}"
    IMPLAUSIBLE_GAIN = f"no seismometer with a digitiser has such a gain in counts per m/s; {_NO_AMPLITUDE}"
    NO_FREQUENCY = f"a gain per displacement or acceleration needs its frequency; {_NO_AMPLITUDE}"
    NOT_NUMBERS = f"the response cannot be evaluated; {_NO_AMPLITUDE}"
    CONSTANT_WITHOUT_POLES = "CONSTANT is no gain without its poles; only a SENSITIVITY in the header counts"
    ZEROS_DO_NOT_FIT = f"the zeros do not fit the input unit (displacement or velocity?); {_NO_AMPLITUDE}"
    UNSTABLE_POLES = "poles have a positive real part; its sign is changed"
    IN_HERTZ = (
        "a corner period of over 450 s is unlikely, so the poles seem to be in Hz; they are read as such"
    )
    MAYBE_IN_HERTZ = "the corner period is unusual, and the poles may be in Hz; they are read as stated"
    NO_PLACE = "no valid coordinates"
    PLACES_DISAGREE = "the coordinates of station and channel lie over a degree apart; neither is used"
    NO_ELEVATION = "the elevation is a placeholder; 0 m is taken"
    ENDS_BEFORE_START = "the epoch ends before it begins; it is taken as open"
    UPRIGHT_HORIZONTAL = "the code is a horizontal's and the dip a vertical's; the code counts"
    REPEATED = f"one epoch is given twice, with different gains; {_NO_AMPLITUDE}"
    REPEATED_PLACE = "one epoch is given twice, at different places; neither is used"
