"""The stage that gives each coastal zone its threat level."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from scmodule.config.settings import Settings
from scmodule.earth.regions import region_name
from scmodule.formats.tables.gauges import read_gauges
from scmodule.model import Result
from scmodule.model.forecast import ForecastSummary, PointForecast
from scmodule.model.published import MadeFrom, Refusal
from scmodule.model.review import Decision
from scmodule.model.threat import Threat
from scmodule.pipeline.alerts import check_template
from scmodule.pipeline.forecast import ForecastStage, Prediction, latest_prediction
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.policy import policy_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State
from scmodule.warning.holding import Situation, next_threat
from scmodule.warning.levels import threat_of, threat_without_waves

# Warning centres expect no tsunami from this depth down. No earthquake there has reached this magnitude,
# so with a greater one it is the depth that is wrong.
_HARMLESS_DEPTH_KM = 100.0
_GREATEST_DEEP_MAGNITUDE = 8.4
# The lowest level outlives its forecast only if the source has grown by no more: 0.1 is 40% in moment.
_SAME_MAGNITUDE = 0.1


@dataclass(frozen=True)
class ThreatArguments:
    forecast: Part[Prediction] | None
    situation: Situation
    overrulings: tuple[Decision, ...]
    policy: str
    previous: Threat | None = field(compare=False)


class ThreatStage(Stage[ThreatArguments, Threat]):
    name = "threat"
    immediate = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._policy = policy = policy_of(settings)
        # After a restart with other settings, the levels are made again.
        outlines = [(polygon.name, polygon.outlines) for polygon in policy.polygons]
        self._policy_identity = identity_of((policy.scheme, policy.probability, outlines))
        check_template(settings.warning, policy.scheme)
        gauges = read_gauges(Path(settings.tsunami.gauges)) if settings.tsunami.gauges else ()
        self._points = [
            PointForecast(each.name, each.latitude, each.longitude, zone=each.zone) for each in gauges
        ]

    def warm_up(self) -> None:
        region_name(0.0, 0.0)

    def arguments(self, state: State) -> ThreatArguments | None:
        if not (self.settings.tsunami.bathymetry and self.settings.source.enabled):
            return None
        forecast, own = latest_prediction(state), self.part(state)
        if forecast and forecast.partial:
            forecast = None
        return ThreatArguments(
            forecast,
            _situation(state, forecast),
            state.inputs.decisions.of("set_zone_level"),
            self._policy_identity,
            own.value if own else None,
        )

    def run(self, arguments: ThreatArguments, threads: int) -> Threat:
        prediction, latest = arguments.forecast.value if arguments.forecast else None, None
        if arguments.situation.forecast == "too_deep":
            latest = threat_without_waves(self._points, self._policy)
        elif prediction and isinstance(prediction.summary, ForecastSummary):
            latest = threat_of(prediction.summary, prediction.heights, self._policy)
        return next_threat(
            latest, arguments.previous, arguments.situation, arguments.overrulings, self._policy
        )

    def refused(self, refusal: Refusal) -> Threat:
        return replace(self._policy.threat(()), forecast="failed", note=refusal.reason)

    def added_to(self, result: Result, part: Part[Threat], made_from: MadeFrom) -> Result:
        return replace(result, threat=replace(part.value, made_from=made_from))

    def restored(self, result: Result) -> Part[Threat] | None:
        if (threat := result.threat) is None:
            return None
        return restored_part(replace(threat, made_from=None), threat.made_from, result.revision)


def _situation(state: State, forecast: Part[Prediction] | None) -> Situation:
    source, rupture = SourceStage.part(state), state.rupture
    running = rupture is None or rupture.value.rupture.may_be_running
    if source is None:
        return Situation("computing", running, source_has_grown=True)
    if isinstance(summary := source.value.summary, Refusal):
        if _is_too_deep(state):
            note = f"no tsunami is expected from a depth of {state.inputs.event.depth_km:.0f} km"
            return Situation("too_deep", running, note=note)
        return Situation("failed", running, note=f"there is no source: {summary.reason}")
    is_current = forecast is not None and forecast.made_from.get("source") == source.identity
    if forecast and is_current and isinstance(refusal := forecast.value.summary, Refusal):
        return Situation("failed", running, note=f"the forecast failed: {refusal.reason}")
    # No level may fall on a source that is about to be replaced.
    if is_current and not state.outdated:
        return Situation("ok", running)
    # Far points keep the heights of the last whole forecast, even when near ones have newer.
    oldest = ForecastStage.part(state) or forecast
    if oldest is None or isinstance(propagated := oldest.value.summary, Refusal):
        return Situation("computing", running, source_has_grown=True)
    growth = round(summary.magnitude - propagated.source_magnitude, 2)
    return Situation("computing", running, source_has_grown=growth > _SAME_MAGNITUDE)


def _is_too_deep(state: State) -> bool:
    """By the hypocentre, unless the records have found it shallow."""
    event, imaged = state.inputs.event, state.imaged
    if imaged and imaged.value.has_data and not imaged.value.rupture.deep:
        return False
    return (event.depth_km or 0.0) >= _HARMLESS_DEPTH_KM and (
        event.magnitude or 0.0
    ) < _GREATEST_DEEP_MAGNITUDE
