"""What the messages say while the forecast's three stages finish one after another."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from scmodule.config.settings import load_settings
from scmodule.model import Event, InputError
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.forecast import latest_prediction
from scmodule.pipeline.state import Inputs, State
from scmodule.pipeline.stored import stored_part

EVENT = Event("synthetic", datetime(2020, 1, 1, tzinfo=UTC), -4.4, 101.4, 25.0, 7.8)
POINTS = "name,lon,lat\nBengkulu,102.25,-3.79\nCilacap,109.02,-7.75\n"


def chain_of(folder, points=POINTS, **more):
    (folder / "points.csv").write_text(points)
    values = {"bathymetry": "idealised", "gauges": str(folder / "points.csv"), "spacing": "10", **more}
    return Chain(load_settings({f"tsunami.{key}": value for key, value in values.items()}))


def after(chain, state, name, revision=1):
    task = next(task for task in chain.due(state) if task.stage.name == name)
    return chain.pruned(state.with_part(name, task.run(1, revision)))


def statuses(summary):
    return [point.status for point in summary.points]


def test_times_come_first_then_the_near_points_then_all(tmp_path):
    chain = chain_of(tmp_path)
    first = chain.message(State(Inputs(EVENT)))
    assert (first.tsunami, first.forecast.state, first.forecast.cautions) == (
        None,
        "computing",
        ("landslide",),
    )

    state = after(chain, after(chain, State(Inputs(EVENT)), "source"), "travel_times")
    timed = chain.message(state)
    assert timed.tsunami is None and statuses(timed.forecast.travel_times) == ["computing"] * 2
    far_s = timed.forecast.travel_times.points[1].earliest_arrival_s
    stages = {stage.name: stage for stage in chain.stages}
    stages["travel_times"].write(tmp_path, state.parts["travel_times"].value, figures=False)
    stages["forecast"].remove_stale(tmp_path, timed)
    contours = json.loads((tmp_path / "tsunami/travel_times.geojson").read_text())["features"]
    assert 3600 < far_s < 60 * contours[-1]["properties"]["minutes"]

    state = after(chain, state, "near_forecast")
    near = chain.message(state)
    assert statuses(near.tsunami) == ["arrived", "computing"] and not near.tsunami["current"]
    assert near.tsunami.points[1].earliest_arrival_s == far_s and near.forecast.travel_times is None
    assert np.isnan(latest_prediction(state).value.heights.exceedance(0.3)).tolist() == [False, True]

    state = after(chain, state, "forecast", revision=4)
    whole = chain.message(state)
    assert statuses(whole.tsunami) == ["arrived"] * 2 and whole.tsunami["current"]
    assert whole.forecast.state == "done" and not chain.due(state)
    near_m, whole_m = (each.tsunami.points[0].coastal_height_m.value for each in (near, whole))
    assert near_m == pytest.approx(whole_m, rel=0.05)

    stored = {"forecast": stored_part(stages["forecast"], state.parts["forecast"])}
    before, restored = (
        latest_prediction(each).value for each in (state, chain.restored(state.inputs, whole, stored))
    )
    assert restored.summary == before.summary
    assert np.array_equal(restored.heights.exceedance(1.0), before.heights.exceedance(1.0))

    state = after(chain, replace(state, inputs=Inputs(replace(EVENT, magnitude=8.7))), "source")
    stale = chain.message(state)
    assert (stale.forecast.state, stale.tsunami["current"]) == ("computing", False)
    grown = chain.message(after(chain, state, "near_forecast", revision=5))
    assert grown.tsunami.points[0].coastal_height_m.value > 1.5 * whole_m
    assert statuses(grown.tsunami) == ["arrived"] * 2 and not grown.tsunami["current"]


def test_a_missing_forecast_says_why(tmp_path):
    state = State(Inputs(EVENT))
    unconfigured = Chain(load_settings()).message(state).forecast
    assert (unconfigured.state, unconfigured.cautions) == ("not_configured", ("landslide",))

    chain = chain_of(tmp_path, spacing="0.05")
    failed = chain.message(after(chain, after(chain, state, "source"), "forecast")).forecast
    assert failed.state == "failed" and "40,000,000 cells" in failed.reason

    unknown_size = after(chain, State(Inputs(replace(EVENT, magnitude=None))), "source")
    assert chain.message(unknown_size).forecast.state == "no_source"


def test_a_point_beyond_a_short_forecast_has_its_time_and_costs_the_others_nothing(tmp_path):
    chain = chain_of(tmp_path, POINTS + "Colombo,79.83,6.93\n", minutes="70")
    result = chain.message(after(chain, after(chain, State(Inputs(EVENT)), "source"), "forecast"))
    assert statuses(result.tsunami) == ["arrived", "not_yet_arrived", "not_yet_arrived"]
    assert 150 < result.tsunami.points[2].earliest_arrival_s / 60 < 270


def test_an_inland_point_stops_the_start(tmp_path):
    with pytest.raises(InputError, match=r"Alice Springs .* inland"):
        chain_of(tmp_path, POINTS + "Alice Springs,133.9,-23.7\n")
