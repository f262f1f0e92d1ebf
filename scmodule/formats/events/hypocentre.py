"""The checks that every event reader applies, and the double couple of a moment tensor."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from scmodule.earth.mechanisms import best_double_couple, plane_of, tensor_from_spherical
from scmodule.formats.notes import note
from scmodule.formats.tables.cells import is_placeholder
from scmodule.formats.text import parse_time
from scmodule.model import Event, InputError, Mechanism

AXES = ("rr", "tt", "pp", "rt", "rp", "tp")
LARGEST_MAGNITUDE = 10.5

_SMALLEST_MAGNITUDE = -5.0  # below lie the -9, -9.9 and -99 of catalogues
_UNSET_MAGNITUDES = (0.0, -1.0, 9.99)
_UNSET_DEPTHS_KM = (-99.0, -99.9, 999.0)
_DEPTH_RANGE_KM = (-10.0, 800.0)


def time_id(time: datetime) -> str:
    """The ID of an event that came without one."""
    return time.strftime("%Y%m%dT%H%M%S")


def origin_time(text: str) -> datetime:
    """A date alone is refused, since it would be taken for midnight."""
    if not re.search(r":|T\d{4}", text):
        raise InputError(f"{text!r} is not a time like 2018-09-28T10:02:43")
    return parse_time(text)


def magnitude_fault(value: float) -> str | None:
    if value > LARGEST_MAGNITUDE:
        return "is no earthquake's"
    return "stands for none" if value < _SMALLEST_MAGNITUDE or value in _UNSET_MAGNITUDES else None


def check_magnitude(value: float | None) -> None:
    if value is not None and value > LARGEST_MAGNITUDE:
        raise InputError(f"magnitude {value:g} is above that of any earthquake")


def checked(event: Event) -> Event:
    """The event with its longitude in [-180, 180] and None for placeholders. The analysis judges depth."""
    if not 1900 <= event.time.year <= 2200:
        raise InputError(f"the origin time lies in the year {event.time.year}")
    if not -90 <= event.latitude <= 90:
        raise InputError(f"latitude {event.latitude:g} is not between -90 and 90")
    if not -180 <= event.longitude <= 360:
        raise InputError(f"longitude {event.longitude:g} is not between -180 and 360")
    check_magnitude(event.magnitude)
    if event.latitude == event.longitude == 0:
        note("latitude and longitude are 0, as if they had never been set")
    if event.epoch_s == 0:
        note("the origin time is 1970-01-01T00:00:00, as if it had never been set")
    if event.magnitude is not None and (fault := magnitude_fault(event.magnitude)):
        note(f"magnitude {event.magnitude:g} {fault}")
        event = replace(event, magnitude=None, magnitude_type=None)
    longitude = round(event.longitude - 360, 10) if event.longitude > 180 else event.longitude
    return replace(event, longitude=longitude, depth_km=_depth_km(event.depth_km))


def _depth_km(depth_km: float | None) -> float | None:
    if depth_km is not None and (is_placeholder(depth_km) or depth_km in _UNSET_DEPTHS_KM):
        note(f"a depth of {depth_km:g} km stands for none")
        return None
    if depth_km is not None and not _DEPTH_RANGE_KM[0] <= depth_km <= _DEPTH_RANGE_KM[1]:
        note(f"no earthquake has a depth of {depth_km:g} km; is it in metres, or counted upwards?")
    return depth_km


def nodal_plane(strike: float | None, dip: float | None, rake: float | None) -> Mechanism | None:
    """None unless all three angles are given, and are those of a fault."""
    if strike is None or dip is None or rake is None:
        return None
    if strike == dip == rake == 0 or not (0 <= dip <= 90 and abs(strike) <= 360 and abs(rake) <= 360):
        note(f"strike {strike:g}, dip {dip:g} and rake {rake:g} are no nodal plane, and are passed over")
        return None
    return Mechanism(strike, dip, rake)


def tensor_mechanism(components: Sequence[float | None]) -> Mechanism | None:
    """The shallower nodal plane of the best double couple, to a tenth of a degree.

    `components` are Mrr, Mtt, Mpp, Mrt, Mrp, Mtp in any unit, with r up, t south and p east.
    """
    if None in components or not any(components):
        return None
    values = np.array(components, float)
    tensor = tensor_from_spherical(values / np.abs(values).max())
    return Mechanism(*np.round(plane_of(best_double_couple(tensor)), 1).tolist())
