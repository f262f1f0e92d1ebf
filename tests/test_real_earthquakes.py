"""The default settings on the real recordings, against the ranges of the published studies."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.recordings import SETTINGS, expectations, recording
from scmodule import pipeline
from scmodule.model import wording
from tests.quakes import until, with_samples

pytestmark = pytest.mark.usefixtures("shared_data")


@pytest.mark.parametrize("magnitude_error", [0.0, -0.5])
def test_every_row_is_in_range(magnitude_error):
    rows = expectations()
    assert len(rows) >= 13
    answers = {}
    for name in {row.name for row in rows}:
        event, records = recording(name)
        told = replace(event, magnitude=event.magnitude + magnitude_error)
        answers[name] = pipeline.analyse(told, records, SETTINGS).rupture
    found = [
        (row.name, row.misses(answers[row.name]), row.confidently_wrong(answers[row.name])) for row in rows
    ]
    assert not [each for each in found if any(each[1:])]
    assert not [
        name for name, rupture in answers.items() if rupture.may_be_running or rupture.other_earthquakes
    ]


def test_tohoku_gets_no_direction_while_it_spreads_over_the_fault():
    event, records = recording("2011-tohoku")
    for time_s in (750, 780, 810):
        rupture = pipeline.analyse(event, until(event, records, time_s), SETTINGS).rupture
        assert rupture.may_be_running
        assert rupture.azimuth_deg is None


def test_the_end_of_the_records_does_not_light_up():
    images = pipeline.analyse(*recording("2011-tohoku"), SETTINGS).images
    late = images.times_s > 240
    assert late.any()
    assert images.semblance[late].max() < 0.6 * images.semblance.max()
    assert images.beampower[late].max() < 0.1


@pytest.mark.parametrize("count", [15, 30])
def test_a_thinned_network_and_a_low_magnitude_may_say_less_but_nothing_wrong(count):
    generator = np.random.default_rng(count)
    for row in expectations()[:6]:
        event, records = recording(row.name)
        some = [records[index] for index in generator.permutation(len(records))[:count]]
        rupture = pipeline.analyse(replace(event, magnitude=event.magnitude - 0.5), some, SETTINGS).rupture
        assert not row.confidently_wrong(rupture), row.name


@pytest.mark.parametrize("known", [False, True])
def test_palu_and_itself_two_minutes_later_are_two_earthquakes(known):
    event, records = recording("2018-palu")

    def twice(record):
        shift = round(120 * record.segments[0].rate_hz)
        return with_samples(record, lambda x: x + np.r_[np.zeros(shift), x[:-shift] - x[:shift].mean()])

    both = [
        twice(r) for r in records if len(r.segments) == 1 and r.segments[0].end_epoch_s > event.epoch_s + 400
    ]
    others = [replace(event, id="again", time=event.time + timedelta(seconds=120))] * known
    result = pipeline.analyse(event, both, SETTINGS, other_events=others)
    (other,) = result.rupture.other_earthquakes
    assert (other.event_id, other.masked) == ("again" if known else None, True)
    assert other.after_s == pytest.approx(120, abs=8)
    assert result.rupture.duration_s.value < 60
    assert any("earthquake" in sentence for sentence in wording.cautions(result))
