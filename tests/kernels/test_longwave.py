import numpy as np
import pytest

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.kernels import longwave
from scmodule.kernels.eikonal import first_arrivals_s
from scmodule.kernels.longwave import LongWaves, stable_step_s
from tests.kernels.longwave_reference import plain_long_waves

NOWHERE = np.array([], dtype=int)


@pytest.fixture(autouse=True)
def threads_on_small_grids(monkeypatch):
    monkeypatch.setattr(longwave, "_CELLS_PER_THREAD", 1)


def hump(latitudes, longitudes, latitude, longitude, radius_deg):
    arc_deg, _ = distance_azimuth(latitude, longitude, latitudes[:, None], longitudes)
    return np.exp(-0.5 * (arc_deg / radius_deg) ** 2)


def rough_basin(shape, seed=0):
    rng = np.random.default_rng(seed)
    latitudes = 40 + 0.1 * np.arange(shape[0])
    depth = rng.uniform(-800, 5000, shape)
    return depth, rng.random(shape), latitudes, 0.1, stable_step_s(depth, latitudes, 0.1)


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("shape", [(2, 2), (7, 131), (15, 3), (33, 17), (101, 67)])
def test_the_kernel_matches_plain_numpy(shape, threads):
    basin = rough_basin(shape)
    sea = LongWaves(*basin, open_edges=False)
    probes = np.random.default_rng(1).integers(0, basin[0].size, 9)
    sea.advance(3, NOWHERE, threads)
    samples = sea.advance(42, probes, threads)
    assert sea.level_m == pytest.approx(plain_long_waves(*basin, 45), abs=2e-5)
    assert samples[17] == pytest.approx(plain_long_waves(*basin, 21).ravel()[probes], abs=2e-5)


def test_threads_change_nothing_at_open_edges_or_in_the_maps():
    seas = [LongWaves(*rough_basin((77, 45)), keep_peak=True) for _ in range(2)]
    series = seas[0].advance(61, np.arange(77 * 45), 1)
    seas[1].advance(61, NOWHERE, 4)
    assert np.array_equal(seas[0].level_m, seas[1].level_m)
    start = LongWaves(*rough_basin((77, 45))).level_m
    history = np.concatenate([start[None], series.reshape(-1, 77, 45)])
    assert np.array_equal(seas[1].peak_m, history.max(axis=0))


@pytest.mark.parametrize("depth_m", [200.0, 4000.0])
def test_waves_travel_at_the_root_of_g_h_in_every_direction(depth_m):
    latitudes, longitudes = np.arange(44, 56.01, 0.04), np.arange(-9, 9.01, 0.06)
    depth = np.full((len(latitudes), len(longitudes)), depth_m)
    step_s = stable_step_s(depth, latitudes, 0.06)
    sea = LongWaves(
        depth, hump(latitudes, longitudes, 50, 0, 0.25), latitudes, 0.06, step_s, rotation_rad_s=0
    )
    directions = np.array([(1, 0), (0, 1), (-1, 0), (0.7, -0.7)])
    rows, columns = (150 + np.multiply.outer([65, 130], directions)).astype(int).T
    series = sea.advance(300, np.ravel_multi_index((rows, columns), depth.shape).ravel())
    peak_s = series.argmax(axis=0).reshape(4, 2) * step_s
    distance_m = 1e3 * KM_PER_DEG * distance_azimuth(50, 0, latitudes[rows], longitudes[columns])[0]
    assert np.diff(distance_m) / np.diff(peak_s) == pytest.approx(np.sqrt(9.81 * depth_m), rel=0.015)


def test_a_closed_basin_keeps_its_volume_and_stays_calm():
    depth, level, latitudes, spacing_deg, step_s = rough_basin((60, 50))
    sea = LongWaves(depth, level, latitudes, spacing_deg, step_s, open_edges=False)
    area = np.cos(np.radians(latitudes))[:, None]
    volume, squares = np.sum(sea.level_m * area), np.sum(sea.level_m**2 * area)
    sea.advance(20_000, NOWHERE)
    assert np.sum(sea.level_m * area) == pytest.approx(volume, rel=1e-5)
    assert np.sum(sea.level_m**2 * area) < 1.1 * squares


def channel_echo(along_axis, depth_m, open_edges):
    """What comes back from the ends of a channel, relative to the plane wave that went there."""
    depth = np.zeros((301, 5))
    depth[:, 1:4], depth[:, 0] = depth_m, -1
    level = np.exp(-0.5 * ((np.arange(301) - 150) / 5) ** 2)[:, None] * np.ones(5)
    if along_axis == 1:
        depth, level = depth.T, level.T
    latitudes = 0.01 * (np.arange(len(depth)) - len(depth) // 2)
    step_s = stable_step_s(np.full_like(depth, 6000), latitudes, 0.01)
    sea = LongWaves(depth, level, latitudes, 0.01, step_s, open_edges=open_edges)
    sea.advance(round(230 * 1112 / np.sqrt(9.81 * depth_m) / step_s), NOWHERE)
    return np.abs(sea.level_m).max() / 0.5


@pytest.mark.parametrize("depth_m", [50.0, 6000.0])
@pytest.mark.parametrize("along_axis", [0, 1])
def test_an_open_edge_reflects_under_three_percent_and_a_wall_everything(along_axis, depth_m):
    assert channel_echo(along_axis, depth_m, open_edges=True) < 0.03
    assert channel_echo(along_axis, depth_m, open_edges=False) > 0.95


def test_open_edges_let_slanting_waves_out_too():
    def series(half):
        axis = 0.05 * np.arange(-half, half + 1)
        sea = LongWaves(np.full((len(axis),) * 2, 4000.0), hump(axis, axis, 0, 0, 0.2), axis, 0.05, 17.0)
        return sea.advance(220, np.array([(half + 36) * len(axis) + half + 36]))

    unbounded = series(150)
    assert np.abs(series(40) - unbounded).max() < 0.01 * unbounded.max()


def test_open_edges_stay_stable_for_days_beside_a_rough_coast():
    sea = LongWaves(*rough_basin((40, 40)))
    sea.advance(30_000, NOWHERE)
    assert np.abs(sea.level_m).max() < 1


def test_the_error_falls_with_the_square_of_the_spacing():
    def solution(refinement):
        axis = np.linspace(20, 28, 40 * refinement + 1)
        depth = 4000 - 3000 * hump(axis, axis, 24.5, 25, 0.8)
        sea = LongWaves(depth, hump(axis, axis, 24, 23.5, 0.5), axis, axis[1] - axis[0], 60 / refinement)
        sea.advance(20 * refinement, NOWHERE)
        return sea.level_m[::refinement, ::refinement]

    changes = np.abs(np.diff([solution(refinement) for refinement in (1, 2, 4, 8)], axis=0)).max(axis=(1, 2))
    assert np.log2(changes[:-1] / changes[1:]) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("latitude", [-50, 50])
def test_rotation_leans_a_wave_on_the_right_hand_coast_in_the_north(latitude):
    latitudes, longitudes = latitude + 0.05 * np.arange(-10, 11), 0.08 * np.arange(400)
    level = np.exp(-0.5 * (longitudes / 3) ** 2) * np.ones((21, 1))
    sea = LongWaves(np.full(level.shape, 1000.0), level, latitudes, 0.08, 30.0, open_edges=False)
    south, north = sea.advance(500, np.array([150, 20 * 400 + 150])).max(axis=0)
    rossby_radius_m = np.sqrt(9810) / (2 * 7.2921e-5 * np.sin(np.radians(latitude)))
    assert np.log(south / north) == pytest.approx(111.2e3 / rossby_radius_m, rel=0.1)


@pytest.mark.parametrize("depth_m", [10.0, 40.0, 4000.0])
def test_friction_damps_a_seiche_at_the_rate_of_its_linearised_drag(depth_m):
    depth, latitudes = np.full((3, 64), depth_m), 0.01 * np.arange(-1, 2)
    level = np.cos(np.pi * (np.arange(64) + 0.5) / 64) * np.ones((3, 1))
    step_s = stable_step_s(depth, latitudes, 0.01) / 2
    free, damped = (
        LongWaves(depth, level, latitudes, 0.01, step_s, open_edges=False, friction_wave_m=height_m)
        for height_m in (0.0, 0.5)
    )
    levels = [sea.advance(800, np.array([64]))[400:, 0] for sea in (free, damped)]
    crest = np.abs(levels[0]).argmax()
    rate = 8 / (3 * np.pi) * 0.0025 * 0.5 * np.sqrt(9.81 / depth_m) / depth_m
    assert levels[1][crest] / levels[0][crest] == pytest.approx(
        np.exp(-rate / 2 * (400 + crest) * step_s), rel=0.02
    )


def test_first_arrivals_follow_great_circles_and_go_round_land():
    latitudes, longitudes = np.arange(40, 60, 0.1), np.arange(0, 30, 0.1)
    arc_deg, _ = distance_azimuth(50, 10, latitudes[:, None], longitudes)
    depth, start_s = np.full(arc_deg.shape, 4000.0), np.where(arc_deg < 1, 0.0, np.inf)
    direct_s = 1e3 * KM_PER_DEG * np.maximum(arc_deg - 1, 0) / np.sqrt(9.81 * 4000)
    assert first_arrivals_s(depth, start_s, latitudes, 0.1) == pytest.approx(direct_s, rel=0.01, abs=60)
    depth[50:, 200] = depth[:, 280] = 0.0
    times_s = first_arrivals_s(depth, start_s, latitudes, 0.1)
    round_the_cape_deg = arc_deg[49, 200] - 1 + distance_azimuth(44.9, 20, 50, 21)[0]
    assert times_s[100, 210] == pytest.approx(1e3 * KM_PER_DEG * round_the_cape_deg / 198.1, rel=0.03)
    assert np.isinf(times_s[:, 280:]).all()


def test_bad_arguments_are_refused():
    depth, level, latitudes, spacing_deg, step_s = rough_basin((9, 9))
    with pytest.raises(ValueError, match="stable"):
        LongWaves(depth, level, latitudes, spacing_deg, 1.2 * step_s)
    with pytest.raises(ValueError, match="8 latitudes"):
        LongWaves(depth, level, latitudes[1:], spacing_deg, step_s)
    with pytest.raises(ValueError, match="finite"):
        LongWaves(depth, level * np.nan, latitudes, spacing_deg, step_s)
    with pytest.raises(ValueError, match="out of bounds"):
        LongWaves(depth, level, latitudes, spacing_deg, step_s).advance(1, np.array([81]))
