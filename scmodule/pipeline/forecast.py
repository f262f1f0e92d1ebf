"""The stages that take the source to the forecast points: travel times, near points, and all points.

All three start from a new source together, and finish in that order. The chain lists the whole forecast
first: run one after another, the two quick ones then have nothing to add.
"""

import io
import json
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scmodule.config.settings import Settings
from scmodule.formats.grids.forecast_area import ForecastArea, forecast_area
from scmodule.model import Result
from scmodule.model.forecast import Caution, ForecastProgress, ForecastState, ForecastSummary
from scmodule.model.published import MadeFrom, Refusal, decoded
from scmodule.model.source import SourceSummary
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.policy import policy_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State
from scmodule.source.estimate import Estimate
from scmodule.source.slip import Source
from scmodule.tsunami.cautions import may_start_landslides
from scmodule.tsunami.coast_points import abridged
from scmodule.tsunami.forecast import Forecast, propagate, revised
from scmodule.tsunami.heights import EnsembleHeights
from scmodule.tsunami.members import Cluster
from scmodule.tsunami.near import NEAR_MINUTES, with_near_points
from scmodule.tsunami.plan import Plan
from scmodule.warning.levels import threat_of

_FOLDER = "tsunami"
_STORED_FORMAT = 1


@dataclass(frozen=True)
class ForecastArguments:
    source: Part[Estimate]

    @property
    def ensemble(self) -> Source:
        assert self.source.value.source is not None
        return self.source.value.source


@dataclass(frozen=True)
class Prediction:
    """A forecast with its summary, or no forecast and a summary that says why.

    `summary` has every point, and `heights` follows their order. With travel times alone there is only the
    `plan`. After a restart, `waves` and `plan` are None.
    """

    waves: Forecast | None
    summary: ForecastSummary | Refusal
    heights: EnsembleHeights | None = None
    plan: Plan | None = None


class _Step(Stage[ForecastArguments, Prediction]):
    """What the three stages share. `ForecastStage.annotated` speaks for all of them in the message."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._minutes = settings.tsunami.minutes
        self._area: ForecastArea | None = None
        if (tsunami := settings.tsunami).bathymetry:
            self._area = forecast_area(tsunami.bathymetry, tsunami.gauges, tsunami.spacing_arcmin)

    @property
    def area(self) -> ForecastArea:
        assert self._area is not None
        return self._area

    def arguments(self, state: State) -> ForecastArguments | None:
        source = SourceStage.part(state)
        if self._area is None or source is None or isinstance(source.value.summary, Refusal):
            return None
        return ForecastArguments(source)

    def refused(self, refusal: Refusal) -> Prediction:
        return Prediction(None, refusal)

    def identity(self, value: Prediction) -> str:
        return identity_of(value.summary)

    def added_to(self, result: Result, part: Part[Prediction], made_from: MadeFrom) -> Result:
        return result

    def restored(self, result: Result) -> Part[Prediction] | None:
        return None

    def stored(self, value: Prediction) -> bytes | None:
        """A message lacks the members' heights, and may lack points."""
        content = io.BytesIO()
        summary = np.frombuffer(json.dumps(value.summary).encode(), np.uint8)
        heights = vars(value.heights) if value.heights else {}
        np.savez_compressed(content, format=_STORED_FORMAT, summary=summary, **heights)
        return content.getvalue()

    def loaded(self, content: bytes) -> Prediction | None:
        with np.load(io.BytesIO(content)) as stored:
            if stored["format"] != _STORED_FORMAT:
                return None
            summary = decoded(ForecastSummary | Refusal, json.loads(stored["summary"].tobytes()))
            if "weights" not in stored:
                return Prediction(None, summary)
            heights = EnsembleHeights(stored["weights"], stored["coastal_m"], stored["log_error"])
            return Prediction(None, summary, heights)


class ForecastStage(_Step):
    name = "forecast"
    files = (_FOLDER,)
    cluster: Cluster | None = None  # which runs the members

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._policy = policy_of(settings)

    def run(self, arguments: ForecastArguments, threads: int) -> Prediction:
        plan = self.area.plan(arguments.ensemble, self._minutes)
        waves = propagate(plan, threads=threads, cluster=self.cluster, memory=self.area.memory)
        return Prediction(waves, waves.summary, waves.heights)

    def is_shown(self, state: State) -> bool:
        return latest_prediction(state) is self.part(state)

    def annotated(self, result: Result, state: State) -> Result:
        latest, source = latest_prediction(state), SourceStage.part(state)
        cautions = _cautions(result, latest.value.summary if latest else None)
        if latest is None or source is None or self.arguments(state) is None:
            no_source = source is not None or not self.settings.source.enabled
            idle: ForecastState = "no_source" if no_source and self.arguments(state) is None else "computing"
            return replace(
                result, forecast=ForecastProgress(idle if self._area else "not_configured", None, cautions)
            )

        current = latest is self.part(state) and _is_of(latest, source)
        made_from = MadeFrom(latest.identity, latest.made_from, current)
        summary = replace(
            latest.value.summary, revision=latest.revision, current=current, made_from=made_from
        )
        if isinstance(summary, Refusal):
            progress = ForecastProgress("failed" if current else "computing", summary.reason, cautions)
            return replace(result, tsunami=summary, forecast=progress)
        summary = replace(abridged(summary) if self.area.automatic else summary, cautions=cautions)
        if latest is TravelTimeStage.part(state):
            return replace(
                result, forecast=ForecastProgress("computing", None, cautions, travel_times=summary)
            )
        progress = ForecastProgress("done" if current else "computing", None, cautions)
        return replace(result, tsunami=summary, forecast=progress)

    def restored(self, result: Result) -> Part[Prediction] | None:
        """For a journal of the first release, which stored nothing more."""
        if (summary := result.tsunami) is None or result.forecast is not None:
            return None
        return restored_part(
            Prediction(None, summary), summary.made_from, summary.revision or 1, partial=True
        )

    def warm_up(self) -> None:
        may_start_landslides(0.0, 0.0, None, 9.0)

    def write(self, folder: Path, value: Prediction, *, figures: bool) -> None:
        from scmodule.formats.results.forecast import write_forecast

        if waves := value.waves:
            threat = threat_of(waves.summary, waves.heights, self._policy)
            write_forecast(folder / _FOLDER, waves, threat, automatic=self.area.automatic)

    def remove_stale(self, folder: Path, result: Result) -> None:
        if not (
            isinstance(result.tsunami, ForecastSummary) or (result.forecast and result.forecast.travel_times)
        ):
            shutil.rmtree(folder / _FOLDER, ignore_errors=True)


class NearForecastStage(_Step):
    """Heights at the near points, while the whole forecast of the same source is still being computed.

    If an earlier source has left Green's functions, these give the heights at all points as quickly.
    """

    name = "near_forecast"

    def arguments(self, state: State) -> ForecastArguments | None:
        arguments, whole = super().arguments(state), ForecastStage.part(state)
        is_short = self._minutes is not None and self._minutes <= NEAR_MINUTES
        return None if is_short or (arguments and whole and _is_of(whole, arguments.source)) else arguments

    def run(self, arguments: ForecastArguments, threads: int) -> Prediction:
        if self.area.memory.greens:
            whole = self.area.plan(arguments.ensemble, self._minutes)
            if found := revised(whole, self.area.memory, threads):
                return Prediction(None, *found)
        plan = self.area.near_plan(arguments.ensemble, self._minutes)
        if not any(target.coast for target in plan.targets):
            return Prediction(None, plan.summary)
        waves = propagate(plan, threads=threads)
        return Prediction(None, waves.summary, waves.heights)


class TravelTimeStage(_Step):
    """Arrival times alone, until there is a whole forecast."""

    name = "travel_times"
    files = (f"{_FOLDER}/travel_times.geojson",)

    def arguments(self, state: State) -> ForecastArguments | None:
        arguments, whole = super().arguments(state), ForecastStage.part(state)
        if (
            arguments
            and whole
            and (isinstance(whole.value.summary, ForecastSummary) or _is_of(whole, arguments.source))
        ):
            return None
        return arguments

    def run(self, arguments: ForecastArguments, threads: int) -> Prediction:
        plan = self.area.plan(arguments.ensemble, self._minutes)
        return Prediction(None, plan.summary, plan=plan)

    def write(self, folder: Path, value: Prediction, *, figures: bool) -> None:
        from scmodule.formats.results.forecast import write_travel_times

        if value.plan:
            write_travel_times(folder / _FOLDER, value.plan)


def latest_prediction(state: State) -> Part[Prediction] | None:
    """The whole forecast or else the travel times, with any newer near points."""
    whole, near, travel = (each.part(state) for each in (ForecastStage, NearForecastStage, TravelTimeStage))
    source = SourceStage.part(state)
    if whole and source and _is_of(whole, source):
        return whole
    rest = next(
        (each for each in (whole, travel) if each and isinstance(each.value.summary, ForecastSummary)), None
    )
    if rest is None or near is None or near.value.heights is None or near.revision < (whole or near).revision:
        return rest or whole
    near_summary, rest_summary = near.value.summary, rest.value.summary
    assert isinstance(near_summary, ForecastSummary) and isinstance(rest_summary, ForecastSummary)
    if [point.name for point in near_summary.points] != [point.name for point in rest_summary.points]:
        return rest
    summary, heights = with_near_points(near_summary, near.value.heights, rest_summary, rest.value.heights)
    identity = identity_of((near.identity, rest.identity))
    return replace(near, value=Prediction(None, summary, heights), identity=identity)


def _is_of(forecast: Part[Prediction], source: Part[Estimate]) -> bool:
    return forecast.made_from.get("source") == source.identity


def _cautions(result: Result, summary: ForecastSummary | Refusal | None) -> tuple[Caution, ...]:
    """Those of the earthquake hold from the first message on, with a forecast or without."""
    event = result.event
    source = result.source if isinstance(result.source, SourceSummary) else None
    magnitude = max(event.magnitude or 0.0, source.magnitude if source else 0.0)
    applies: dict[Caution, bool] = {
        "landslide": may_start_landslides(event.latitude, event.longitude, event.depth_km, magnitude),
        "slow_earthquake": bool(source and source.slow_rupture),
    }
    of_forecast = summary.cautions if isinstance(summary, ForecastSummary) else ()
    return tuple(dict.fromkeys([*(caution for caution, holds in applies.items() if holds), *of_forecast]))
