"""Reasons not to believe that a track has left the epicentre. A false direction is worse than none."""

from scmodule.earth.scaling import typical_length_km
from scmodule.model import Event, Quantity
from scmodule.signals.backprojection.track import FASTEST_KM_S, Track
from scmodule.signals.kinematics.outline import Outline

BRIEF_S = 45.0  # longer sources are not small, whatever their first magnitude says
_CLEAR = 1.7  # times the least extent: any nearer, and the shorter of two branches often wins
TOP_SPEED_KM_S = 6.5
_LONGEST_FOR_MAGNITUDE = 3.0  # times the typical length
_ECHO_S = 60.0
_FEW_STATIONS = 16
_AGREEMENT = 0.8
_SETTLED_DEG = 70.0  # width of a direction's interval


def is_clear(measured: Outline) -> bool:
    """The longer arm reaches well beyond what blur and depth phases explain."""
    return measured.main.reach_km > _CLEAR * measured.main.least_km


def implausible(event: Event, measured: Outline) -> str | None:
    """Why no rupture could have drawn this outline."""
    arm = measured.main
    # Over a long arm a speed is well measured, and may overshoot the true one only a little.
    if arm.speed_km_s > (TOP_SPEED_KM_S if arm.reach_km > 3 * arm.least_km else FASTEST_KM_S):
        return "no rupture gets there that fast"
    if measured.duration_s < BRIEF_S and _outruns_magnitude(event, measured):
        return f"that is too far for magnitude {event.magnitude}: scattered waves are likelier"
    return None


def echo(event: Event, measured: Outline, strong: Outline) -> str | None:
    """A short source must move while it is `strong`, and one that outruns its magnitude must get far by then.

    Waves scattered near the source, in the sea above all, recede from it much as a rupture does.
    """
    if measured.duration_s < _ECHO_S:
        suspect = not strong.main.resolved
    else:
        suspect = _outruns_magnitude(event, measured) and strong.main.reach_km < 0.3 * measured.main.reach_km
    return "only in the weak, late part of the radiation, as echoes do" if suspect else None


def uncertain(track: Track, measured: Outline, stations: int, agreement: float) -> str | None:
    """Why these arrays cannot vouch for the direction. `agreement` is the share of resamples that find it."""
    if stations < _FEW_STATIONS and measured.main.reach_km < 3.0 * track.half_width_km(
        measured.main.direction
    ):
        return f"the beam of only {stations} stations is nearly as wide"
    if agreement < _AGREEMENT:
        return f"only {agreement:.0%} of the resampled images agree on their direction"
    return None


def unsettled(azimuth_deg: Quantity) -> str | None:
    """A young rupture spreads over the fault's width, and its farthest point so far may lie any way."""
    if azimuth_deg.high - azimuth_deg.low > _SETTLED_DEG:
        return "their direction has not settled, and the source may still be radiating"
    return None


def _outruns_magnitude(event: Event, measured: Outline) -> bool:
    return measured.main.reach_km > _LONGEST_FOR_MAGNITUDE * typical_length_km(event.magnitude)
