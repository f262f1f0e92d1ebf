from datetime import UTC, datetime

import numpy as np
import pytest

from scmodule.earth.geodesy import from_local_km, seismic_distance_azimuth
from scmodule.earth.traveltimes import p_time_s
from scmodule.kernels.chords import ARCS_DEG, at_distances
from scmodule.model import Event
from scmodule.scenario.synthetic import networks
from scmodule.signals.backprojection.grid import moveouts_s


@pytest.mark.parametrize(("latitude", "longitude", "depth_km"), [(3, 96, 30), (-20, 179.9, 600), (89, 0, 0)])
def test_moveouts_equal_those_along_great_circles(latitude, longitude, depth_km):
    event = Event("e", datetime(2020, 1, 1, tzinfo=UTC), latitude, longitude, depth_km, 8.0)
    channels = networks.global_network(latitude, longitude, 1, 37)
    points_km = np.r_[[[0.0, 0.0]], np.random.default_rng(0).uniform(-2000, 2000, (200, 2))]
    places = [axis[:, None] for axis in from_local_km(latitude, longitude, *points_km.T)]
    stations = np.array([(c.latitude, c.longitude) for c in channels]).T
    times_s = p_time_s(depth_km, seismic_distance_azimuth(*places, *stations)[0])
    np.testing.assert_allclose(moveouts_s(event, channels, points_km), times_s - times_s[0], atol=0.005)


def test_the_ends_of_the_table_and_what_is_no_vector():
    stations = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [np.nan, 0, 0]])
    np.testing.assert_allclose(
        at_distances(ARCS_DEG, stations[:1], stations), [[0, 90, 180, np.nan]], atol=1e-3
    )
    assert at_distances(ARCS_DEG, stations, stations[:0]).shape == (4, 0)
    with pytest.raises(ValueError, match=r"not \(5,\)"):
        at_distances(ARCS_DEG[:5], stations, stations)
