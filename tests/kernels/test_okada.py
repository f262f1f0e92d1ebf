import csv

import cutde.halfspace
import numpy as np
import pytest

from scmodule.earth.geodesy import distance_azimuth, from_local_km
from scmodule.kernels.okada import okada_displacement, okada_greens
from scmodule.source.slip import SlipModel


def rectangle(depth_km, length_km, width_km, strike_deg, dip_deg, latitude=0.0, longitude=0.0):
    return SlipModel.of(
        latitude=latitude, longitude=longitude, depth_km=depth_km, length_km=length_km, width_km=width_km,
        strike_deg=strike_deg, dip_deg=dip_deg, rake_deg=0, slip_m=1,
    )  # fmt: skip


def on_a_plane(patch, east_km, north_km):
    """Green's functions (2, 3, points) with the turn of north along each great circle taken out."""
    centre = patch.latitude[0], patch.longitude[0]
    latitude, longitude = from_local_km(*centre, east_km, north_km)
    east, north, up = okada_greens(patch, latitude, longitude)[0].transpose(1, 0, 2)
    arc, out = distance_azimuth(*centre, latitude, longitude)
    turn = np.radians(distance_azimuth(latitude, longitude, *centre)[1] + 180 - out) * (arc > 1e-9)
    return np.stack(
        [east * np.cos(turn) - north * np.sin(turn), east * np.sin(turn) + north * np.cos(turn), up], 1
    )


def by_cutde(patch, east_km, north_km):
    strike, dip = np.radians([patch.strike_deg[0], patch.dip_deg[0]])
    along = np.array([np.sin(strike), np.cos(strike), 0]) * patch.length_km / 2
    down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)])
    down, centre = down * patch.width_km / 2, np.array([0, 0, -patch.depth_km[0]])
    a, b, c, d = centre - along - down, centre + along - down, centre + along + down, centre - along + down
    points = np.column_stack([east_km, north_km, np.zeros_like(east_km)])
    matrix = cutde.halfspace.disp_matrix(points, np.array([[a, c, b], [a, d, c]]), 0.25)
    return matrix.sum(axis=2).transpose(2, 1, 0)[:2]


def test_table_2_of_okada(shared_data):
    with (shared_data / "geo/reference_values/okada1985_table2.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["L"] and row["mode"] != "tensile"]
    assert len(rows) == 6
    for row in rows:
        x, y, depth, dip, length, width = (float(row[key]) for key in ("x", "y", "d", "dip", "L", "W"))
        # A dip of -90 is the plane below the reference depth, seen from its other side.
        patch = rectangle(depth - width / 2 * np.sin(np.radians(dip)), length, width, 90, abs(dip))
        greens = on_a_plane(
            patch, np.array([x - length / 2]), np.array([y - width / 2 * np.cos(np.radians(dip))])
        )
        found = np.sign(dip) * greens[0, :, 0] if row["mode"] == "strike" else greens[1, :, 0]
        assert found == pytest.approx([float(row[key]) for key in ("ux", "uy", "uz")], rel=5e-4, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_random_faults_agree_with_cutde(seed):
    random = np.random.default_rng(seed)
    length, width, dip = random.uniform(5, 100), random.uniform(5, 50), random.uniform(1, 89)
    depth = width / 2 * np.sin(np.radians(dip)) + random.uniform(0.1, 30)
    patch = rectangle(
        depth, length, width, random.uniform(0, 360), dip, *random.uniform([-70, 170], [70, 190])
    )
    east_km, north_km = random.uniform(-200, 200, (2, 101))
    assert on_a_plane(patch, east_km, north_km) == pytest.approx(by_cutde(patch, east_km, north_km), abs=1e-8)


@pytest.mark.parametrize("dip", [10, 45, 89.9, 90])
@pytest.mark.parametrize("top_km", [0, 3])
def test_singular_points_take_the_limit_of_their_neighbours(dip, top_km):
    """Abreast of the ends, above the edges, and where the fault's plane meets the surface."""
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    patch = rectangle(top_km + 5 * sin, 20, 10, 90, dip)
    trace_km = 5 * cos + top_km * cos / sin
    east_km, north_km = (
        a.ravel() for a in np.meshgrid([-30.0, -10, 0, 10, 30], [trace_km, 5 * cos, -5 * cos, 17])
    )
    found = on_a_plane(patch, east_km, north_km)
    assert np.isfinite(found).all()
    intact = (top_km > 0) | (np.abs(east_km) > 10) | (np.abs(north_km - trace_km) > 0.1)
    limit = sum(by_cutde(patch, east_km + step, north_km + 0.7 * step) for step in (-2e-3, 2e-3)) / 2
    assert found[..., intact] == pytest.approx(limit[..., intact], abs=2e-5)


def test_the_ground_steps_by_the_slip_across_a_surface_break():
    patch = rectangle(2.5, 40, 10, 90, 30)
    greens = on_a_plane(patch, np.zeros(2), 5 * np.cos(np.pi / 6) + np.array([-1e-3, 1e-3]))
    assert greens[..., 0] - greens[..., 1] == pytest.approx(np.array([[1, 0, 0], [0, 0.866, 0.5]]), abs=2e-3)


@pytest.mark.parametrize(("points", "threads"), [(0, 1), (1, 1), (33, 2), (95, 3)])
def test_the_sum_equals_the_greens_functions_at_any_size(points, threads):
    random = np.random.default_rng(points)
    patches = rectangle(
        20, 30, 15, random.uniform(0, 360, 7), random.uniform(0, 90, 7), random.normal(size=7)
    )
    slip_m, (latitude, longitude) = random.normal(size=(7, 2)), random.normal(size=(2, points))
    expected = np.tensordot(slip_m, okada_greens(patches, latitude, longitude, 1), 2)
    assert okada_displacement(patches, slip_m, latitude, longitude, threads) == pytest.approx(expected)


def test_the_antipode_does_not_move():
    found = okada_greens(rectangle(20, 30, 15, 0, 20), np.array([0.0, 1e-3]), np.array([180.0, 180.0]))
    assert np.all(found == 0)


def test_bad_arguments_are_refused():
    patch, point = rectangle(20, 30, 15, 0, 20), np.zeros(1)
    with pytest.raises(ValueError, match="1 patches need"):
        okada_displacement(patch, np.zeros((2, 2)), point, point)
    with pytest.raises(ValueError, match="equal vectors"):
        okada_greens(patch, point, np.zeros(2))
    with pytest.raises(ValueError, match="dips"):
        okada_greens(rectangle(20, 30, 15, 0, 120), point, point)
