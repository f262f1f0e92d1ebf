from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import KM_PER_DEG, destination, distance_azimuth
from scmodule.earth.traveltimes import p_time_s, phase_time_s
from scmodule.methods.termination import octtree, p_end
from scmodule.methods.termination.location import edt_log_likelihood
from scmodule.methods.termination.method import locate_termination
from tests.methods.method_records import (
    DEEP_POINT,
    LONG,
    PLACE,
    POINT,
    SETTINGS,
    holds,
    real,
    synthetic,
    until,
)

TIMES_S = np.arange(-20.0, 900.0) + 0.5


def with_picker(picker):
    return replace(SETTINGS, methods=replace(SETTINGS.methods, termination_picker=picker))


def miss_km(result, latitude, longitude):
    return (
        KM_PER_DEG
        * distance_azimuth(latitude, longitude, result.details["latitude"], result.details["longitude"])[0]
    )


def both_picks_s(power):
    inputs = power[None], TIMES_S, np.array([880.0])
    return p_end.cumulative_picks_s(*inputs)[1, 0], p_end.envelope_picks_s(*inputs)[1, 0]


def plateau(end_s, coda_s):
    return (TIMES_S > 0) * np.exp(-np.maximum(TIMES_S - end_s, 0) / coda_s)


@pytest.mark.parametrize("picker", ["envelope", "lomax2005"])
def test_sumatra_ends_at_the_andamans(shared_data, picker):
    result = locate_termination(*real(shared_data, "2004-sumatra"), with_picker(picker))
    assert miss_km(result, 13.0, 93.0) < 300
    assert 420 <= result.rupture.duration_s.value <= 540
    assert result.reliable or picker == "lomax2005"


@pytest.mark.parametrize("picker", ["envelope", "lomax2005"])
@pytest.mark.parametrize(
    "name", ["2018-palu", "2011-tohoku", "2015-illapel", "2016-myanmar-m69", "2004-sumatra-lhz"]
)
def test_it_knows_when_not_to_speak(shared_data, name, picker):
    result = locate_termination(*real(shared_data, name), with_picker(picker))
    assert not result.reliable
    assert result.rupture.character == "unresolved" and result.rupture.reason


def test_a_synthetic_end_lies_in_its_ellipse_across_the_date_line():
    result = locate_termination(*synthetic(LONG), SETTINGS)
    assert result.reliable
    assert miss_km(result, *destination(*PLACE, 60.0, 500.0)) < result.details["ellipse"]["major_km"] < 250
    rupture = result.rupture
    assert (
        holds(rupture.duration_s, 200.0)
        and holds(rupture.speed_km_s, 2.5)
        and holds(rupture.azimuth_deg, 60.0)
    )


@pytest.mark.parametrize("source", [POINT, DEEP_POINT])
def test_a_point_gets_no_direction_and_its_depth_phases_no_duration(source):
    result = locate_termination(*synthetic(source), SETTINGS)
    assert not result.reliable
    assert result.rupture.duration_s.value < 25


@pytest.mark.parametrize("after_p_s", [20, 90, 190])
def test_the_end_of_the_data_is_not_the_end_of_the_rupture(after_p_s):
    event, observations = synthetic(LONG)
    result = locate_termination(event, until(observations, after_p_s), SETTINGS)
    assert not result.reliable and result.rupture.may_be_running


def test_records_with_s_energy_or_noise_are_left_out():
    event, observations = synthetic(replace(LONG, forward_km=900.0, magnitude=9.0))
    near, *others, far = sorted(observations, key=lambda o: o.distance_deg)
    lag_s = phase_time_s("S", 25.0, near.distance_deg) - p_time_s(25.0, near.distance_deg)
    s_wave = near.samples.copy()
    s_wave[round((near.before_p_s + lag_s) * near.rate_hz) :] *= 6
    hiss = np.random.default_rng(0).normal(0, far.samples.std(), len(far.samples)).astype(np.float32)
    spoilt = [replace(near, samples=s_wave), replace(far, samples=far.samples + hiss)]
    left_out = locate_termination(event, others + spoilt, SETTINGS).details["left_out"]
    assert (left_out[near.channel.id], left_out[far.channel.id]) == ("S energy", "noise")


def test_the_published_filter_and_picker():
    assert p_end.gaussian_response(np.array([0.5, 1.0, 2.0])) == pytest.approx(np.exp([-10.0, 0.0, -2.5]))
    picks_s = p_end.cumulative_picks_s(plateau(200.0, 0.01)[None], TIMES_S, np.array([880.0]))
    assert picks_s[:, 0] == pytest.approx([170, 180, 190], abs=1)


def test_the_envelope_picker_resists_an_early_burst():
    published_s, envelope_s = both_picks_s(plateau(120.0, 15.0) * np.where(TIMES_S < 25, 30.0, 1.0))
    assert published_s < 70
    assert envelope_s == pytest.approx(120, abs=5)


def test_the_envelope_picker_resists_a_long_coda():
    published_s, envelope_s = both_picks_s(plateau(100.0, 90.0))
    assert published_s > 220
    assert envelope_s == pytest.approx(100, abs=5)


def test_the_likelihood_ignores_the_origin_time_and_a_wild_pick():
    slowness = 0.06 * np.cos(np.linspace(0, 2 * np.pi, 12, endpoint=False))
    picks_s = 400.0 - 300.0 * slowness
    picks_s[0] += 200.0
    trials_km = np.arange(-1000.0, 1000.0, 10.0)
    residuals_s, sigma_s = picks_s + trials_km[:, None] * slowness, np.full(12, 10.0)
    likelihood = edt_log_likelihood(residuals_s, sigma_s)
    assert trials_km[likelihood.argmax()] == 300.0
    assert edt_log_likelihood(residuals_s + 77.0, sigma_s) == pytest.approx(likelihood, abs=1e-2)


def test_the_oct_tree_recovers_a_normal_density():
    mean, sigma = np.array([310.0, -120.0, 5.0]), np.array([40.0, 90.0, 8.0])
    cells = octtree.sample_density(
        lambda points: -0.5 * (((points - mean) / sigma) ** 2).sum(axis=1),
        (-1e3, -1e3, -40.0),
        (1e3, 1e3, 40.0),
        (10, 10, 2),
        rounds=20,
    )
    assert cells.sizes.prod(axis=1).sum() == pytest.approx(2e3 * 2e3 * 80)
    assert (np.abs(cells.mean - mean) < 0.1 * sigma).all()
    assert np.sqrt(np.diag(cells.covariance)) == pytest.approx(sigma, rel=0.15)
