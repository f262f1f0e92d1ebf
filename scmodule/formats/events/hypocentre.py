"""The checks that every event reader applies, and the double couple of a moment tensor."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.mechanisms import best_double_couple, plane_of, tensor_from_spherical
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
    """The shallower nodal plane of the best double couple, to a tenth of a degree.

    `components` are Mrr, Mtt, Mpp, Mrt, Mrp, Mtp in any unit, with r up, t south and p east.
    """
    if not any(components):
        return None
    tensor = tensor_from_spherical(np.array(components) / np.abs(components).max())
    return Mechanism(*np.round(plane_of(best_double_couple(tensor)), 1).tolist())
