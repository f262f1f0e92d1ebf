"""Levels from one forecast, and over the revisions of an event."""

from dataclasses import replace

import numpy as np
import pytest

from scmodule.formats.warning.scheme import read_scheme
from scmodule.model.review import Decision
from scmodule.model.threat import Threat
from scmodule.warning.holding import Situation, next_threat
from scmodule.warning.levels import threat_of, threat_without_waves
from tests.threats import forecast_of

OVER, RUNNING = Situation("ok"), Situation("ok", rupture_may_be_running=True)


def zones(threat):
    return {zone.name: zone for zone in threat.zones}


def followed(policy, *steps):
    """The one zone after each (height or status, situation). Each is read back, as after a restart."""
    threat, found = None, []
    for height_m, situation in steps:
        latest = None if height_m is None else threat_of(*forecast_of({"A": height_m}), policy)
        threat = Threat.from_json(next_threat(latest, threat, situation, (), policy))
        found.append(threat.zones[0])
    return found


def test_probabilities_are_those_of_waves_drawn_from_the_ensemble(policy):
    weights, members_m = (0.7, 0.3), np.array([[0.4, 2.0], [0.8, 0.5]])
    forecast = forecast_of(
        dict(zip("ab", members_m, strict=True)), zones=dict.fromkeys("ab", "Z"), weights=weights
    )
    (zone,) = threat_of(*forecast, policy).zones
    random = np.random.default_rng(1)
    drawn_m = members_m.max(axis=0)[random.choice(2, 200_000, p=weights)] * random.lognormal(0, 0.5, 200_000)
    assert zone.probabilities == pytest.approx(np.histogram(drawn_m, [0, 0.3, 1, 3, 99])[0] / 2e5, abs=0.005)
    assert (zone.level, zone.rank, zone.highest_point) == ("1-3 m", 2, "b")
    assert (zone.height_m.value, zone.height_m.high, zone.earliest_arrival_s) == (0.8, 4.0, 1800)


@pytest.mark.parametrize(("probability", "rank"), [(0.05, 3), (0.2, 2), (0.6, 1), (0.9, 0)])
def test_the_probability_sets_the_level(policy, probability, rank):
    forecast = forecast_of({"A": [0.05, 1.7, 9]}, weights=(0.6, 0.3, 0.1), log_error=0.1)
    assert threat_of(*forecast, replace(policy, probability=probability)).zones[0].rank == rank


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        ("ptwc", ["below 0.3 m", "below 0.3 m", "0.3-1 m", "above 3 m"]),
        ("inatews", ["No threat", "Waspada", "Siaga", "Awas"]),
        ("NEAMTWS", ["Information", "Advisory", "Watch", "Watch"]),
    ],
)
def test_the_shipped_schemes(policy, scheme, words):
    forecast = forecast_of({"a": 0.02, "b": 0.25, "c": 0.7, "d": 4}, log_error=0.01)
    found = zones(threat_of(*forecast, replace(policy, scheme=read_scheme(scheme))))
    assert [found[name].level for name in "abcd"] == words


@pytest.mark.parametrize("status", ["not_yet_arrived", "computing", "outside"])
def test_an_unknown_point_never_lets_its_zone_take_the_lowest_level(policy, status):
    heights_m = {"alone": status, "a": 0.02, "b": status, "c": 2.0, "d": status, "lake": "unreachable"}
    threat = threat_of(
        *forecast_of(heights_m, zones={"a": "low", "b": "low", "c": "hit", "d": "hit"}), policy
    )
    assert [(zone.name, zone.rank) for zone in threat.zones] == [
        ("hit", 3),
        ("alone", None),
        ("low", None),
        ("lake", 0),
    ]
    low = zones(threat)["low"]
    assert (low.height_m, low.probabilities, low.earliest_arrival_s) == (None, None, 1800)


def test_a_level_rises_at_once_and_falls_only_when_the_rupture_is_over(policy):
    found = followed(policy, (0.4, RUNNING), (5, RUNNING), (0.05, RUNNING), (0.05, OVER))
    assert [(zone.rank, zone.held) for zone in found] == [
        (1, None),
        (3, None),
        (3, "rupture_running"),
        (0, None),
    ]


def test_heights_that_waver_about_a_threshold_do_not_make_the_level_flicker(policy):
    heights_m = [0.7, 0.6, 0.7, 0.6, 0.45]
    assert [threat_of(*forecast_of({"A": h}), policy).zones[0].rank for h in heights_m] == [2, 1, 2, 1, 1]
    assert [zone.rank for zone in followed(policy, *((h, OVER) for h in heights_m))] == [2, 2, 2, 2, 1]


@pytest.mark.parametrize(
    "step", [("computing", OVER), ("not_yet_arrived", OVER), (None, Situation("failed", note="disk"))]
)
def test_a_missing_forecast_takes_no_level_back(policy, step):
    _, kept = followed(policy, (5, OVER), step)
    assert (kept.rank, kept.held, kept.height_m.value) == (3, "forecast_incomplete", 5)


@pytest.mark.parametrize(
    ("situation", "rank"),
    [
        (Situation("computing"), 0),
        (Situation("computing", source_has_grown=True), None),
        (Situation("failed"), None),
    ],
)
def test_the_lowest_level_does_not_outlive_its_source(policy, situation, rank):
    for latest in (0.02, None):
        assert [zone.rank for zone in followed(policy, (0.02, OVER), (latest, situation))] == [0, rank]


def test_an_earthquake_that_proves_deep_lowers_the_levels_once_the_rupture_is_over(policy):
    summary, heights = forecast_of({"A": 5})
    raised = threat_of(summary, heights, policy)
    for points in (summary.points, ()):
        for running, rank in ((True, 3), (False, 0)):
            situation = Situation("too_deep", running)
            threat = next_threat(threat_without_waves(points, policy), raised, situation, (), policy)
            assert threat.zones[0].rank == rank


def test_an_operator_overrules_a_zone_without_changing_the_models_level(policy):
    latest = threat_of(*forecast_of({"A": 0.02}), policy)
    decision = Decision("1", "set_zone_level", "duty", "", "gauge", 1, zone="A", level="above 3 m")
    overruled = next_threat(latest, None, RUNNING, [decision, replace(decision, zone="B")], policy)
    zone = overruled.zones[0]
    assert (zone.rank, zone.level, zone.model_rank, zone.decided_by) == (3, "above 3 m", 0, "duty")
    assert "'B' is not applied" in overruled.note
    undone = next_threat(latest, overruled, RUNNING, [], policy).zones[0]
    assert (undone.rank, undone.decided_by) == (0, None)
