from dataclasses import replace
from datetime import UTC, datetime

import pytest

from scmodule.config.settings import load_settings
from scmodule.messaging.message import Message
from scmodule.messaging.notifiers import decode_notifiers
from scmodule.messaging.scml import notifier_message
from scmodule.model import Event, InputError, Mechanism
from scmodule.service.intake import assembly as assembly_module
from scmodule.service.intake.assembly import EventAssembly
from scmodule.service.intake.notice import Notice, has_changed
from tests.service.stand_ins import event, magnitude, origin

HERE = Event("", datetime(2020, 1, 1, tzinfo=UTC), -4.0, 101.0, 25.0)
THERE = replace(HERE, latitude=-4.5)


def tell(assembly, *notifiers):
    for notifier in decode_notifiers(Message("EVENT", notifier_message(*notifiers))):
        assembly.hear(notifier)
    return assembly.changes()


def told(assembly, *notifiers):
    return [(n.event.id, n.event.latitude, n.event.magnitude) for n in tell(assembly, *notifiers).notices]


@pytest.fixture
def following():
    assembly = EventAssembly(bare_origins=False)
    assert told(assembly, origin("o1", HERE), magnitude("m1", "o1", 7.0), magnitude("mb", "o1", 6.0)) == []
    assert told(assembly, event("ev", "o1", operation="add")) == [("ev", -4.0, None)]
    assert told(assembly, event("ev", "o1", "m1")) == [("ev", -4.0, 7.0)]
    return assembly


def test_only_the_preferred_magnitude_counts_when_updated_in_place(following):
    assert told(following, magnitude("mb", "o1", 6.5, "update")) == []
    assert told(following, magnitude("m1", "o1", 8.1, "update")) == [("ev", -4.0, 8.1)]


def test_a_relocation_keeps_the_magnitude_until_it_has_its_own(following):
    assert told(following, origin("o2", THERE)) == []
    assert told(following, event("ev", "o2")) == [("ev", -4.5, 7.0)]


def test_our_own_origin_is_never_the_hypocentre(following):
    changes = tell(following, origin("end", THERE, methodID="scrupture"), event("ev", "end", "m1"))
    assert (changes.notices[0].event.latitude, changes.unknown) == (-4.0, [])


@pytest.mark.parametrize("how", [{"type": "not existing"}, {"type": "duplicate"}, {"operation": "remove"}])
def test_withdrawal_and_return(following, how):
    changes = tell(following, event("ev", "o1", "m1", **how))
    assert (list(changes.withdrawn), changes.notices) == (["ev"], [])
    assert told(following, event("ev", "o1", "m1", type="earthquake")) == [("ev", -4.0, 7.0)]


def test_an_update_as_the_first_thing_seen_is_looked_up():
    assembly = EventAssembly(bare_origins=False)
    assert tell(assembly, magnitude("m", "o", 8.0, "update"), event("ev", "o", "m")).unknown == ["ev"]
    assembly.adopt(replace(HERE, id="ev", origin_id="o", magnitude=7.0), looked_up=True)
    assert [(n.event.latitude, n.event.magnitude) for n in assembly.changes().notices] == [(-4.0, 8.0)]


def test_after_a_restart_a_magnitude_is_still_followed(following):
    [notice] = tell(following, event("ev", "o1", "m1")).notices
    restarted = EventAssembly(bare_origins=False)
    restarted.remember(Notice.from_json(notice.to_json()))
    assert told(restarted, magnitude("m1", "o1", 8.1, "update")) == [("ev", -4.0, 8.1)]


@pytest.mark.parametrize("parent", ["ev", "o1"])
def test_a_comment_marks_an_exercise(following, parent):
    assert tell(following, (parent, "add", "Comment", {"text": "EXERCISE"})).notices[0].event.exercise


def test_bare_origins_stand_for_themselves_until_an_event_claims_them(monkeypatch):
    monkeypatch.setattr(assembly_module, "_CLAIM_S", -1)
    assembly = EventAssembly(bare_origins=True)
    sizes = magnitude("a", "o1", 7.4, type="Ms"), magnitude("b", "o1", 7.2, type="Mw")
    assert told(assembly, origin("o1", HERE), *sizes) == [("o1", -4.0, 7.2)]
    assert told(assembly, origin("o2", THERE), magnitude("c", "o2", 7.6)) == [("o1", -4.5, 7.6)]
    changes = tell(assembly, event("ev", "o2", "c"))
    assert [notice.event.id for notice in changes.notices] == ["ev"]
    assert changes.withdrawn == {"o1": "the origin was merged into the event ev"}
    assert told(assembly, origin("o3", HERE), magnitude("d", "o3", 7.7)) == []


@pytest.mark.parametrize("public_id", ["", "x" * 256, "two\nlines"])
def test_an_unreasonable_id_is_refused(public_id):
    with pytest.raises(InputError, match="an ID must have"):
        tell(EventAssembly(bare_origins=False), event(public_id, "o"))


@pytest.mark.parametrize(
    ("change", "matters"),
    [
        ({"latitude": -4.05, "depth_km": 30, "magnitude": 7.15, "region": "Sumatra"}, False),
        ({"latitude": -4.1}, True),
        ({"depth_km": None}, True),
        ({"time": HERE.time.replace(second=2)}, True),
        ({"magnitude": 7.2}, True),
        ({"mechanism": Mechanism(1, 2, 3)}, True),
    ],
)
def test_which_changes_matter(change, matters):
    old = replace(HERE, magnitude=7.1)
    assert has_changed(old, replace(old, **change), load_settings().trigger) == matters
