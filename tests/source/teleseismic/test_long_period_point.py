"""Magnitude and tensor from synthetic records."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from scmodule.model import InputError, Mechanism
from scmodule.scenario.synthetic.long_period import long_period_records
from scmodule.scenario.synthetic.networks import regional_arrays
from scmodule.source.faults.planes import plane_model
from scmodule.source.teleseismic.scores import mechanism_fits, unexplained_shares
from tests.quakes import until, with_samples
from tests.source.teleseismic.synthetic import (
    CHANNELS,
    EVENT,
    MAGNITUDE,
    cosine,
    megathrust,
    megathrust_solution,
    solved,
    summed_tensor,
    timed,
    without_gains,
)


def test_a_megathrust_is_sized_whatever_the_first_magnitude():
    long_period, (model, _) = megathrust_solution(), megathrust()
    point = long_period.point
    assert point.magnitude.value == pytest.approx(MAGNITUDE, abs=0.12)
    assert point.magnitude.low < MAGNITUDE < point.magnitude.high
    assert point.resolved and not point.lower_bound and not long_period.rejected
    assert cosine(point.tensor, summed_tensor(model)) > 0.95
    assert point.duration_s == pytest.approx(np.percentile(model.rupture_time_s, 90), rel=0.3)


@pytest.mark.parametrize(
    ("mechanism", "depth_km", "magnitude"),
    [
        (Mechanism(20, 80, 175), 12.0, 7.6),
        (Mechanism(300, 50, -90), 20.0, 8.0),
        (Mechanism(90, 30, 60), 200.0, 7.0),
    ],
)
def test_other_styles_and_depths(mechanism, depth_km, magnitude):
    event = replace(EVENT, depth_km=depth_km)
    model = timed(plane_model(event.latitude, event.longitude, depth_km, magnitude, mechanism), event)
    point = solved(long_period_records(model, event, CHANNELS, 2), event).point
    assert point.magnitude.value == pytest.approx(magnitude, abs=0.15)
    assert point.depth_km == pytest.approx(depth_km, abs=15)
    assert cosine(point.tensor, summed_tensor(model)) > 0.9


def late(record, seconds):
    (segment,) = record.segments
    return replace(record, segments=(replace(segment, start_epoch_s=segment.start_epoch_s + seconds),))


THIRTY_SECOND_SENSOR = signal.butter(2, 1 / 30, "highpass", fs=1.0, output="sos")
FAULTS = {
    "ten times the gain": lambda record: with_samples(record, lambda x: 10 * x),
    "three times the gain": lambda record: with_samples(record, lambda x: 3 * x),
    "a quarter of the gain": lambda record: with_samples(record, lambda x: x // 4),
    "reversed": lambda record: with_samples(record, lambda x: -x),
    "another sensor": lambda record: with_samples(record, lambda x: signal.sosfilt(THIRTY_SECOND_SENSOR, x)),
    "a late clock": lambda record: late(record, 40.0),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_stations_are_named_and_do_not_move_the_result(fault):
    _, records = megathrust()
    nodal, strong = 3, 11  # so little is expected at a node that a fault there may pass unnamed
    spoilt = [FAULTS[fault](record) if n in (nodal, strong) else record for n, record in enumerate(records)]
    sound, found = megathrust_solution(), solved(spoilt)
    assert {each.id for each in found.rejected} - {records[nodal].id} == {records[strong].id}
    assert found.point.magnitude.value == pytest.approx(sound.point.magnitude.value, abs=0.03)
    assert cosine(found.point.tensor, sound.point.tensor) > 0.99


def test_records_without_gains_give_a_mechanism_and_a_duration_but_no_magnitude():
    model, records = megathrust()
    scaled = [with_samples(record, lambda x, n=n: x * 10.0 ** (n % 4)) for n, record in enumerate(records)]
    point = solved(without_gains(scaled)).point
    assert point.magnitude is None
    assert cosine(point.tensor, summed_tensor(model)) > 0.9
    assert point.duration_s == pytest.approx(megathrust_solution().point.duration_s, rel=0.3)


def test_three_gains_among_many_unknown_ones_give_the_size():
    _, records = megathrust()
    point = solved(records[:3] + without_gains(records[3:])).point
    assert point.magnitude.value == pytest.approx(MAGNITUDE, abs=0.2)


def test_while_the_rupture_runs_the_magnitude_is_a_lower_bound():
    _, records = megathrust()
    cut = [until(EVENT, [r], r.segments[0].start_epoch_s - EVENT.epoch_s + 140.0)[0] for r in records]
    point = solved(cut).point
    assert point.lower_bound
    assert 7.6 < point.magnitude.value < MAGNITUDE


def test_one_array_gives_a_size_but_does_not_claim_a_mechanism():
    model, _ = megathrust()
    channels = regional_arrays(EVENT.latitude, EVENT.longitude, 4, arrays=1, stations=20)
    point = solved(long_period_records(model, EVENT, channels, 3)).point
    assert not point.resolved
    assert point.magnitude.low < MAGNITUDE < point.magnitude.high


def test_too_few_records_and_mere_noise_are_refused():
    _, records = megathrust()
    with pytest.raises(InputError, match="3 broadband records"):
        solved(records[:3])
    rng = np.random.default_rng(0)
    noise = [
        with_samples(r, lambda x: rng.normal(0, 1e4, len(x)) * (1 + 20 * (np.arange(len(x)) > 100)))
        for r in records
    ]
    with pytest.raises(InputError, match="no point source explains"):
        solved(noise)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_gains_that_are_all_in_another_unit_are_refused(factor):
    with pytest.raises(InputError, match="counts per m/s"):
        solved([with_samples(record, lambda x: factor * x) for record in megathrust()[1]])


def test_a_moderate_earthquake_is_not_inflated():
    model = timed(plane_model(EVENT.latitude, EVENT.longitude, 20.0, 6.8, Mechanism(320, 20, 90)), EVENT)
    magnitude = solved(long_period_records(model, EVENT, CHANNELS, 1)).point.magnitude
    assert magnitude.value == pytest.approx(6.8, abs=0.15)


def test_other_mechanisms_and_models_are_scored_against_the_records():
    long_period, (model, _) = megathrust_solution(), megathrust()
    thrust, normal, strike_slip = mechanism_fits(
        long_period, [Mechanism(315, 15, 90), Mechanism(315, 50, -90), Mechanism(315, 90, 0)]
    )
    assert thrust.log_likelihood > -3 and max(normal.log_likelihood, strike_slip.log_likelihood) < -15
    assert thrust.magnitude == pytest.approx(MAGNITUDE, abs=0.12)
    backwards = replace(model, rupture_time_s=model.rupture_time_s.max() - model.rupture_time_s)
    true, other = unexplained_shares(long_period, [model, backwards], trench_km=6.0)
    assert true < 0.2 and other > 1.5 * true
