import numpy as np
import pytest
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel

from scmodule.earth import ray_tables
from scmodule.earth.geodesy import destination, distance_azimuth, from_local_km, to_local_km
from scmodule.earth.traveltimes import (
    ellipticity_s,
    p_slowness_s_per_deg,
    p_time_s,
    phase_time_s,
    travel_time_s,
)


@pytest.fixture(scope="module")
def taup():
    return TauPyModel("ak135")


@pytest.mark.parametrize(
    ("depth_km", "distance_deg"), [(0, 31), (27, 47.33), (136, 98.5), (613, 66.2), (15, 102)]
)
def test_p_agrees_with_taup_between_the_nodes(taup, depth_km, distance_deg):
    ray = taup.get_ray_paths(depth_km, distance_deg, ["P", "Pdiff"])[0]
    assert p_time_s(depth_km, distance_deg) == pytest.approx(ray.time, abs=0.02)
    assert p_slowness_s_per_deg(depth_km, distance_deg) == pytest.approx(ray.ray_param_sec_degree, abs=0.01)
    for latitude, azimuth_deg in ((40, 70), (-85, 200), (0, 0)):
        expected_s = ellipticity_correction(ray, azimuth_deg, latitude)
        assert ellipticity_s(latitude, depth_km, distance_deg, azimuth_deg) == pytest.approx(
            expected_s, abs=0.02
        )


@pytest.mark.parametrize("phase", ["pP", "sP", "PP", "S"])
def test_later_phases_agree_with_taup(taup, phase):
    assert phase_time_s(phase, 87, 61.7) == pytest.approx(
        taup.get_travel_times(87, 61.7, [phase])[0].time, abs=0.05
    )


def test_a_station_on_a_mountain_hears_p_later():
    low_s, high_s = travel_time_s(0, 0, 20, 0, 80, np.array([0.0, 3000.0]))
    assert high_s - low_s == pytest.approx(0.5, abs=0.02)


def test_a_damaged_cache_is_computed_again(tmp_path, monkeypatch):
    good = ray_tables.tables("ak135")
    monkeypatch.setenv("SCRUPTURE_CACHE", str(tmp_path))
    path = tmp_path / f"rays-ak135-{ray_tables.FORMAT}.npz"
    path.write_bytes(b"PK\x03\x04 cut off")
    np.testing.assert_allclose(ray_tables.tables.__wrapped__("ak135")["P"], good["P"])
    with np.load(path) as stored:
        np.testing.assert_allclose(stored["P"], good["P"])


@pytest.mark.parametrize("centre", [(0.0, 179.9), (89.9, 10.0), (-90.0, 0.0), (35.0, -70.0)])
def test_the_local_plane_round_trips_at_the_date_line_and_the_poles(centre):
    east_km, north_km = np.random.default_rng(1).uniform(-1500, 1500, (2, 50))
    back = to_local_km(*centre, *from_local_km(*centre, east_km, north_km))
    np.testing.assert_allclose(back, (east_km, north_km), atol=1e-5)


def test_azimuths_run_clockwise_from_north():
    assert distance_azimuth(0, 170, 0, -170) == pytest.approx((20, 90))
    assert destination(0, 0, 180, 1111.95)[0] == pytest.approx(-10, abs=1e-4)
