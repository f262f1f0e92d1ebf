import csv
from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import wrap_deg
from scmodule.model import InputError, Mechanism
from scmodule.source.displacement import displacement_grid, max_uplift_m
from scmodule.source.faults.planes import plane_model
from scmodule.source.faults.resampling import onto_mesh
from scmodule.source.scaling.generator import SHAPES, generate
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.slip import Source
from scmodule.source.summary import summarise


def test_scaling_laws_match_the_published_ones(shared_data):
    with (shared_data / "geo/reference_values/scaling_laws.csv").open() as table:
        at_8 = {
            (r["law"], r["class"], r["quantity"]): 10 ** (float(r["a"]) + 8 * float(r["b"]))
            for r in csv.DictReader(table)
        }
    for law, key in {
        "strasser": ("Strasser2010", "interface"),
        "blaser": ("Blaser2010", "reverse_orthogonal"),
        "wells-coppersmith": ("WellsCoppersmith1994", "reverse"),
        "any-mechanism": ("WellsCoppersmith1994", "all"),
    }.items():
        assert dimensions_km(8, law) == pytest.approx((at_8[*key, "L"], at_8[*key, "W"]))
    length_km, width_km = dimensions_km(8, "okal")
    assert (length_km / width_km, length_km * width_km) == pytest.approx(
        (2, at_8["WellsCoppersmith1994", "reverse", "A"])
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("column", "row"), [(70, 12), (70, 0), (0, 5), (149, 24)])
@pytest.mark.parametrize("magnitude", [6.5, 9.2])
def test_moment_is_conserved_at_every_edge(mesh, shape, column, row, magnitude):
    model = generate(mesh, mesh.latitude[column, row], mesh.longitude[column, row], magnitude, shape=shape)
    assert np.sum(35e9 * model.length_km * model.width_km * 1e6 * model.slip_m) == pytest.approx(
        10 ** (1.5 * magnitude + 9.1)
    )
    assert model.slip_m.min() > 0


@pytest.mark.parametrize("magnitude", [7.0, 8.4])
def test_uniform_slip_obeys_equation_1(mesh, magnitude):
    model = generate(mesh, -3.0, 100.6, magnitude, law="wells-coppersmith", shape="uniform")
    length_km, width_km = dimensions_km(magnitude, "wells-coppersmith")
    assert model.slip_m.max() == pytest.approx(
        model.moment_nm / (35e9 * length_km * width_km * 1e6), rel=0.04
    )
    assert model.centroid == pytest.approx(
        (-3.0, 100.6, mesh.locate(-3.0, 100.6).depth_km), rel=0.03, abs=0.06
    )


def test_a_crack_slips_most_up_dip_and_a_bell_at_the_epicentre(mesh):
    bell, crack = (generate(mesh, -3.0, 100.6, 8.4, shape=shape) for shape in ("gaussian", "crack"))
    peak = bell[np.argmax(bell.slip_m)]
    assert (peak.latitude, peak.longitude) == pytest.approx((-3.0, 100.6), abs=0.2)
    assert crack.centroid[2] < bell.centroid[2] - 1


def test_a_thrust_lifts_the_sea_floor_and_lowers_the_coast(mesh):
    model = generate(mesh, -3.0, 100.6, 8.4)
    grid = displacement_grid(model, 2)
    uplift_m = grid.displacement_m[2]
    highest, lowest = (np.unravel_index(pick(uplift_m), uplift_m.shape) for pick in (np.argmax, np.argmin))
    assert grid.longitude[highest[1]] < 100.6 < grid.longitude[lowest[1]]
    assert max_uplift_m(model) == pytest.approx(uplift_m.max(), rel=0.02)
    assert (
        np.abs(np.concatenate([uplift_m[0], uplift_m[-1], uplift_m[:, 0], uplift_m[:, -1]])).max()
        < 0.02 * uplift_m.max()
    )
    with pytest.raises(InputError, match="limit"):
        displacement_grid(model, 0.01)


def test_a_source_moves_across_the_date_line():
    here, there = (plane_model(-20, longitude, 20, 8.0, Mechanism(200, 25, 90)) for longitude in (0, 180))
    a, b = summarise(Source.single(here)), summarise(Source.single(there))
    assert wrap_deg(b["centroid"]["longitude"] - 180) == pytest.approx(a["centroid"]["longitude"], abs=2e-3)
    assert (b["max_uplift_m"], b["length_km"]) == pytest.approx((a["max_uplift_m"], a["length_km"]), rel=1e-3)
    assert np.ptp(displacement_grid(there, 10).longitude) < 8


def test_a_plane_is_carried_onto_the_mesh_with_its_moment_and_slip_direction(mesh):
    plane = plane_model(-3.0, 100.6, 25, 8.3, Mechanism(310, 13, 90))
    carried = onto_mesh(plane, mesh)
    assert carried.moment_nm == pytest.approx(plane.moment_nm)
    assert carried.centroid[:2] == pytest.approx(plane.centroid[:2], abs=0.03)
    assert carried.strike_deg - carried.rake_deg == pytest.approx(220, abs=0.5)
    with pytest.raises(InputError, match="km from Sunda"):
        onto_mesh(replace(plane, longitude=plane.longitude - 10), mesh)
