"""Slip from synthetic records, and the two stages in the chain."""

from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import KM_PER_DEG, destination, distance_azimuth
from scmodule.formats.results import standard_elements
from scmodule.formats.results.result_xml import parse_result, result_xml
from scmodule.model import Result, Rupture
from scmodule.pipeline.long_period import LongPeriodStage, SlipStage
from scmodule.pipeline.stage import Task
from scmodule.pipeline.state import Inputs, State, records_part
from scmodule.source.displacement import displacement_grid, displacement_m
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.teleseismic.slip import invert_slip
from scmodule.source.teleseismic.summary import summarise
from tests.source.teleseismic.synthetic import (
    EVENT,
    MAGNITUDE,
    megathrust,
    megathrust_solution,
    solved,
    without_gains,
)


def slip(long_period, offsets=None):
    return invert_slip(long_period, EVENT, None, (), offsets, SourceOptions())


def uplift_correlation(model):
    true = displacement_grid(megathrust()[0], 12.0)
    found_m = displacement_m(model, true.latitude[:, None], true.longitude)[2]
    return np.corrcoef(found_m.ravel(), true.displacement_m[2].ravel())[0, 1]


def coastal_offsets():
    latitude, longitude = destination(-3.9, 102.2, 318.0, np.arange(-100.0, 350.0, 30.0))
    names = tuple(f"G{n}" for n in range(len(latitude)))
    return Offsets(names, latitude, longitude, displacement_m(megathrust()[0], latitude, longitude))


def test_slip_is_found_where_and_when_it_happened():
    best = slip(megathrust_solution())[0]
    model, true = best.members[0].model, megathrust()[0]
    assert best.fault.setting == "interface" and best.scaled_by_data and not best.used_offsets
    assert model.magnitude == pytest.approx(MAGNITUDE, abs=0.15)
    assert distance_azimuth(*model.centroid[:2], *true.centroid[:2])[0] * KM_PER_DEG < 40
    assert uplift_correlation(model) > 0.7
    times_s = [np.average(m.rupture_time_s + m.rise_time_s / 2, weights=m.moments_nm) for m in (model, true)]
    assert times_s[0] == pytest.approx(times_s[1], abs=10)
    assert len(best.members) >= 6 and sum(each.weight for each in best.members) == pytest.approx(1)


def test_offsets_are_fitted_together_with_the_records_unless_they_contradict_them():
    offsets = coastal_offsets()
    best = slip(megathrust_solution(), offsets)[0]
    predicted_m = displacement_m(best.members[0].model, offsets.latitude, offsets.longitude)
    assert best.used_offsets and best.variance_reduction > 0.7
    assert offsets.variance_reduction(predicted_m) > 0.9
    assert not slip(megathrust_solution(), replace(offsets, offset_m=offsets.offset_m / 10))[0].used_offsets


def test_without_gains_the_slip_is_a_shape_and_says_so():
    best = slip(solved(without_gains(megathrust()[1])))[0]
    assert not best.scaled_by_data
    assert best.members[0].model.magnitude == pytest.approx(EVENT.magnitude)


def after(stage, state):
    return state.with_part(stage.name, Task.of(stage, state).run(1, 1))


def with_records(state, records):
    return state.with_rupture(Result(EVENT, Rupture("unresolved"), data_until_s=900.0), records_part(records))


@pytest.fixture(scope="module")
def measured():
    stage = LongPeriodStage(load_settings())
    return stage, after(stage, with_records(State(Inputs(EVENT)), megathrust()[1]))


def test_a_restart_keeps_the_solution_and_the_slip_needs_no_records(measured):
    stage, state = measured
    part = stage.part(state)
    loaded = stage.loaded(stage.stored(part.value))
    assert loaded.summary == part.value.summary and stage.identity(loaded) == part.identity
    assert stage.loaded(b"damaged") is None
    restarted = State(Inputs(EVENT, coastal_offsets())).with_part(stage.name, replace(part, value=loaded))
    assert SlipStage.part(after(SlipStage(stage.settings), restarted)).value.summary.used_offsets


def test_a_new_magnitude_costs_nothing_and_lost_records_do_not_cost_the_solution(measured):
    stage, state = measured
    revised = replace(state, inputs=Inputs(replace(EVENT, magnitude=8.8)))
    assert Task.of(stage, revised).made_from == stage.part(state).made_from
    assert stage.part(after(stage, with_records(state, []))).value is stage.part(state).value


def result():
    summary = summarise(megathrust_solution())
    return Result(replace(EVENT, origin_id="smi:local/origin"), Rupture("unresolved"), long_period=summary)


def test_our_magnitude_and_tensor_are_standard_elements_that_never_pass_for_the_bus(tmp_path):
    from obspy import read_events

    published = result()
    (tmp_path / "result.xml").write_bytes(result_xml(published))
    (event,) = read_events(tmp_path / "result.xml")
    tensor = event.focal_mechanisms[0].moment_tensor
    assert event.preferred_magnitude().mag == EVENT.magnitude and event.preferred_focal_mechanism() is None
    assert tensor.moment_magnitude_id.get_referred_object().mag == published.long_period.magnitude.value
    assert tensor.derived_origin_id.get_referred_object().depth == 1000 * published.long_period.depth_km
    assert tensor.tensor.m_rr > 0.2 * tensor.scalar_moment
    assert parse_result(result_xml(published)).event == published.event


def test_the_elements_are_valid_quakeml(shared_data):
    schema = etree.XMLSchema(etree.parse(shared_data / "seiscomp" / "quakeml" / "QuakeML-1.2.xsd"))
    published = result()
    running = replace(published, long_period=replace(published.long_period, lower_bound=True))
    schema.assertValid(etree.fromstring(result_xml(running)))


def test_scmaster_gets_no_unresolved_tensor_and_nothing_of_an_exercise():
    published = result()
    kinds = [each.kind for each in standard_elements.scml_notifiers(published, {})]
    assert kinds == ["Magnitude", "FocalMechanism", "MomentTensor", "Origin"]
    vague = replace(published.long_period, tensor=replace(published.long_period.tensor, resolved=False))
    (only,) = standard_elements.scml_notifiers(replace(published, long_period=vague), {})
    assert only.kind == "Magnitude" and standard_elements.is_own(only.fields["publicID"])
    exercise = replace(published, event=replace(published.event, exercise=True))
    assert standard_elements.scml_notifiers(exercise, {}) == []
