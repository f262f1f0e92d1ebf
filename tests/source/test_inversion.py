import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.grids.slabs import load_interfaces
from scmodule.model import InputError, Quantity, Rupture
from scmodule.source import nonnegative
from scmodule.source.estimate import build_source, estimate_source
from scmodule.source.gnss import inversion
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.generator import generate


@pytest.fixture(scope="module")
def truth(mesh):
    return generate(mesh, -3.0, 100.6, 8.3, shape="crack", rake_deg=105, position=0.2, law="blaser")


@pytest.mark.parametrize(
    ("name", "slab", "epicentre", "magnitude"),
    [("tohoku2011", "kur", (38.297, 142.373), 9.05), ("illapel2015", "sam", (-31.57, -71.67), 8.25)],
)
def test_real_offsets_give_the_magnitude(shared_data, quake, name, slab, epicentre, magnitude):
    options = SourceOptions(load_interfaces(list((shared_data / "geo/slab2").glob(f"{slab}_*_dep_*"))))
    offsets = read_offsets(shared_data / f"geo/gnss/{name}.csv")
    summary = estimate_source(quake(*epicentre, None), None, (), offsets, options).summary
    assert summary["magnitude"] == pytest.approx(magnitude, abs=0.15)
    assert summary["variance_reduction"] >= 0.9
    assert summary["gnss"]["trench_resolved"] is False
    assert len(json.dumps(summary, allow_nan=False)) < 4000


@pytest.mark.parametrize("magnitude", [7.2, 8.3, 9.1])
def test_size_place_and_rake_come_back(quake, options, mesh, recorded, magnitude):
    truth = generate(mesh, -3.0, 100.6, magnitude, shape="crack", rake_deg=105, position=0.2, law="blaser")
    source = build_source(quake(magnitude=None), None, (), recorded(truth), options)
    gnss = source.gnss
    assert source.model.magnitude == pytest.approx(magnitude, abs=0.07)
    assert gnss["magnitude_low"] < magnitude < gnss["magnitude_high"]
    assert source.model.centroid[:2] == pytest.approx(truth.centroid[:2], abs=0.1 * (magnitude - 6))
    assert source.model.mean_rake_deg == pytest.approx(105, abs=12)
    assert np.ptp(source.model.rake_deg) <= 60 + 1e-6
    assert gnss["outliers"] == []


def test_bad_stations_are_down_weighted_and_missing_components_ignored(quake, options, truth, recorded):
    offsets = recorded(truth)
    offsets.offset_m[:, 19] = 0  # a dead station above the rupture
    offsets.offset_m[0, 5] += 3
    offsets.offset_m[2, ::2] = np.nan
    source = build_source(quake(magnitude=None), None, (), offsets, options)
    assert source.gnss.outliers == ("S5", "S19")
    assert source.model.magnitude == pytest.approx(8.3, abs=0.05)


def test_noisier_data_get_smoother_slip_and_resolve_less(quake, options, truth, recorded):
    clean, noisy = (
        build_source(quake(magnitude=None), None, (), recorded(truth, noise_m=noise_m), options)
        for noise_m in (0.002, 0.15)
    )
    assert noisy.model.magnitude == pytest.approx(8.3, abs=0.1)
    assert noisy.gnss.resolved_moment_share < clean.gnss.resolved_moment_share


def test_centimetre_offsets_without_errors_invert_and_noise_alone_does_not(quake, options, mesh, recorded):
    sites = np.mgrid[-3.5:-1.5:4j, 101.6:102.8:4j].reshape(2, -1)
    offsets = recorded(generate(mesh, -3.4, 100.2, 7.5), sites, 0.002)
    assert np.abs(offsets.offset_m).max() < 0.035
    source = build_source(quake(-3.4, 100.2, None), None, (), offsets, options)
    assert source.model.magnitude == pytest.approx(7.5, abs=0.15)
    for noise_m in (0.006, 0.03):
        noise = recorded(generate(mesh, -3.4, 100.2, 5.0), sites, noise_m)
        with pytest.raises(InputError, match="too few GNSS stations moved"):
            build_source(quake(magnitude=None), None, (), noise, options)


def test_stations_at_one_end_admit_that_the_rupture_may_run_on(quake, options, mesh, truth, recorded):
    long = generate(mesh, -3.0, 100.6, 8.5, shape="crack", length_km=500, position=0.05)
    one_end = recorded(long, [[-3.8, -3.5, -3.2, -4.4, -3.1], [102.3, 102.0, 101.8, 102.9, 100.5]], 0.002)
    blind, seeing = (
        build_source(quake(magnitude=None), None, (), o, options) for o in (one_end, recorded(truth))
    )
    assert {m.label for m in blind.members if m.label.startswith("continued")} == {"continued along strike"}
    assert ["run on" in " ".join(each.notes) for each in (blind, seeing)] == [True, False]


def test_the_same_slip_has_more_moment_at_depth(quake, mesh, recorded):
    def gain(row):
        epicentre = mesh.latitude[column, row], mesh.longitude[column, row]
        offsets = recorded(generate(mesh, *epicentre, 7.9), noise_m=0.002)
        model = build_source(quake(*epicentre, None), None, (), offsets, SourceOptions()).model
        return model.magnitude - replace(model, rigidity_pa=np.full(len(model), 35e9)).magnitude

    column = mesh.locate(-3.0, 100.6).column
    assert gain(2) < 0 < 0.1 < gain(14) < 0.2


def test_the_order_of_stations_does_not_matter(quake, options, truth, recorded):
    offsets = recorded(truth)
    a, b = (
        build_source(quake(), None, (), o, options).model for o in (offsets, offsets[np.arange(36)[::-1]])
    )
    assert (a.magnitude, *a.centroid) == pytest.approx((b.magnitude, *b.centroid), abs=1e-6)


def test_the_imaged_rupture_places_what_few_stations_cannot(quake, options, mesh, recorded):
    truth = generate(mesh, -3.0, 100.6, 8.7, shape="crack", length_km=500, position=0.05)
    offsets = recorded(truth, [[-3.8, -3.1, -2.6], [102.3, 101.8, 101.2]])
    imaged = Rupture("unilateral", length_km=Quantity(470, 430, 510), azimuth_deg=Quantity(325, 320, 330))
    alone, guided = (
        build_source(quake(magnitude=None), r, (), offsets, options).model for r in (None, imaged)
    )
    assert abs(guided.centroid[0] - truth.centroid[0]) < 0.5 * abs(alone.centroid[0] - truth.centroid[0])
    assert guided.magnitude == pytest.approx(8.7, abs=0.15)


def test_a_larger_source_that_the_stations_would_miss_stays_in_the_ensemble(quake, options, mesh, recorded):
    truth = generate(mesh, -3.0, 100.6, 8.8, shape="crack", length_km=600, position=0.0)
    offsets = recorded(truth, [[-3.8, -3.5, -3.2, -4.4], [102.3, 102.0, 101.8, 102.9]], 0.002)
    source = build_source(quake(magnitude=8.8), None, (), offsets, options)
    highest = max(member.model.magnitude for member in source.members)
    assert 8.7 < highest == pytest.approx(source.gnss.magnitude_high, abs=0.01)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda o: replace(o, offset_m=1000 * o.offset_m), "millimetres"),
        (lambda o: replace(o, offset_m=33 * o.offset_m / np.abs(o.offset_m).max()), "millimetres"),
        (lambda o: replace(o, latitude=o.longitude, longitude=o.latitude), "swapped"),
        (lambda o: replace(o, offset_m=-o.offset_m), "explains only"),
        (lambda o: replace(o, offset_m=0 * o.offset_m), "too few GNSS stations moved"),
        (lambda o: o[np.array([18, 19])], "too few GNSS stations: there are 2"),
        (lambda o: replace(o, station=("A",) * 36), "A appears 36 times"),
    ],
)
def test_bad_offsets_name_their_fault(quake, options, truth, recorded, spoil, cause):
    with pytest.raises(InputError, match=cause):
        build_source(quake(magnitude=None), None, (), spoil(recorded(truth)), options)


def test_pivoting_agrees_with_scipy(monkeypatch):
    random = np.random.default_rng(0)
    design, target = random.normal(size=(80, 60)), random.normal(size=60)
    root = np.linalg.cholesky(design.T @ design)
    pivoted = inversion._bounded_m(root, target)
    monkeypatch.setattr(nonnegative, "_MOST_PIVOTS", 0)
    assert pivoted == pytest.approx(inversion._bounded_m(root, target))
    assert 10 < np.count_nonzero(pivoted) < 50


def test_figure_5_the_inversion_finds_both_maxima(tmp_path, capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/two_asperities.py"))
    example["main"](tmp_path / "figure.png")
    rows = {line[:22].strip(): line[22:].split() for line in capsys.readouterr().out.splitlines()[1:]}
    maxima = [[float(x) for x in place.split("/")] for place in rows["direct inversion"][3:]]
    assert np.array(maxima) == pytest.approx(np.array(example["MAXIMA"]), abs=0.3)
    assert float(rows["direct inversion"][0]) == pytest.approx(8.62, abs=0.05)
    fits = [
        float(rows[name][1])
        for name in ("seismic match", "GNSS match", "best two scenarios", "direct inversion")
    ]
    assert fits == sorted(fits)
    assert (tmp_path / "figure.png").stat().st_size > 50_000


@pytest.mark.parametrize(
    ("name", "hypocentre", "magnitude", "rake_deg"),
    [
        ("meulaboh2010", (3.748, 96.018, 38), 7.25, 90),
        ("padang2009", (-0.72, 99.867, 81), 7.6, None),
        ("wharton2012", (2.327, 93.063, 20), 8.6, 0),
    ],
)
def test_few_stations_and_events_off_the_interface(shared_data, quake, name, hypocentre, magnitude, rake_deg):
    event = replace(quake(*hypocentre[:2], magnitude, hypocentre[2]), magnitude_type="Mw")
    offsets = read_offsets(shared_data / f"geo/gnss/sumatra/{name}.csv")
    source = build_source(event, None, (), offsets, SourceOptions())
    assert source.model.magnitude == pytest.approx(magnitude, abs=0.2)
    assert source.gnss.variance_reduction > 0.7
    assert (source.setting == "interface") == (rake_deg == 90)
    assert rake_deg is None or abs(np.sin(np.radians(source.model.mean_rake_deg - rake_deg))) < 0.5
