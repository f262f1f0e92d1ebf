from dataclasses import replace

import numpy as np
import pytest

from scmodule.methods.discriminants import p_measures
from scmodule.methods.discriminants.gains import with_credible_sizes
from scmodule.methods.discriminants.method import measure_discriminants
from scmodule.methods.discriminants.stations import BroadbandMeasures
from scmodule.model import Mechanism
from scmodule.signals.durations import trailing_mean
from tests.methods.method_records import (
    DEEP_POINT,
    LONG,
    POINT,
    SETTINGS,
    real,
    synthetic,
    until,
    without_gains,
)

SECONDS = np.arange(-20.0, 400.0) + 0.5
# Like Java in 2006: 200 km in three minutes, and poor in high frequencies.
SLOW = replace(LONG, depth_km=15.0, magnitude=7.8, forward_km=200.0, speed_km_s=1.15, stress_drop_mpa=0.3)


def measured(event, observations):
    return measure_discriminants(event, observations, SETTINGS).details


@pytest.mark.parametrize(
    ("name", "magnitude"), [("2004-sumatra", 9.1), ("2011-tohoku", 9.1), ("2015-illapel", 8.3)]
)
def test_great_earthquakes_are_long_and_mwpd_does_not_saturate(shared_data, name, magnitude):
    event, observations = real(shared_data, name)
    details = measured(replace(event, magnitude=None), observations)
    assert details["t0_s"]["value"] > details["t0_s"]["threshold"] == 55
    assert details["t0_s"]["level"] == details["t50ex"]["level"] == "red"
    assert details["mwpd"]["value"] == pytest.approx(magnitude, abs=0.3)
    assert details["mwpd"]["p16"] < details["mwpd"]["value"] < details["mwpd"]["p84"]
    assert details["tsunami_earthquake"] is False


def test_myanmar_is_short_and_has_no_gains(shared_data):
    details = measured(*real(shared_data, "2016-myanmar-m69"))
    assert details["t0_s"]["value"] < 20 and details["t50ex"]["level"] == "green"
    assert details["mwpd"] is None and details["tsunami_earthquake"] is None


def test_a_slow_thrust_is_flagged_and_ordinary_ones_are_not():
    event, observations = synthetic(SLOW)
    assert measured(event, observations)["tsunami_earthquake"] is True
    assert (
        measured(replace(event, mechanism=Mechanism(0, 90, 0)), observations)["tsunami_earthquake"] is False
    )
    assert measured(*synthetic(LONG))["tsunami_earthquake"] is False
    assert measured(*synthetic(POINT))["tsunami_earthquake"] is False


def test_depth_phases_do_not_lengthen_t0():
    # Strike-slip faulting sends more into sP than into P.
    details = measured(*synthetic(replace(DEEP_POINT, mechanism=Mechanism(10, 80, 0))))
    assert details["t0_s"]["value"] < 20 and details["t50ex"]["value"] == 0


def test_only_known_gains_give_amplitudes():
    event, observations = synthetic(LONG)
    mixed = measured(
        event,
        observations[:10] + [replace(o, samples=1e3 * o.samples) for o in without_gains(observations[10:])],
    )
    assert mixed["mwpd"]["stations"] <= 10 < mixed["t0_s"]["stations"]
    assert mixed["mwpd"]["value"] == pytest.approx(8.7, abs=0.3)


@pytest.mark.parametrize(("after_p_s", "level"), [(35, "pending"), (120, "red")])
def test_a_running_rupture_is_never_green(after_p_s, level):
    event, observations = synthetic(LONG)
    result = measure_discriminants(event, until(observations, after_p_s), SETTINGS)
    assert result.extent is None and result.duration_only.may_be_running
    assert result.rupture.may_be_running, "released programs read the duration there"
    assert result.details["t0_s"]["level"] == level


def test_t0_and_t50ex_of_boxcars():
    power = np.array([(SECONDS > 0) & (end_s > SECONDS) for end_s in (6, 100)], float)
    power[0, SECONDS > 200] = 5.0  # another earthquake, after the search has stopped
    envelope = trailing_mean(power, 10)
    raw_s, _ = p_measures.apparent_duration_s(envelope, SECONDS, np.zeros(2), np.full(2, 400.0))
    assert raw_s == pytest.approx([10, 108], abs=1)
    assert p_measures.duration_exceedance(power, envelope, SECONDS) == pytest.approx([0, 1])


def test_td_of_a_sine_and_mwpd_of_a_known_pulse():
    times_s = np.arange(-10.0, 80.0, 0.1)
    sine = np.sin(2 * np.pi * times_s / 2.5)[None]
    assert p_measures.dominant_period_s(sine, times_s, 55.0) == pytest.approx([2.5], rel=0.01)
    area_m_s = 1e21 / (4 * np.pi * 3400 * 7900.0**3 * 60 * 111.1e3 * 2)
    displacement_m = -area_m_s * np.exp(-0.5 * ((times_s - 30) / 6) ** 2) / (6 * np.sqrt(2 * np.pi))
    velocity = np.gradient(displacement_m, 0.1)[None]
    magnitude = p_measures.duration_amplitude_magnitude(
        velocity, times_s, np.array([70.0]), np.array([60.0]), 150.0
    )
    assert magnitude == pytest.approx([(21 - 9.1) / 1.5], abs=0.005)


@pytest.mark.parametrize(
    ("mwpd", "running", "kept"), [(5.3, False, 0), (5.3, True, 3), (10.7, True, 0), (8.1, False, 3)]
)
def test_a_size_that_no_earthquake_has_is_not_published(mwpd, running, kept):
    measures = BroadbandMeasures(np.ones(4), np.array([mwpd, mwpd, mwpd, 1.6]), np.ones(4))
    credible, reason = with_credible_sizes(measures, 8.0, running)
    assert len(credible.mwpd) == kept and len(credible.td_s) == 4
    assert (reason is None) if kept else ("check the gains" in reason and not len(credible.energy_j))
