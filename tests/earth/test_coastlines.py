import numpy as np
import pytest

from scmodule.earth.coastlines import land_rings_km
from scmodule.earth.geodesy import to_local_km

LAND = [
    (-17.8, 178.0),
    (67.0, -177.0),
    (-85.0, 40.0),
    (-25.0, 135.0),
    (0.0, 114.0),
    (45.0, 100.0),
    (-10.0, -55.0),
]
WATER = [(-19.5, -179.5), (89.0, 10.0), (-5.0, 95.0), (-30.0, -80.0), (42.0, 51.0), (10.0, -150.0)]


def winding_number(rings, east_km, north_km):
    turns = (np.unwrap(np.arctan2(ring[:, 1] - north_km, ring[:, 0] - east_km)) for ring in rings)
    return round(sum(angle[-1] - angle[0] for angle in turns) / (2 * np.pi))


@pytest.mark.parametrize("radius_km", [900.0, 5000.0, 18000.0])
@pytest.mark.parametrize(
    "centre", [(-17, 179.9), (68, 179), (-90, 0), (90, 0), (-31, -71), (-3, 96), (44, 96)]
)
def test_known_places_lie_on_land_or_water_from_any_centre(centre, radius_km):
    rings = land_rings_km(*centre, radius_km)
    places = [(to_local_km(*centre, *place), place in LAND) for place in LAND + WATER]
    in_view = [(km, is_land) for km, is_land in places if np.hypot(*km) < 0.98 * radius_km]
    assert in_view
    assert [winding_number(rings, *km) for km, _ in in_view] == [int(is_land) for _, is_land in in_view]
