"""How likely each kind of fault is at a hypocentre, before any mechanism is known.

An earthquake lies on the interface, in the plate that bends towards the trench, in the slab, or in the crust
anywhere. The weights are a judgement from what is usual at subduction zones, beside 1 for a hypocentre that
lies squarely on the interface.
"""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.patches import Place
from scmodule.source.size.prior import logistic

# The interface.
_EPICENTRE_SIGMA_KM = 25.0
_DEPTH_SIGMA_KM = 25.0  # first depths are often fixed at 10 or 33 km
_WRONG_DEPTH = 0.03  # the chance that a first depth means nothing
_SLIPS_DOWN_TO_KM = 62.0
_DEEPEST_HYPOCENTRE_KM = 80.0  # for a first depth, which has its error
_DEPTH_LIMIT_WIDTH_KM = 6.0
# The plate that bends.
_BENDING_WEIGHT = 0.4
_BENDING_SEAWARD_KM = 100.0
_BENDING_LANDWARD_KM = 20.0
# The slab and the crust.
_SLAB_WEIGHTS = (0.05, 0.3)  # well above and well below the crust's base
_SLAB_REACH_KM = 100.0  # beyond the mesh, which ends at a depth of 100 km
_ABOVE_SLAB_KM = 20.0  # a hypocentre this far above the slab's top may yet lie in it
_CRUST_WEIGHTS = (0.07, 0.03)
_CRUST_BASE_KM, _CRUST_BASE_WIDTH_KM = 50.0, 8.0
# Few earthquakes off the interface are larger than this; the largest known has 8.6.
_RARE_FROM, _RARE_WIDTH = 8.4, 0.25
# Shares of strike-slip, thrust and normal faulting.
_BENDING_STYLES = np.array([0.12, 0.13, 0.75])
_SLAB_STYLES = np.array([0.2, 0.27, 0.53])
_CRUST_STYLES = np.array([0.5, 0.38, 0.12])


@dataclass(frozen=True)
class StyleWeights:
    """Relative weights. `outer_rise` says that a normal fault would lie in the plate that bends."""

    interface: float
    strike_slip: float
    thrust: float
    normal: float
    outer_rise: bool

    @property
    def off_interface(self) -> float:
        return self.strike_slip + self.thrust + self.normal


def style_weights(place: Place, depth_km: float | None, magnitude: float) -> StyleWeights:
    """`place` is the epicentre's over the nearest slab."""
    deep = 0.0 if depth_km is None else float(logistic((depth_km - _CRUST_BASE_KM) / _CRUST_BASE_WIDTH_KM))
    bending = _BENDING_WEIGHT * _bell(place.outside_km / _BENDING_SEAWARD_KM)
    bending *= _bell(place.down_km / _BENDING_LANDWARD_KM)
    above_km = 0.0 if depth_km is None else max(place.depth_km - depth_km, 0.0)
    slab = np.interp(deep, (0, 1), _SLAB_WEIGHTS) * _bell(place.outside_km / _SLAB_REACH_KM)
    slab *= _bell(above_km / _ABOVE_SLAB_KM)
    crust = np.interp(deep, (0, 1), _CRUST_WEIGHTS)
    styles = bending * _BENDING_STYLES + slab * _SLAB_STYLES + crust * _CRUST_STYLES
    strike_slip, thrust, normal = (styles * logistic((_RARE_FROM - magnitude) / _RARE_WIDTH)).tolist()
    return StyleWeights(
        _interface(place, depth_km), strike_slip, thrust, normal, bool(bending > slab + crust)
    )


def _interface(place: Place, depth_km: float | None) -> float:
    weight = _bell(place.outside_km / _EPICENTRE_SIGMA_KM)
    weight *= float(logistic((_SLIPS_DOWN_TO_KM - place.depth_km) / _DEPTH_LIMIT_WIDTH_KM))
    if depth_km is None:
        return weight
    weight *= max(_bell((depth_km - place.depth_km) / _DEPTH_SIGMA_KM), _WRONG_DEPTH)
    return weight * float(logistic((_DEEPEST_HYPOCENTRE_KM - depth_km) / _DEPTH_LIMIT_WIDTH_KM))


def _bell(deviations: float) -> float:
    return float(np.exp(-(deviations**2) / 2))
