import csv
from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.mechanisms import auxiliary_plane, moment_tensor, plane_of
from scmodule.methods.global_stack import mechanism, ray_bundles
from scmodule.methods.global_stack.imaging import BAND
from scmodule.methods.global_stack.method import analyse_global_stack
from scmodule.model import Mechanism
from scmodule.signals.bands import BandTraces
from tests.methods.method_records import (
    DEEP_POINT,
    LONG,
    POINT,
    SETTINGS,
    THRUST,
    holds,
    likeness,
    real,
    synthetic,
    turn_deg,
    until,
    without_gains,
)


def found(result):
    return Mechanism(*(result.details["mechanism"][key] for key in ("strike_deg", "dip_deg", "rake_deg")))


def gcmt_tensor(shared_data, event):
    with (shared_data / "geo/gcmt/gcmt_global_m75.csv").open() as table:
        row = next(
            row for row in csv.DictReader(table) if row["time"].startswith(f"{event.time:%Y-%m-%d %H:%M}")
        )
    rr, tt, pp, rt, rp, tp = (float(row[f"m{axes}"]) for axes in ("rr", "tt", "pp", "rt", "rp", "tp"))
    return np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])


def test_illapel_is_a_thrust_that_runs_north(shared_data):
    event, observations = real(shared_data, "2015-illapel")
    result = analyse_global_stack(event, observations, SETTINGS)
    assert result.reliable and result.rupture.character == "unilateral"
    assert 80 <= result.rupture.length_km.value <= 260
    assert turn_deg(result.rupture.azimuth_deg, 350) <= 35
    assert 70 <= result.rupture.duration_s.value <= 150
    assert result.details["mechanism"]["style"] == "thrust"
    assert likeness(gcmt_tensor(shared_data, event), found(result)) > 0.9


def test_palu_is_strike_slip_and_runs_south(shared_data):
    result = analyse_global_stack(*real(shared_data, "2018-palu"), SETTINGS)
    assert result.details["mechanism"]["style"] == "strike-slip"
    assert result.reliable and turn_deg(result.rupture.azimuth_deg, 170) <= 30
    assert holds(result.rupture.length_km, 150) and holds(result.rupture.duration_s, 40)


@pytest.mark.parametrize("name", ["2004-sumatra", "2004-sumatra-lhz"])
def test_sumatra_runs_north_for_a_thousand_km(shared_data, name):
    event, observations = real(shared_data, name)
    result = analyse_global_stack(replace(event, magnitude=8.0), observations, SETTINGS)
    assert result.reliable and turn_deg(result.rupture.azimuth_deg, 345) <= 20
    assert holds(result.rupture.length_km, 1150) and holds(result.rupture.duration_s, 490)
    assert likeness(gcmt_tensor(shared_data, event), found(result)) > 0.8


def test_myanmar_stays_a_point_and_one_array_is_refused(shared_data):
    rupture = analyse_global_stack(*real(shared_data, "2016-myanmar-m69"), SETTINGS).rupture
    assert rupture.character == "stationary" and rupture.deep and rupture.duration_s.value < 30
    assert "gap" in analyse_global_stack(*real(shared_data, "2011-tohoku"), SETTINGS).rupture.reason


@pytest.mark.parametrize("plane", [THRUST, Mechanism(60, 85, 180), Mechanism(60, 50, -90)])
def test_synthetic_ruptures_of_each_style(plane):
    source = replace(LONG, magnitude=8.2, forward_km=280.0, width_km=20.0, mechanism=plane)
    result = analyse_global_stack(*synthetic(source), SETTINGS)
    assert result.details["mechanism"]["style"] == mechanism.style_of(plane)
    assert likeness(moment_tensor(plane_of(plane)), found(result)) > 0.85
    assert result.reliable and turn_deg(result.rupture.azimuth_deg, 60) < 12
    assert result.rupture.length_km.value == pytest.approx(280, rel=0.2)
    assert holds(result.rupture.duration_s, source.duration_s)


def test_a_given_mechanism_is_used_and_gains_are_not_needed():
    event, observations = synthetic(LONG)
    result = analyse_global_stack(replace(event, mechanism=THRUST), without_gains(observations), SETTINGS)
    assert found(result) == THRUST and result.details["mechanism"]["source"] == "event"
    assert result.reliable and holds(result.rupture.length_km, 500) and not result.rupture.may_be_running


@pytest.mark.parametrize("source", [POINT, DEEP_POINT])
def test_a_point_is_stationary(source):
    rupture = analyse_global_stack(*synthetic(source), SETTINGS).rupture
    assert rupture.character == "stationary" and rupture.duration_s.value < 25


@pytest.mark.parametrize("after_p_s", [30, 60, 140])
def test_a_rupture_that_outlasts_the_records_may_be_running(after_p_s):
    event, observations = synthetic(LONG)
    rupture = analyse_global_stack(event, until(observations, after_p_s), SETTINGS).rupture
    assert rupture.may_be_running and rupture.character != "stationary"


def test_a_station_near_a_nodal_plane_fades_out():
    rays = mechanism.Rays(np.array([0.0, 0.5, 5.0, 45.0, 135.0]), np.full(5, 60.0))
    radiation, inverse = ray_bundles.radiation_filters(
        rays, Mechanism(0, 90, 0), 15.0, np.linspace(0.04, 0.3, 50)
    )
    assert np.isfinite(inverse).all()
    gain = np.abs(inverse).mean(axis=1)
    assert gain[0] < gain[1] < gain[2] < 2 * gain[3]
    # Opposite quadrants come out with one sign.
    assert (radiation * inverse).real[3:].mean(axis=1) == pytest.approx([0.8, 0.8], abs=0.15)


def test_a_dense_cluster_counts_as_one_bundle():
    slowness_s_km = np.array([[0.05, 0.0], [0.051, 0.0], [0.052, 0.0], [-0.05, 0.0]])
    samples = np.array([[1.0], [2.0], [6.0], [7.0]], np.float32)
    traces = BandTraces("", list("abcd"), BAND, samples, 0.0, np.zeros(4), np.full(4, 100.0))
    bundles = ray_bundles.bundled(traces, slowness_s_km, 0.0015)
    assert bundles.channels == ["b", "d"]
    assert bundles.samples[:, 0] == pytest.approx([3.0, 7.0])


@pytest.mark.parametrize(
    "plane", [THRUST, Mechanism(350, 67, -17), Mechanism(0, 90, 0), Mechanism(200, 45, -90)]
)
def test_the_auxiliary_plane_is_the_same_double_couple(plane):
    other = auxiliary_plane(plane)
    assert likeness(moment_tensor(plane_of(plane)), other) == pytest.approx(1.0)
    assert abs(other.strike_deg - plane.strike_deg) > 45
