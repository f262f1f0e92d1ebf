"""The whole analysis on synthetic earthquakes."""

import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from scmodule import pipeline
from scmodule.earth.geodesy import to_local_km, wrap_deg
from scmodule.earth.traveltimes import p_time_s
from scmodule.model import InputError
from tests.quakes import NORTH_WEST, numbers, recorded, settings, until, with_samples


@pytest.fixture(scope="module")
def usual():
    return pipeline.analyse(*recorded(), settings())


def assert_finds(rupture, truth):
    assert rupture.character == truth.character, rupture.reason
    assert rupture.length_km.value == pytest.approx(truth.length_km, rel=0.2)
    assert rupture.duration_s.value == pytest.approx(truth.duration_s, rel=0.2)
    assert abs(wrap_deg(rupture.azimuth_deg.value - truth.true_azimuth_deg)) < 15
    assert not rupture.may_be_running


def test_a_unilateral_rupture_comes_back_within_its_intervals(usual):
    assert_finds(usual.rupture, NORTH_WEST)
    rupture = usual.rupture
    for quantity, truth in (
        (rupture.length_km, 200),
        (rupture.duration_s, 80),
        (rupture.speed_km_s, 2.5),
        (rupture.start_s, 0),
    ):
        assert quantity.low <= truth <= quantity.high
    assert [use.id for use in usual.stations] == sorted(record.id for record in recorded()[1])
    assert all(use.array if use.used else use.reason for use in usual.stations)


@pytest.mark.parametrize(
    "truth",
    [
        replace(NORTH_WEST, magnitude=8.6, forward_km=250.0, backward_km=170.0),
        replace(NORTH_WEST, latitude=-89.5, azimuth_deg=170.0),
    ],
    ids=["bilateral", "past the pole"],
)
def test_other_ruptures(truth):
    rupture = pipeline.analyse(*recorded(truth), settings()).rupture
    assert_finds(rupture, truth)
    assert len(rupture.branches) == 1 + bool(truth.backward_km)


def test_grid_and_time_grow_when_the_first_magnitude_is_far_too_low():
    truth = replace(NORTH_WEST, magnitude=9.0, forward_km=1000.0)
    event, records = recorded(truth)
    assert_finds(pipeline.analyse(replace(event, magnitude=7.0), records, settings()).rupture, truth)


@pytest.mark.parametrize("depth_km", [25.0, 130.0, 550.0])
def test_depth_phases_neither_move_nor_prolong_a_point(depth_km):
    truth = replace(NORTH_WEST, magnitude=7.0, depth_km=depth_km, forward_km=0.0, width_km=0.0)
    rupture = pipeline.analyse(*recorded(truth), settings()).rupture
    assert (rupture.character, rupture.azimuth_deg, rupture.speed_km_s) == ("stationary", None, None)
    assert rupture.duration_s.value < truth.duration_s + 8
    assert rupture.deep == (depth_km > 70)


def test_depth_phases_expose_a_deep_source_that_the_origin_puts_at_10_km():
    truth = replace(NORTH_WEST, magnitude=7.5, depth_km=140.0, forward_km=0.0, width_km=0.0)
    event, records = recorded(truth)
    early_s = float(p_time_s(10.0, 60.0) - p_time_s(140.0, 60.0))
    told = replace(event, depth_km=10.0, time=event.time - timedelta(seconds=early_s))
    result = pipeline.analyse(told, records, settings())
    assert result.methods["multi_array"].details["depth_from_phases_km"] == pytest.approx(140, abs=20)
    assert (result.rupture.character, result.rupture.deep) == ("stationary", True)
    assert result.rupture.duration_s.value < truth.duration_s + 8
    assert "not at 10 km" in result.rupture.reason


@pytest.mark.parametrize("seed", range(3))
def test_station_order_gain_and_a_common_time_shift_do_not_matter(usual, seed):
    generator = random.Random(seed)
    event, records = recorded()
    shift_s = generator.randrange(-(10**8), 10**8)

    def changed(record):
        factor = 10 ** generator.uniform(-6, 3)
        (segment,) = with_samples(record, lambda samples: samples * factor).segments
        channel = replace(record.channel, gain_counts_per_m_s=record.channel.gain_counts_per_m_s * factor)
        return replace(
            record,
            channel=channel,
            segments=(replace(segment, start_epoch_s=segment.start_epoch_s + shift_s),),
        )

    shuffled = [changed(record) for record in generator.sample(records, len(records))]
    result = pipeline.analyse(
        replace(event, time=event.time + timedelta(seconds=shift_s)), shuffled, settings()
    )
    assert numbers(result.rupture) == pytest.approx(numbers(usual.rupture), rel=1e-3)


@pytest.mark.parametrize("turn_deg", [79.3, 79.9, 200.0])
def test_the_result_moves_with_the_source_across_the_date_line(usual, turn_deg):
    def turned(place):
        return replace(place, longitude=float(wrap_deg(place.longitude + turn_deg)))

    event, records = recorded()
    result = pipeline.analyse(
        turned(event), [replace(r, channel=turned(r.channel)) for r in records], settings()
    )
    assert numbers(result.rupture) == pytest.approx(numbers(usual.rupture), rel=1e-3)
    assert [p.longitude for p in result.track] == pytest.approx(
        [turned(p).longitude for p in usual.track], abs=1e-3
    )


def test_the_fast_path_stays_within_a_cell_of_the_exact_one(usual):
    exact = pipeline.analyse(*recorded(), settings({"imaging.exact": "true"}))
    assert numbers(usual.rupture) == pytest.approx(numbers(exact.rupture), rel=0.04)
    assert np.abs(usual.images.semblance - exact.images.semblance).max() < 0.05
    event, cell_km = usual.event, usual.methods["multi_array"].details["grid_spacing_km"]
    fast, slow = (
        np.array([to_local_km(event.latitude, event.longitude, p.latitude, p.longitude) for p in r.track])
        for r in (usual, exact)
    )
    assert np.linalg.norm(fast[:, None] - slow, axis=2).min(axis=1).max() <= cell_km


def test_records_that_begin_5_s_before_p_and_lack_a_response():
    event, records = recorded(before_p_s=5.0)
    bare = [replace(r, channel=replace(r.channel, gain_counts_per_m_s=None, response=None)) for r in records]
    assert_finds(pipeline.analyse(event, bare, settings()).rupture, NORTH_WEST)


def test_an_earthquake_whose_first_seconds_drown_in_noise():
    event, records = recorded()
    generator = np.random.default_rng(0)

    def emergent(samples):
        noise = (
            0.02
            * np.abs(samples).max()
            * np.convolve(generator.standard_normal(len(samples)), np.ones(10) / 3, "same")
        )
        return samples * np.interp(np.arange(len(samples)), [760, 800], [0.003, 1.0]) + noise

    rupture = pipeline.analyse(event, [with_samples(r, emergent) for r in records], settings()).rupture
    assert rupture.character == "unilateral", rupture.reason
    assert abs(wrap_deg(rupture.azimuth_deg.value - 320)) < 15
    assert rupture.length_km.low < 200 < rupture.length_km.high


def test_a_small_earthquake_under_a_loud_microseism():
    event, records = recorded(replace(NORTH_WEST, magnitude=6.0, forward_km=0.0, width_km=0.0))
    generator = np.random.default_rng(0)

    def stormy(samples):
        waves = np.outer(np.arange(len(samples)) / 10.0, generator.uniform(0.1, 0.22, 20)) + generator.random(
            20
        )
        return samples + 0.4 * np.abs(samples).max() * np.sin(2 * np.pi * waves).sum(axis=1)

    result = pipeline.analyse(event, [with_samples(r, stormy) for r in records], settings())
    assert result.rupture.character == "stationary", result.rupture.reason
    assert max(point.semblance for point in result.track) > 0.5
    assert result.methods["multi_array"].details["band_hz"] == [0.4, 2.0]


def test_an_early_revision_gives_lower_bounds(usual):
    event, records = recorded()
    early = [with_samples(record, lambda samples: samples[: 600 + 500]) for record in records]
    rupture = pipeline.analyse(event, early, settings()).rupture
    assert rupture.may_be_running
    assert 60 < rupture.length_km.value < usual.rupture.length_km.value
    assert abs(wrap_deg(rupture.azimuth_deg.value - 320)) < 15


def test_a_revision_says_how_far_its_data_reach():
    event, records = recorded()
    assert pipeline.analyse(event, until(event, records, 700.0), settings()).data_until_s == pytest.approx(
        700, abs=0.3
    )


def test_a_revision_stacks_nothing_that_is_unchanged(usual):
    stacked, memory = [], pipeline.Memory()

    def counting(function, jobs):
        stacked.append(len(jobs))
        return map(function, jobs)

    pipeline.analyse(*recorded(), settings(), memory=memory, map_arrays=counting)
    first = sum(stacked)
    again = pipeline.analyse(*recorded(), settings(), memory=memory, map_arrays=counting)
    assert sum(stacked) == first > 0
    assert again == usual


def test_the_first_message_comes_before_the_other_methods(usual):
    firsts = []
    result = pipeline.analyse(*recorded(), settings(every_method=True), on_first=firsts.append)
    assert firsts == [usual]
    assert set(result.methods) == {
        "multi_array",
        "global_stack",
        "termination",
        "slowness_beam",
        "discriminants",
    }
    assert result.rupture.methods_used[0] == "multi_array"
    assert_finds(result.rupture, NORTH_WEST)


def test_the_published_profile_uses_the_published_numbers():
    result = pipeline.analyse(*recorded(before_p_s=240.0, coda=0.2), settings({"profile": "roessler2010"}))
    images = result.images
    assert (images.band_hz, images.window_s, images.times_s[0]) == ((0.01, 4.0), 30.0, -200.0)
    assert np.ptp(images.east_km) == pytest.approx(1112, abs=1)
    assert {use.time_correction_s for use in result.stations} == {0.0}
    assert abs(wrap_deg(result.rupture.azimuth_deg.value - 320)) < 25
    # Its windows and its maps in source time smear both ends outwards.
    start_s, duration_s = result.rupture.start_s.value, result.rupture.duration_s.value
    assert start_s <= 0 and start_s + duration_s >= NORTH_WEST.duration_s


@pytest.mark.parametrize(("depth_km", "words"), [(None, "no depth"), (-1.5, "negative depth")])
def test_a_doubtful_depth_is_replaced_and_named(depth_km, words):
    event, records = recorded()
    result = pipeline.analyse(replace(event, depth_km=depth_km), records, settings())
    assert words in result.rupture.reason
    assert result.event.depth_km == depth_km
    assert abs(wrap_deg(result.rupture.azimuth_deg.value - 320)) < 15


@pytest.mark.parametrize(
    ("change", "words"), [({"depth_km": 25000.0}, "metres"), ({"latitude": 101.0}, "no place on Earth")]
)
def test_an_impossible_hypocentre_is_refused(change, words):
    event, records = recorded()
    with pytest.raises(InputError, match=words):
        pipeline.analyse(replace(event, **change), records, settings())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda records: [], "no records"),
        (lambda records: records[:5], "needs 8 stations in arrays, and has 5"),
        (lambda records: [replace(r, channel=None) for r in records], "is in the inventory"),
        (
            lambda records: [
                replace(r, channel=replace(r.channel, latitude=0.0, longitude=100.0)) for r in records
            ],
            "no station lies",
        ),
        (
            lambda records: [with_samples(r, np.zeros_like) for r in records],
            "no usable record: dead channel (64)",
        ),
    ],
)
def test_useless_records_give_unresolved_with_the_cause(spoil, words):
    event, records = recorded()
    result = pipeline.analyse(event, spoil(records), settings(every_method=True))
    assert result.rupture.character == "unresolved"
    assert words in result.rupture.reason
    assert len(result.methods) == 5 and not result.methods["multi_array"].reliable


@pytest.mark.parametrize("seed", range(3))
def test_noise_under_one_envelope_gets_no_direction(seed):
    generator = np.random.default_rng(seed)
    event, records = recorded()

    envelope = np.abs(records[0].segments[0].samples)

    def scramble(samples):
        return envelope * generator.standard_normal(len(envelope))

    result = pipeline.analyse(
        event, [with_samples(r, scramble) for r in records], settings(every_method=True)
    )
    assert not result.methods["multi_array"].reliable
    assert result.rupture.azimuth_deg is None


def test_preview_matches_what_the_analysis_then_does(usual):
    event, records = recorded()
    preview = pipeline.preview(event, [record.channel for record in records], settings())
    details = usual.methods["multi_array"].details
    assert {array["name"] for array in preview["arrays"]} == set(details["arrays"])
    assert preview["resolution_km"] == pytest.approx(details["beam_half_widths_km"], rel=0.2)
    assert pipeline.preview(event, [], settings())["first_answer_s"] is None
