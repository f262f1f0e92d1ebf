"""Reasons not to believe that a track has left the epicentre. A false direction is worse than none."""

from scmodule.earth.scaling import typical_length_km
from scmodule.model import Event, Quantity
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.track import Track
from scmodule.signals.kinematics import tuning
from scmodule.signals.kinematics.outline import Outline


def is_clear(measured: Outline) -> bool:
    """The longer arm reaches well beyond what blur and depth phases explain."""
    return measured.main.reach_km > tuning.CLEAR_EXTENTS * measured.main.least_km


def implausible(event: Event, measured: Outline) -> str | None:
    """Why no rupture could have drawn this outline."""
    arm = measured.main
    long_arm = arm.reach_km > tuning.LONG_ARM_EXTENTS * arm.least_km
    limit_km_s = tuning.TOP_SPEED_KM_S if long_arm else track_tuning.FASTEST_KM_S
    if arm.speed_km_s > limit_km_s:
        return "no rupture gets there that fast"
    if measured.duration_s < tuning.BRIEF_S and _outruns_magnitude(event, measured):
        return f"that is too far for magnitude {event.magnitude}: scattered waves are likelier"
    return None


def scattered_waves(event: Event, measured: Outline, strong: Outline) -> str | None:
    """A short source must move while it is `strong`, and one that outruns its magnitude must get far by then.

    Waves scattered near the source, in the sea above all, recede from it much as a rupture does.
    """
    if measured.duration_s < tuning.SCATTERED_WAVES_S:
        suspect = not strong.main.resolved
    else:
        suspect = (
            _outruns_magnitude(event, measured)
            and strong.main.reach_km < tuning.STRONG_REACH_SHARE * measured.main.reach_km
        )
    return "only in the weak, late part of the radiation, as echoes do" if suspect else None


def uncertain(track: Track, measured: Outline, stations: int, agreement: float) -> str | None:
    """Why these arrays cannot vouch for the direction. `agreement` is the share of resamples that find it."""
    blur_km = track.half_width_km(measured.main.direction)
    if stations < tuning.FEW_STATIONS and measured.main.reach_km < tuning.FEW_STATIONS_BLURS * blur_km:
        return f"the beam of only {stations} stations is nearly as wide"
    if agreement < tuning.AGREEMENT:
        return f"only {agreement:.0%} of the resampled images agree on their direction"
    return None


def unsettled(azimuth_deg: Quantity) -> str | None:
    """A young rupture spreads over the fault's width, and its farthest point so far may lie any way."""
    if azimuth_deg.high - azimuth_deg.low > tuning.SETTLED_DEG:
        return "their direction has not settled, and the source may still be radiating"
    return None


def _outruns_magnitude(event: Event, measured: Outline) -> bool:
    return measured.main.reach_km > tuning.LONGEST_FOR_MAGNITUDE * typical_length_km(event.magnitude)
