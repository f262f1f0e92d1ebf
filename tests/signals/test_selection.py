from dataclasses import replace

import numpy as np
import pytest

from scmodule.model import Segment
from scmodule.signals.selection import select
from tests.quakes import recorded, settings, with_samples

ONSET = 600  # the sample at which P arrives


def outcome(spoil):
    """The first station's observation, or the reason why it is left out."""
    event, records = recorded()
    observations, left_out = select(event, [spoil(records[0]), *records[1:]], settings().stations)
    assert len(observations) + len(left_out) == len(records)
    assert len(left_out) <= 1
    assert all(use.reason_code and use.reason_heading in use.reason for use in left_out)
    return left_out[0].reason if left_out else observations[0]


def on_channel(**changes):
    return lambda record: replace(record, channel=replace(record.channel, **changes))


def on_samples(change):
    return lambda record: with_samples(record, change)


def with_gap(at):
    def spoil(record):
        (whole,) = record.segments
        rest = Segment(
            whole.start_epoch_s + (at + 20) / whole.rate_hz, whole.rate_hz, whole.samples[at + 20 :]
        )
        return replace(record, segments=(replace(whole, samples=whole.samples[:at]), rest))

    return spoil


def put(where, value):
    def change(samples):
        samples = samples.astype(float)
        samples[where] = value * np.abs(samples).max()
        return samples

    return on_samples(change)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (with_gap(ONSET + 200), "gap in the window"),
        (with_gap(ONSET - 30), "gap in the window"),
        (on_samples(lambda s: np.clip(s, s.min() // 3, s.max() // 3)), "clipped"),
        (on_samples(lambda s: s * 0 + 7), "dead channel"),
        (on_samples(lambda s: s % 3), "dead channel"),
        (put(slice(ONSET + 100, ONSET + 300), 0.0), "dead channel"),
        (put(ONSET + 150, 20.0), "spike"),
        (put(ONSET + 150, np.nan), "not numbers"),
        (on_samples(lambda s: np.random.default_rng(0).normal(0, 1e5, len(s))), "low signal-to-noise"),
        (on_samples(lambda s: s * 1000.0), "outlying amplitude"),
        (on_samples(lambda s: s[:300]), "ends before P"),
        (on_samples(lambda s: s[: ONSET + 30]), "ends too soon"),
        (on_channel(dip_deg=0.0, id="XX.A001..BHE"), "not vertical"),
        (on_channel(id="XX.A001..HNZ"), "not a velocity seismometer"),
        (on_channel(enabled=False), "disabled"),
        (on_channel(latitude=-4.0, longitude=110.0), "outside 30-100 deg"),
        (lambda record: replace(record, channel=None), "not in the inventory"),
        (lambda record: replace(record, segments=()), "no data"),
    ],
)
def test_a_bad_record_is_left_out_with_its_reason(spoil, reason):
    assert reason in outcome(spoil)


def test_a_gap_long_after_the_rupture_only_shortens_the_record():
    assert outcome(with_gap(ONSET + 2500)).after_p_s == pytest.approx(250, abs=2)


def test_a_reversed_sensor_is_turned_upright():
    reversed_ = outcome(lambda record: on_channel(dip_deg=90.0)(with_samples(record, np.negative)))
    np.testing.assert_array_equal(reversed_.samples, outcome(lambda record: record).samples)


def test_an_unknown_gain_is_no_outlying_amplitude():
    unscaled = outcome(
        lambda record: on_channel(gain_counts_per_m_s=None)(with_samples(record, lambda s: s * 1e-9))
    )
    assert unscaled.channel.id == recorded()[1][0].id


def test_of_two_sensors_at_a_site_the_faster_one_is_kept():
    event, records = recorded()
    (segment,) = records[0].segments
    slow_id = records[0].id[:-3] + "LHZ"
    slow = replace(
        records[0],
        id=slow_id,
        channel=replace(records[0].channel, id=slow_id),
        segments=(replace(segment, rate_hz=1.0, samples=segment.samples[::10]),),
    )
    _, left_out = select(event, [slow, *records], settings().stations)
    assert [(use.id, use.reason) for use in left_out] == [(slow_id, f"same site as {records[0].id}")]
