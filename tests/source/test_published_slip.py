"""Synthetic offsets of published slip models, at the real GNSS sites of Sumatra and Java."""

from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import distance_azimuth
from scmodule.formats.slip.models import read_slip_model
from scmodule.source.estimate import build_source


@pytest.mark.parametrize(
    ("name", "epicentre"),
    [
        ("sumatra2004_chlieh2007", (3.3, 95.98)),
        ("nias2005_konca2007", (2.09, 97.11)),
        ("bengkulu2007_fujii_satake2008", (-4.44, 101.37)),
        ("mentawai2010_relax_han14", (-3.49, 100.08)),
    ],
)
def test_irregular_slip_on_other_planes_comes_back(shared_data, quake, options, recorded, name, epicentre):
    truth = read_slip_model(shared_data / f"geo/slip_models/sunda_csv/{name}.csv")
    sites = np.loadtxt(
        shared_data / "geo/stations/gnss_sunda_ngl.csv", delimiter=",", skiprows=1, usecols=(2, 1)
    ).T
    offsets = recorded(truth, sites[:, distance_azimuth(*truth.centroid[:2], *sites)[0] < 7], 0.003)
    offsets = replace(offsets, offset_m=offsets.offset_m * [[1], [1], [np.nan]])
    source = build_source(quake(*epicentre, None), None, (), offsets, options)
    assert source.model.magnitude == pytest.approx(truth.magnitude, abs=0.1)
    assert source.gnss.variance_reduction > 0.9
