"""The checks that every event reader applies, and the double couple of a moment tensor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.model import Event, InputError, Mechanism

LARGEST_MAGNITUDE = 10.5


def checked(event: Event) -> Event:
    """The event with its longitude in [-180, 180]. Depth is left for the analysis to judge."""
    if not 1900 <= event.time.year <= 2200:
        raise InputError(f"the origin time lies in the year {event.time.year}")
    if not -90 <= event.latitude <= 90:
        raise InputError(f"latitude {event.latitude:g} is not between -90 and 90")
    if not -180 <= event.longitude <= 360:
        raise InputError(f"longitude {event.longitude:g} is not between -180 and 360")
    if event.magnitude is not None and event.magnitude > LARGEST_MAGNITUDE:
        raise InputError(f"magnitude {event.magnitude:g} is above that of any earthquake")
    return replace(event, longitude=round(event.longitude - 360, 10)) if event.longitude > 180 else event


def tensor_mechanism(components: Sequence[float]) -> Mechanism | None:
    """The shallower nodal plane of the best double couple (Aki and Richards, 2002, section 4.2).

    `components` are Mrr, Mtt, Mpp, Mrt, Mrp, Mtp in any unit, with r up, t south and p east.
    """
    if not any(components):
        return None
    rr, tt, pp, rt, rp, tp = np.array(components) / np.abs(components).max()
    axes = np.linalg.eigh(np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]]))[1]  # north, east, down
    first, second = (axes[:, 2] + axes[:, 0]) / np.sqrt(2), (axes[:, 2] - axes[:, 0]) / np.sqrt(2)
    normal, slip = (first, second) if abs(first[2]) >= abs(second[2]) else (second, first)
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = np.arctan2(-normal[0], normal[1])
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    rake = np.arctan2(slip @ np.cross(normal, along), slip @ along)
    angles = np.degrees([strike % (2 * np.pi), np.arccos(min(-normal[2], 1.0)), rake])
    return Mechanism(*np.round(angles, 1).tolist())
