from dataclasses import replace
from datetime import timedelta

import pytest

from scmodule.pipeline.rupture import select_observations
from scmodule.rupture.known_origins import without_others
from tests.quakes import recorded, settings


def later(event, seconds, **changes):
    return replace(event, id="other", time=event.time + timedelta(seconds=seconds), **changes)


def lengths_s(event, records):
    return [o.after_p_s for o in select_observations(event, records, settings()).observations]


def test_a_rival_ends_every_record_just_before_its_p():
    event, records = recorded()
    cut, (other,) = without_others(event, records, [later(event, 130.0, magnitude=7.8)], 600.0)
    assert (other.event_id, other.after_s, other.masked) == ("other", 130.0, True)
    assert lengths_s(event, cut) == pytest.approx([128.0] * len(records), abs=0.2)


@pytest.mark.parametrize(("seconds", "magnitude"), [(130.0, 5.5), (-100.0, 8.0)], ids=["small", "earlier"])
def test_another_is_only_named(seconds, magnitude):
    event, records = recorded()
    kept, (other,) = without_others(event, records, [later(event, seconds, magnitude=magnitude)], 600.0)
    assert not other.masked and kept == records


@pytest.mark.parametrize("seconds", [3.0, 900.0, -3600.0], ids=["the same", "too late", "long before"])
def test_an_origin_that_is_not_heard_is_ignored(seconds):
    event, records = recorded()
    assert without_others(event, records, [event, later(event, seconds)], 600.0) == (records, ())
