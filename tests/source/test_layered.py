import csv

import numpy as np
import pytest

from scmodule.earth.geodesy import from_local_km
from scmodule.formats.databank.edgrn import IASP91, edgrn_table
from scmodule.model import InputError
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import SlipModel


def patch(**changes):
    place = {"latitude": 0, "longitude": 0, "depth_km": 30, "length_km": 0.1, "width_km": 0.1}
    return SlipModel.of(
        **place | {"strike_deg": 320, "dip_deg": 15, "rake_deg": 100, "slip_m": 100} | changes
    )


def test_the_layered_reference_agrees_within_2_percent(shared_data):
    table = edgrn_table(IASP91[:5], range(27, 35, 2), 300)
    with (shared_data / "geo/reference_values/layered_point_source_computed.csv").open() as rows:
        for row in csv.DictReader(rows):
            point = from_local_km(0, 0, float(row["east_km"]), float(row["north_km"]))
            expected_m = np.array([float(row[key]) for key in ("ue_m", "un_m", "uup_m")])
            error_m = displacement_m(patch(), *point, greens=table) - expected_m
            assert np.linalg.norm(error_m) < 0.02 * np.linalg.norm(expected_m)


@pytest.mark.parametrize(("dip_deg", "rake_deg"), [(15, 90), (60, -30), (90, 0)])
def test_a_single_layer_is_okadas_half_space(dip_deg, rake_deg):
    table = edgrn_table([(0, 6.0, 6.0 / 3**0.5, 2.7)], range(11, 31, 2), 200)
    model = patch(latitude=50, depth_km=20, length_km=40, width_km=15, dip_deg=dip_deg, rake_deg=rake_deg)
    points = from_local_km(50, 0, *np.random.default_rng(0).normal(0, 60, (2, 100)))
    expected_m = displacement_m(model, *points)
    error_m = displacement_m(model, *points, greens=table) - expected_m
    # Within one source depth of the epicentre, EDGRN's own table is off by about 3%.
    allowed_m = 0.02 * np.linalg.norm(expected_m, axis=0) + 0.015 * np.abs(expected_m).max()
    assert np.all(np.linalg.norm(error_m, axis=0) < allowed_m)
    assert np.median(np.linalg.norm(error_m, axis=0) / np.linalg.norm(expected_m, axis=0)) < 0.005
    with pytest.raises(InputError, match="lies deeper"):
        displacement_m(patch(depth_km=200), *points, greens=table)
