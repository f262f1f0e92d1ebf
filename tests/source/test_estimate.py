import json
from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import destination
from scmodule.model import Branch, Mechanism, Quantity, Rupture, TrackPoint
from scmodule.source.estimate import estimate_source
from scmodule.source.faults.planes import plane_model
from scmodule.source.gnss.offsets import Offsets

PADANG = {"latitude": -0.72, "longitude": 99.87}


def about(value, spread):
    return Quantity(value, value - spread, value + spread)


def unilateral(length_km, azimuth_deg, **more):
    return Rupture(
        "unilateral", length_km=about(length_km, 0.2 * length_km), azimuth_deg=about(azimuth_deg, 10), **more
    )


def along_km(mesh, model, event):
    return mesh.locate(*model.centroid[:2]).along_km - mesh.locate(event.latitude, event.longitude).along_km


def weight_where(source, holds):
    return sum(member.weight for member in source.members if holds(member.model))


def test_a_magnitude_alone_gives_an_ensemble_that_labels_what_it_assumes(quake, options, mesh):
    estimate = estimate_source(quake(), None, (), None, options)
    summary, members = estimate.summary, estimate.source.members
    assert (summary["method"], summary["setting"], summary["magnitude"]) == ("magnitude", "interface", 8.4)
    assert {"fault", "length", "position", "rake"} <= set(summary["assumed"])
    assert sum(member.weight for member in members) == pytest.approx(1)
    assert 15 <= len(members) <= 26 and all(member.assumed for member in members)
    assert all(member.model.rupture_time_s.max() > 20 for member in members)
    offsets_km = [along_km(mesh, member.model, quake()) for member in members]
    assert min(offsets_km) < -80 < 80 < max(offsets_km)
    assert 0.15 < summary.trench_weight < 0.7
    assert len(json.dumps(summary, allow_nan=False)) < 4000


@pytest.mark.parametrize(("azimuth_deg", "sign"), [(322, 1), (142, -1)])
def test_the_twins_of_figure_1_go_their_own_ways(quake, options, mesh, azimuth_deg, sign):
    estimate = estimate_source(quake(), unilateral(300, azimuth_deg), (), None, options)
    assert estimate.summary["method"] == "track"
    assert "length" not in estimate.summary["assumed"]
    assert estimate.summary["magnitude"] == 8.4
    assert along_km(mesh, estimate.source.model, quake()) == pytest.approx(sign * 150, abs=15)
    assert weight_where(estimate.source, lambda model: sign * along_km(mesh, model, quake()) > 50) > 0.7


def test_a_bilateral_rupture_is_divided_by_its_branches_or_its_track(quake, options, mesh):
    branches = (Branch(about(250, 20), about(322, 5)), Branch(about(100, 20), about(142, 5)))
    points = zip(*destination(-3.0, 100.6, 322, np.linspace(-110, 275, 30)), strict=True)
    track = [TrackPoint(0, latitude, longitude, 0.5, 1) for latitude, longitude in points]
    for rupture, its_track in (
        (Rupture("bilateral", length_km=about(350, 40), branches=branches), ()),
        (Rupture("bilateral", length_km=about(350, 40)), track),
    ):
        model = estimate_source(quake(), rupture, its_track, None, options).source.model
        assert along_km(mesh, model, quake()) == pytest.approx(75, abs=15)


def test_a_running_rupture_is_not_cut_short_and_a_point_bounds_the_length(quake, options):
    def length_km(rupture):
        return estimate_source(quake(magnitude=9.0), rupture, (), None, options).summary["length_km"]

    assert length_km(unilateral(100, 322, may_be_running=True)) > 550
    assert 280 < length_km(Rupture("stationary", length_km=about(30, 10))) < 360
    assert length_km(Rupture("unresolved")) == length_km(None)


def test_a_short_image_counts_as_far_as_it_is_certain(quake, options):
    def length_km(low_km, high_km):
        rupture = Rupture("unilateral", length_km=Quantity(130, low_km, high_km), azimuth_deg=about(322, 5))
        return estimate_source(quake(), rupture, (), None, options).summary["length_km"]

    assert length_km(125, 135) < 180
    assert 195 < length_km(50, 330) < 273  # the scaling law's length


def test_at_the_end_of_a_slab_the_rupture_grows_the_other_way(quake, options, mesh):
    def summary(columns, magnitude=8.8):
        event = quake(mesh.latitude[70, 8], mesh.longitude[70, 8], magnitude)
        return estimate_source(event, None, (), None, replace(options, interfaces=(mesh[columns],))).summary

    whole, at_end, stub = map(summary, np.s_[:, :71, 68:73])
    assert at_end["length_km"] == pytest.approx(whole["length_km"], rel=0.1)
    assert at_end["max_slip_m"] == pytest.approx(whole["max_slip_m"], rel=0.2)
    assert (at_end["magnitude"], stub["magnitude"]) == (8.8, 8.8)
    assert ["too short" in " ".join(each["notes"]) for each in (at_end, stub)] == [False, True]
    assert "too small for magnitude 9.5" in summary(np.s_[68:73], 9.5)["reason"]


def test_seaward_of_the_trench_a_normal_fault_is_a_member_and_gnss_can_choose_it(
    quake, options, mesh, recorded
):
    trench = mesh[70, 0]
    epicentre = tuple(map(float, destination(trench.latitude, trench.longitude, trench.strike_deg - 90, 20)))
    source = estimate_source(quake(*epicentre, 8.2), None, (), None, options).source
    assert source.setting == "interface"
    assert 0.15 < weight_where(source, lambda model: -120 < model.mean_rake_deg < -60) < 0.5
    assert "normal fault" in " ".join(source.notes)
    sites = mesh[64:77:2][:, [8, 14]].flat()
    truth = plane_model(*epicentre, 15, 8.2, Mechanism(float(trench.strike_deg), 45, -90))
    offsets = recorded(truth, [sites.latitude, sites.longitude], 0.003)
    summary = estimate_source(quake(*epicentre, None), None, (), offsets, options).summary
    assert summary["setting"] != "interface"
    assert summary["rake_deg"] == pytest.approx(-90, abs=20)
    assert summary["magnitude"] == pytest.approx(8.2, abs=0.15)


def test_a_long_rupture_raises_a_low_first_magnitude(quake, options):
    summary = estimate_source(quake(3.3, 95.98, 8.2), unilateral(1200, 338), (), None, options).summary
    assert summary["length_km"] > 1050
    assert summary.magnitude > 8.7 and summary.size.high > 9.2
    assert "8.2 is too low" in summary.notes[0] and "a length of 1200 km" in summary.notes[0]


def test_only_a_rupture_near_the_trench_may_reach_it(quake, options, mesh):
    given = replace(options, keeps_magnitude=True)

    def verdict(row):
        event = quake(mesh.latitude[70, row], mesh.longitude[70, row], 7.6)
        return estimate_source(event, None, (), None, given).summary["may_reach_trench"]

    assert (verdict(2), verdict(15)) == (True, False)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"latitude": -5.0, "longitude": 112.0, "depth_km": 580}, "too deep"),
        ({"magnitude": None}, "no magnitude"),
        ({"magnitude": float("nan")}, "lies outside"),
    ],
)
def test_a_refusal_names_its_cause(quake, options, event, cause):
    estimate = estimate_source(quake(**event), None, (), None, options)
    assert estimate.source is None
    assert estimate.summary["status"] == "refused"
    assert cause in estimate.summary["reason"]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({**PADANG, "depth_km": 81}, "too deep"),
        ({"latitude": -2.3, "longitude": 101.8}, "too deep to slip"),
        ({"latitude": 2.3, "longitude": 93.06}, "seaward of the trench"),
        ({"latitude": 89.0, "longitude": 179.9}, "from the nearest known slab"),
    ],
)
def test_off_the_interface_every_style_is_a_member_and_is_called_assumed(quake, options, event, cause):
    source = estimate_source(quake(**event, magnitude=7.6), None, (), None, options).source
    assert source.setting in ("assumed", "outer_rise") and {"fault", "strike"} <= set(source.assumed)
    assert cause in " ".join(source.notes)
    labels = " ".join(member.label for member in source.members if member.assumed)
    assert all(f"assumed {style}" in labels for style in ("strike-slip", "thrust", "normal"))


def test_a_steep_normal_fault_does_not_pass_for_a_thrust(quake, options):
    event = quake(-3.6, 101.1, 8.0, 45, Mechanism(320, 78, -90))
    source = estimate_source(event, None, (), None, options).source
    assert (source.setting, source.fault) == ("mechanism", "plane 320/78/-90")
    assert "may well be a thrust on the plate interface" in " ".join(source.notes)


def test_a_mechanism_decides_between_interface_and_plane(quake, options):
    thrust = estimate_source(quake(mechanism=Mechanism(125, 78, 86)), None, (), None, options).summary
    assert thrust["setting"] == "interface"
    assert thrust["rake_deg"] == pytest.approx(107, abs=8)
    padang = quake(**PADANG, magnitude=7.6, depth_km=81, mechanism=Mechanism(74, 52, 139))
    source = estimate_source(padang, None, (), None, options).source
    assert source.setting == "mechanism"
    assert {round(member.model.strike_deg[0] / 60) for member in source.members} >= {1, 3}
    assert source.model.centroid[2] == pytest.approx(81, abs=1)


def test_a_strike_slip_rupture_follows_its_track(quake, options):
    palu, southward = (
        {"latitude": -0.25, "longitude": 119.84, "magnitude": 7.5, "depth_km": 10},
        unilateral(150, 172),
    )
    for mechanism, setting in ((None, "track"), (Mechanism(87, 80, -160), "mechanism")):
        estimate = estimate_source(quake(**palu, mechanism=mechanism), southward, (), None, options)
        model = estimate.source.model
        assert estimate.summary["setting"] == setting
        assert ("dip" in estimate.summary["assumed"]) == (mechanism is None)
        assert model.centroid[0] == pytest.approx(-0.92, abs=0.1)
        assert model.strike_deg % 180 == pytest.approx(172, abs=3)
        assert model.top_km.min() > -1e-6
        assert estimate.summary["max_uplift_m"] < 1


def test_one_station_that_did_not_move_vetoes_the_first_magnitude_of_padang(quake, options):
    still = Offsets(("PDNG",), np.array([-0.95]), np.array([100.37]), np.zeros((3, 1)))
    summary = estimate_source(quake(**PADANG, magnitude=8.0), None, (), still, options).summary
    assert (summary["method"], summary["gnss"]["vetoed_magnitude"]) == ("gnss_veto", 8.0)
    assert summary["magnitude"] <= 7.7


def test_distant_stations_that_did_not_move_veto_nothing(quake, options):
    still = Offsets(
        ("A", "B", "C"), np.array([1.3, 3.1, -6.2]), np.array([103.8, 101.7, 106.8]), np.zeros((3, 3))
    )
    summary = estimate_source(quake(magnitude=7.8), None, (), still, options).summary
    assert (summary["magnitude"], summary["gnss"]["vetoed_magnitude"]) == (7.8, None)


def test_offsets_bring_down_an_intraslab_event_on_the_right_plane(quake, options, recorded):
    mechanism = Mechanism(74, 52, 139)
    offsets = recorded(
        plane_model(-0.72, 99.87, 81, 7.6, mechanism), np.mgrid[-2:1:5j, 98.6:101:5j].reshape(2, -1), 0.002
    )
    summary = estimate_source(
        quake(**PADANG, magnitude=8.1, depth_km=81, mechanism=mechanism), None, (), offsets, options
    ).summary
    assert summary["method"] == "gnss_inversion"
    assert summary["magnitude"] == pytest.approx(7.6, abs=0.1)
    assert summary["gnss"]["vetoed_magnitude"] == 8.1


def test_useless_offsets_cost_only_a_note(quake, options):
    far = Offsets(("A",), np.array([50.0]), np.array([10.0]), np.zeros((3, 1)))
    summary = estimate_source(quake(), None, (), far, options).summary
    assert summary["method"] == "magnitude"
    assert "GNSS not used: the nearest GNSS station" in summary["notes"][-1]
