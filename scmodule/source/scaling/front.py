"""When each patch slips, for models whose data do not say."""

from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.source.slip import SlipModel

USUAL_SPEED_KM_S = 2.5
SLOW_SPEED_KM_S = 1.3  # of tsunami earthquakes (Kanamori and Kikuchi 1993; Ammon et al. 2006)
# Mean rise time in s = factor x (moment in N m) ^ exponent (Melgar and Hayes 2017).
_RISE_FACTOR = 10**-5.323
_RISE_EXPONENT = 0.293


def with_front(
    model: SlipModel, latitude: float, longitude: float, depth_km: float, speed_km_s: float = USUAL_SPEED_KM_S
) -> SlipModel:
    """The model with the times of a front that spreads from a hypocentre at one speed."""
    east_km, north_km = to_local_km(latitude, longitude, model.latitude, model.longitude)
    distance_km = np.sqrt(east_km**2 + north_km**2 + (model.depth_km - depth_km) ** 2)
    rise_s = _RISE_FACTOR * model.moment_nm**_RISE_EXPONENT * USUAL_SPEED_KM_S / speed_km_s
    return replace(model, rupture_time_s=distance_km / speed_km_s, rise_time_s=np.full(len(model), rise_s))
