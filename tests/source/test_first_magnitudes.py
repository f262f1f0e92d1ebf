"""Real earthquakes through the whole chain, from the magnitudes that centres first gave them."""

from dataclasses import replace

import numpy as np
import pytest

from scmodule.config.settings import load_settings
from scmodule.earth.mechanisms import moment_tensor
from scmodule.formats.event_folder import read_event_folder
from scmodule.model.review import Decision, Decisions
from scmodule.pipeline.long_period import LongPeriodStage, SlipStage
from scmodule.pipeline.rupture import analyse
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Task
from scmodule.pipeline.state import Inputs, State, records_part


def staged(state, *stages):
    for stage in stages:
        state = state.with_part(stage.name, Task.of(stage(load_settings()), state).run(1, 1))
    return state


@pytest.fixture(scope="module")
def illapel(shared_data):
    event, records = read_event_folder(shared_data / "events/2015-illapel")
    event = replace(event, magnitude=7.2)
    imaged = analyse(event, records, load_settings().analysis)
    return staged(
        State(Inputs(event)).with_rupture(imaged, records_part(records)), LongPeriodStage, SlipStage
    )


def source_of(state, **decided):
    if decided:
        decision = Decision(
            "1", operator="duty", time="2015-09-16T23:10:00Z", why="test", revision=1, **decided
        )
        state = replace(state, inputs=replace(state.inputs, decisions=Decisions((decision,))))
    return SourceStage.part(staged(state, SourceStage)).value.source


def cosine(model, plane_deg):
    tensor = np.tensordot(
        model.moments_nm, moment_tensor(np.c_[model.strike_deg, model.dip_deg, model.rake_deg]), 1
    )
    return np.sum(tensor * moment_tensor(np.array(plane_deg, float))) / np.linalg.norm(tensor) / np.sqrt(2)


def test_illapel_gets_its_size_and_mechanism_from_the_records(illapel):
    source = source_of(illapel)
    assert source.model.magnitude == pytest.approx(8.27, abs=0.25)
    assert source.size.low < 8.27 < source.size.high
    assert cosine(source.model, (7, 19, 109)) > 0.85
    assert "7.2 is too low" in source.notes[0] and "long-period P waves give" in source.notes[0]
    assert 10 <= len(source.members) <= 30 and source.trench_weight > 0.1


def test_an_operators_magnitude_is_taken_as_given(illapel):
    source = source_of(illapel, action="set_magnitude", magnitude=7.6)
    assert {round(member.model.magnitude, 2) for member in source.members} == {7.6}
    assert "seems too low" in source.notes[0]


def test_an_operators_mechanism_is_taken_as_given(illapel):
    source = source_of(illapel, action="set_mechanism", strike_deg=0.0, dip_deg=50.0, rake_deg=-90.0)
    assert min(cosine(member.model, (0, 50, -90)) for member in source.members) > 0.8
    assert "unlike the event's. It is kept as asked" in " ".join(source.notes)
