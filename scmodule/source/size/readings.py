"""Each measurement of size as a moment magnitude with its error."""

import numpy as np

from scmodule.earth.moments import LOG_MOMENT_PER_MAGNITUDE, moment_magnitude
from scmodule.model import Quantity, Rupture
from scmodule.model.source import SizeReading
from scmodule.source.scaling.laws import magnitude_of_length

DEVIATIONS_IN_INTERVAL = 3.29  # between the ends of a 90% interval

_MWPD_SIGMA = 0.2  # against Global CMT (Lomax and Michelini 2009)
_MWPD_FROM, _SMALL_MWPD_SIGMA = 7.0, 0.4  # in a smaller earthquake, coda passes for source
_MORE_OFTEN_LOW = 1.4  # P waves miss slow and shallow slip, so their magnitude's high side is wider
# A gently dipping thrust just under the sea floor radiates little (Kanamori and Given 1981). A great
# earthquake reaches deeper, and a small one raises no wave either way.
_SHALLOW_SIGMA, _NARROW = 0.45, (6.5, 8.2)
_GNSS_SIGMA = 0.15  # stations on land see only part of a rupture at sea
_LEAST_SIGMA = 0.08  # catalogues of moment magnitudes differ by this much
# Twice Global CMT's half duration, over the cube root of the moment in N m (Ekstrom et al. 2012).
_DURATION_S_PER_ROOT_NM = 4.5e-6
_DURATION_TAIL = 1.2  # a measured duration holds the weak end, which that triangle leaves out
_IMAGE_BLUR_S, CODA_S = 8.0, 20.0  # what time windows add to an imaged duration, and coda to an envelope's
_SHORTEST_DURATION_S = 4.0  # of the source itself; less cannot be told from none
# In magnitude: each law's scatter (Strasser et al. 2010 for length), widened since the two go together.
_DURATION_SIGMA = 0.35
_LENGTH_SIGMA = 0.45


def mwpd_reading(mwpd: float, *, lower_bound: bool) -> SizeReading:
    return SizeReading(
        "mwpd", round(mwpd, 2), _MWPD_SIGMA if mwpd >= _MWPD_FROM else _SMALL_MWPD_SIGMA, lower_bound
    )


def long_period_reading(magnitude: Quantity, *, lower_bound: bool, shallow_thrust: bool) -> SizeReading:
    """The interval's low side is not used: it is wide for the sake of faults that are weighed separately."""
    sigma = max(2 * (magnitude.high - magnitude.value) / DEVIATIONS_IN_INTERVAL, _LEAST_SIGMA)
    at_trench = shallow_thrust and _NARROW[0] < magnitude.value < _NARROW[1]
    above = max(_SHALLOW_SIGMA * at_trench, _MORE_OFTEN_LOW * sigma)
    return SizeReading(
        "long_period", round(magnitude.value, 2), round(sigma, 2), lower_bound, None, round(above, 2)
    )


def gnss_reading(magnitude: float) -> SizeReading:
    return SizeReading("gnss", round(magnitude, 2), _GNSS_SIGMA)


def extent_readings(rupture: Rupture | None, radiating: SizeReading | None, law: str) -> list[SizeReading]:
    """Duration and length, which need no gains. Of two durations the longer counts: either may end early."""
    durations = [radiating] if radiating else []
    if rupture and rupture.duration_s:
        durations.append(
            duration_reading(rupture.duration_s.value, _IMAGE_BLUR_S, lower_bound=rupture.may_be_running)
        )
    readings = sorted(durations, key=lambda reading: reading.magnitude)[-1:]
    if rupture is None:
        return readings
    # A rupture may seem stationary only because its start was strongest, so that bounds no size.
    length_km = rupture.length_km.value if rupture.length_km else 0.0
    if length_km > 0 and rupture.character in ("unilateral", "bilateral"):
        magnitude = round(magnitude_of_length(length_km, law), 2)
        readings.append(
            SizeReading("length", magnitude, _LENGTH_SIGMA, rupture.may_be_running, round(length_km))
        )
    return readings


def duration_reading(duration_s: float, blur_s: float, *, lower_bound: bool) -> SizeReading:
    source_s = max(duration_s - blur_s, _SHORTEST_DURATION_S)
    magnitude = moment_magnitude((source_s / _DURATION_TAIL / _DURATION_S_PER_ROOT_NM) ** 3)
    blur = 3 * np.log10(1 + blur_s / source_s) / LOG_MOMENT_PER_MAGNITUDE / 2
    sigma = float(np.hypot(_DURATION_SIGMA, blur))
    return SizeReading("duration", round(magnitude, 2), round(sigma, 2), lower_bound, round(duration_s))
