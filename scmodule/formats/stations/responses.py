"""Bringing a sensor's response, however it is stated, to a gain in counts per m/s and a shape in rad/s."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scmodule.model import Channel, PolesZeros

_UNIT = re.compile(r"([NUMC]?)M(?:ETERS?|ETRES?)?(/S(?:EC)?(\*\*2|\^2|2|/S(?:EC)?)?)?")
_METRES = {"": 1.0, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_PASSBAND_HZ = (0.05, 0.1, 0.2, 0.5, 1.0)


@dataclass(frozen=True)
class StatedResponse:
    """Poles and zeros are in rad/s; `sign` is that of their normalisation factor.

    `gain` is in counts per `unit` at `frequency_hz`. With `is_constant` it is the factor in front of the
    products of poles and zeros instead, as in SAC's files.
    """

    gain: float | None
    unit: str | None
    frequency_hz: float | None = None
    poles: Sequence[complex] = ()
    zeros: Sequence[complex] = ()
    sign: float = 1.0
    is_constant: bool = False


def with_response(channel: Channel, stated: StatedResponse) -> Channel:
    """The channel with gain and shape, if they make sense. A negative gain reverses the dip."""
    unit = _UNIT.fullmatch(re.sub(r"[\s()]", "", (stated.unit or "M/S").upper()))
    if unit is None:
        return channel
    derivatives = 1 if unit[3] else 0 if unit[2] else -1
    poles, zeros = list(stated.poles), list(stated.zeros)
    if derivatives > 0:
        zeros.append(0j)
    elif derivatives < 0 and 0 in zeros:
        zeros.remove(0j)
    elif derivatives < 0:
        poles.append(0j)
    try:
        frequency_hz = abs(stated.frequency_hz or max(_PASSBAND_HZ, key=lambda f: _size(poles, zeros, f)))
        size = _size(poles, zeros, frequency_hz)
        to_velocity = size if stated.is_constant else (2 * math.pi * frequency_hz) ** derivatives
        gain = (stated.gain or 0.0) * to_velocity / _METRES[unit[1]]
        normalisation = math.copysign(1 / size, stated.sign)
    except (ZeroDivisionError, OverflowError):
        return channel
    if not (math.isfinite(gain) and math.isfinite(normalisation) and normalisation):
        return channel
    return replace(
        channel,
        dip_deg=-(channel.dip_deg or -90.0) if gain < 0 and _is_vertical(channel) else channel.dip_deg,
        gain_counts_per_m_s=abs(gain) or None,
        response=PolesZeros(tuple(poles), tuple(zeros), normalisation) if poles or zeros else None,
    )


def _is_vertical(channel: Channel) -> bool:
    return bool(channel.dip_deg) or channel.id.endswith("Z")


def _size(poles: Sequence[complex], zeros: Sequence[complex], frequency_hz: float) -> float:
    s = 2j * math.pi * frequency_hz
    return math.prod(abs(s - zero) for zero in zeros) / math.prod(abs(s - pole) for pole in poles)
