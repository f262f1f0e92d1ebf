"""What the stage makes of sources and forecasts that lag behind one another."""

from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from scmodule.config.settings import load_settings
from scmodule.model import Event, Result, Rupture
from scmodule.model.published import Refusal
from scmodule.pipeline.forecast import Prediction
from scmodule.pipeline.stage import Task
from scmodule.pipeline.state import Inputs, Part, State
from scmodule.pipeline.threat import ThreatStage
from scmodule.source.estimate import Estimate
from tests.threats import forecast_of

EVENT = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -3.0, 100.6, 25, 7.9)


@pytest.fixture
def revised(tmp_path):
    """Returns the ranks after some parts have changed. The rupture is over."""
    (tmp_path / "points.csv").write_text("name,lon,lat\nnear,100,-3\nfar,101,-4\n")
    stage = ThreatStage(
        load_settings({"tsunami.bathymetry": "idealised", "tsunami.gauges": f"{tmp_path}/points.csv"})
    )
    parts = {}

    def revised(outdated=(), event=EVENT, deep=False, **changed):
        parts.update(changed)
        imaged = Part(Result(event, Rupture("stationary", deep=deep), data_until_s=900.0), "imaged")
        state = State(Inputs(event), imaged, parts=parts, outdated=frozenset(outdated))
        parts["threat"] = Task.of(stage, state).run(1, 1)
        return {zone.name: zone.rank for zone in parts["threat"].value.zones}

    return revised


def source(magnitude):
    return Part(Estimate(None, SimpleNamespace(magnitude=magnitude)), f"Mw {magnitude}")


def forecast(magnitude, near, far):
    summary, heights = forecast_of({"near": near, "far": far}, magnitude=magnitude)
    return Part(Prediction(None, summary, heights), f"{near} {far}", {"source": f"Mw {magnitude}"})


@pytest.mark.parametrize(("magnitude", "far"), [(8.0, 0), (8.8, None)])
def test_near_points_of_a_larger_source_do_not_clear_the_far_ones(revised, magnitude, far):
    assert revised(source=source(7.9), forecast=forecast(7.9, 0.4, 0.02)) == {"near": 1, "far": 0}
    assert revised(["forecast"], source=source(magnitude)) == {"near": 1, "far": far}
    assert revised(["forecast"], near_forecast=forecast(magnitude, 5, "computing")) == {"near": 3, "far": far}


def test_no_level_falls_on_a_source_that_is_about_to_be_replaced(revised):
    revised(source=source(8.5), forecast=forecast(8.5, 5, 5))
    assert revised(["source"], source=source(8.0), forecast=forecast(8.0, 0.02, 5))["near"] == 3
    assert revised()["near"] == 0


def test_a_failed_forecast_keeps_raised_levels_and_clears_no_coast(revised):
    revised(source=source(7.9), forecast=forecast(7.9, 5, 0.02))
    failure = Part(Prediction(None, Refusal("no grid")), "refused", {"source": "Mw 8.0"})
    assert revised(source=source(8.0), forecast=failure) == {"near": 3, "far": None}


@pytest.mark.parametrize(
    ("depth_km", "magnitude", "deep", "cleared"),
    [(580, 7.8, True, True), (580, 7.8, False, False), (80, 7.8, True, False), (120, 8.8, True, False)],
)
def test_without_a_source_only_a_believable_depth_clears_the_coasts(
    revised, depth_km, magnitude, deep, cleared
):
    event = replace(EVENT, depth_km=depth_km, magnitude=magnitude)
    ranks = revised(event=event, deep=deep, source=Part(Estimate(None, Refusal("no fault")), "refused"))
    assert ranks == ({"near": 0, "far": 0} if cleared else {})
