"""Bringing a sensor's response, however it is stated, to a gain in counts per m/s and a shape in rad/s.

What cannot be right is left out: the channel then gives durations and images, but no amplitude.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scmodule.formats.stations.doubts import Doubt
from scmodule.model import Channel, PolesZeros

_UNIT = re.compile(r"([NUMC]?)M(?:ETERS?|ETRES?)?((?:/|PER)S(?:EC|ECOND)?(\*\*2|\^2|2|/S(?:EC)?)?)?")
_ELECTRIC = re.compile(r"(M|U|MILLI|MICRO)?(V|VOLTS?|A|AMPERES?)")
_METRES = {"": 1.0, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_PASSBAND_HZ = (0.05, 0.1, 0.2, 0.5, 1.0)

# Counts per m/s, by the channel's instrument code. A digitiser alone gives up to 2e6 counts per volt, and a
# sensor alone up to 2e4 volts per m/s. Together they give 1e8 to 4e10 at most stations.
_GAIN_RANGES = {"H": (3e6, 1e12), "L": (3e4, 1e12)}
_AGREEING_FACTOR = 2.0  # between two statements of one gain; less is 0.2 in magnitude

_LONG_PERIOD_RAD_S = 0.4  # roots below this shape a broadband sensor's long-period end...
_MID_BAND_RAD_S = 3.0  # ...and from there to here it has none
_LONGEST_CORNER_S = 450.0  # the longest in use is 360 s
# In hertz this corner looks like 188 s, which no sensor has. Those of 40 and 60 s look like real ones.
_SHORTEST_BROADBAND_S = 30.0
_CORNER_TOLERANCE = 0.01


@dataclass(frozen=True)
class Gain:
    """Counts per `unit` at a frequency. With `is_constant`, the factor before the roots' products instead."""

    value: float | None
    unit: str | None
    frequency_hz: float | None = None
    is_constant: bool = False


@dataclass(frozen=True)
class StatedResponse:
    """Poles and zeros are in rad/s, for the unit of `gain`; `sign` is that of their normalisation factor.

    `second_gain` is another statement of the same, such as the product of the stages.
    """

    gain: Gain
    poles: Sequence[complex] = ()
    zeros: Sequence[complex] = ()
    sign: float = 1.0
    output_unit: str | None = None
    second_gain: Gain | None = None


@dataclass(frozen=True)
class _Unit:
    """`derivatives` of velocity: -1 for displacement."""

    metres: float
    derivatives: int


@dataclass(frozen=True)
class _Roots:
    """Of the response to velocity."""

    poles: tuple[complex, ...] = ()
    zeros: tuple[complex, ...] = ()

    def size(self, frequency_hz: float) -> float:
        s = 2j * math.pi * frequency_hz
        return math.prod(abs(s - z) for z in self.zeros) / math.prod(abs(s - p) for p in self.poles)


_ACCELEROMETER = _Roots(zeros=(0j,))


def is_ground_motion(unit: str | None) -> bool:
    return bool(unit) and _unit(unit) is not None


def is_electric(unit: str | None) -> bool:
    return _ELECTRIC.fullmatch(_spelling(unit or "")) is not None


def with_response(channel: Channel, stated: StatedResponse, doubts: list[Doubt]) -> Channel:
    """The channel with gain and shape, as far as they make sense. A negative gain reverses the dip."""
    if (unit := _unit(stated.gain.unit)) is None:
        doubts += [Doubt.NOT_GROUND_MOTION] if stated.gain.value else []
        return channel
    try:
        roots = _velocity_roots(stated, unit, _instrument(channel.id) in _GAIN_RANGES)
        frequency_hz = abs(stated.gain.frequency_hz or max(_PASSBAND_HZ, key=roots.size))
        gain = _sound_gain(channel, stated, roots, frequency_hz, doubts)
        if _lacks_zeros(roots):
            doubts.append(Doubt.ZEROS_DO_NOT_FIT)
            roots, gain = _Roots(), 0.0
        roots = _in_radians(_stable(roots, doubts), doubts)
        normalisation = math.copysign(1 / roots.size(frequency_hz), stated.sign)
    except (ZeroDivisionError, OverflowError):
        gain = normalisation = math.nan
    if not (math.isfinite(gain) and math.isfinite(normalisation) and normalisation):
        doubts.append(Doubt.NOT_NUMBERS)
        return channel
    is_reversed = (stated.gain.value or 0) < 0 and gain and (channel.dip_deg or channel.id.endswith("Z"))
    return replace(
        channel,
        dip_deg=-(channel.dip_deg or -90.0) if is_reversed else channel.dip_deg,
        gain_counts_per_m_s=gain or None,
        response=PolesZeros(roots.poles, roots.zeros, normalisation) if roots != _Roots() else None,
    )


def is_plausible_gain(identifier: str, counts_per_m_s: float) -> bool:
    """A gain of 1 stands for records in m/s; the samples will tell whether they are."""
    low, high = _GAIN_RANGES.get(_instrument(identifier), (0, math.inf))
    return low <= counts_per_m_s <= high or math.isclose(counts_per_m_s, 1)


def _spelling(unit: str) -> str:
    return re.sub(r"[\s()]", "", unit.partition(" - ")[0].replace("µ", "u").replace("²", "2").upper())


def _unit(text: str | None) -> _Unit | None:
    found = _UNIT.fullmatch(_spelling(text or "M/S").replace(".S-1", "/S").replace("S-1", "/S"))
    return found and _Unit(_METRES[found[1]], 1 if found[3] else 0 if found[2] else -1)


def _instrument(identifier: str) -> str:
    return identifier.rpartition(".")[2][1:2]


def _velocity_roots(stated: StatedResponse, unit: _Unit, is_seismometer: bool) -> _Roots:
    """Without poles nothing is known of the shape, and a seismometer is taken as flat in velocity."""
    if not any(stated.poles):
        return _ACCELEROMETER if unit.derivatives > 0 and not is_seismometer else _Roots()
    poles, zeros = list(stated.poles), list(stated.zeros)
    if unit.derivatives > 0:
        zeros.append(0j)
    elif unit.derivatives < 0 and 0 in zeros:
        zeros.remove(0j)
    elif unit.derivatives < 0:
        poles.append(0j)
    return _Roots(tuple(poles), tuple(zeros))


def _counts_per_m_s(gain: Gain | None, roots: _Roots, frequency_hz: float) -> float:
    """At `frequency_hz`, or 0 if it cannot be told."""
    if gain is None or not gain.value or (unit := _unit(gain.unit)) is None:
        return 0.0
    if gain.is_constant:
        return abs(gain.value) * roots.size(frequency_hz) / unit.metres
    is_flat = unit.derivatives == 0 or roots == _ACCELEROMETER
    if not (gain.frequency_hz or is_flat):
        return 0.0
    own_hz = abs(gain.frequency_hz or frequency_hz)
    to_velocity = (2 * math.pi * own_hz) ** unit.derivatives / unit.metres
    return abs(gain.value) * to_velocity * roots.size(frequency_hz) / roots.size(own_hz)


def _sound_gain(
    channel: Channel, stated: StatedResponse, roots: _Roots, frequency_hz: float, doubts: list[Doubt]
) -> float:
    """In counts per m/s, or 0."""
    gain = _counts_per_m_s(stated.gain, roots, frequency_hz)
    second = _counts_per_m_s(stated.second_gain, roots, frequency_hz)
    disagree = bool(gain and second) and not 1 / _AGREEING_FACTOR <= gain / second <= _AGREEING_FACTOR
    if (
        stated.gain.is_constant
        and not any(stated.poles)
        and (disagree or len(stated.zeros) != _flat_zeros(stated))
    ):
        # The constant still holds the normalisation of the poles that are lost.
        doubts.append(Doubt.CONSTANT_WITHOUT_POLES)
        gain, disagree = second, False
    if not gain:
        doubts += [Doubt.NO_FREQUENCY] if stated.gain.value and not stated.gain.is_constant else []
    elif is_electric(stated.output_unit):
        doubts.append(Doubt.ENDS_IN_VOLTS)
    elif disagree:
        doubts.append(Doubt.GAINS_DISAGREE)
    elif not is_plausible_gain(
        channel.id, gain * max(map(roots.size, (*_PASSBAND_HZ, 10))) / roots.size(frequency_hz)
    ):
        doubts.append(Doubt.IMPLAUSIBLE_GAIN)
    else:
        return gain
    return 0.0


def _flat_zeros(stated: StatedResponse) -> int:
    """How many zeros a response without poles has in its own unit, if it is flat in velocity."""
    unit = _unit(stated.gain.unit)
    return -unit.derivatives if unit else 0


def _corner_poles(roots: _Roots) -> list[complex]:
    """The pair that makes a broadband sensor's corner, if it has just one at long periods."""
    low = [pole for pole in roots.poles if pole.imag and abs(pole) < _LONG_PERIOD_RAD_S]
    return low if len(low) == 2 else []


def _lacks_zeros(roots: _Roots) -> bool:
    """A zero too few or too many at the origin: displacement was taken for velocity, or the reverse."""
    if any(_LONG_PERIOD_RAD_S <= abs(root) < _MID_BAND_RAD_S for root in (*roots.poles, *roots.zeros)):
        return False
    zeros, poles = (
        sum(abs(root) < _LONG_PERIOD_RAD_S for root in each) for each in (roots.zeros, roots.poles)
    )
    return bool(_corner_poles(roots)) and zeros != poles


def _stable(roots: _Roots, doubts: list[Doubt]) -> _Roots:
    if not any(pole.real > 0 for pole in roots.poles):
        return roots
    doubts.append(Doubt.UNSTABLE_POLES)
    return replace(roots, poles=tuple(complex(-abs(pole.real), pole.imag) for pole in roots.poles))


def _in_radians(roots: _Roots, doubts: list[Doubt]) -> _Roots:
    """Roots in hertz show by a corner period that is 2 pi times too long."""
    if not (corner := _corner_poles(roots)):
        return roots
    period_s, if_hertz_s = 2 * math.pi / abs(corner[0]), 1 / abs(corner[0])
    if if_hertz_s < _LONGEST_CORNER_S < period_s:
        doubts.append(Doubt.IN_HERTZ)
        return _Roots(*(tuple(2 * math.pi * root for root in each) for each in (roots.poles, roots.zeros)))
    if period_s > _LONGEST_CORNER_S or math.isclose(
        if_hertz_s, _SHORTEST_BROADBAND_S, rel_tol=_CORNER_TOLERANCE
    ):
        doubts.append(Doubt.MAYBE_IN_HERTZ)
    return roots
