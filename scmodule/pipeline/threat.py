"""The stage that gives each coastal zone its threat level."""

from dataclasses import dataclass, field, replace

from scmodule.config.settings import Settings
from scmodule.model import Result
from scmodule.model.forecast import ForecastSummary
from scmodule.model.published import MadeFrom, Refusal
from scmodule.model.review import Decision
from scmodule.model.threat import Threat
from scmodule.pipeline.alerts import check_template
from scmodule.pipeline.forecast import Prediction, latest_prediction
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.policy import policy_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State
from scmodule.warning.holding import Situation, next_threat
from scmodule.warning.levels import threat_of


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
        if prediction and isinstance(prediction.summary, ForecastSummary):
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
        return Situation("computing", None, running)
    if isinstance(summary := source.value.summary, Refusal):
        return Situation("failed", None, running, f"there is no source: {summary.reason}")
    if forecast is None or forecast.made_from.get("source") != source.identity:
        return Situation("computing", summary.magnitude, running)
    if isinstance(refusal := forecast.value.summary, Refusal):
        return Situation("failed", summary.magnitude, running, f"the forecast failed: {refusal.reason}")
    return Situation("ok", summary.magnitude, running)
