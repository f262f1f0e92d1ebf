"""inputs -> rupture -> source -> forecast -> message, as the settings configure it.

`complete` runs the stages one after another. The running module runs the same stages on its own threads.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scmodule import pipeline
from scmodule.config.settings import Settings
from scmodule.model import Channel, Event, Record, Result
from scmodule.model.published import MadeFrom
from scmodule.pipeline.forecast import ForecastStage, NearForecastStage, TravelTimeStage
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.long_period import LongPeriodStage, SlipStage
from scmodule.pipeline.review import review_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Stage, Task
from scmodule.pipeline.state import Inputs, Part, State, records_part
from scmodule.pipeline.stored import loaded_imaged, loaded_part
from scmodule.pipeline.threat import ThreatStage
from scmodule.rupture.given import WAITING
from scmodule.waveforms.feed import Wanted

# Each may use the parts of those before it.
STAGES: tuple[type[Stage[Any, Any]], ...] = (
    LongPeriodStage,
    SlipStage,
    SourceStage,
    ForecastStage,
    NearForecastStage,
    TravelTimeStage,
    ThreatStage,
)


class Chain:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._calibration = None
        if path := settings.analysis.imaging.calibration:
            from scmodule.formats.calibration import read_calibration

            self._calibration = read_calibration(Path(path))
        self.stages = tuple(stage(settings) for stage in STAGES)

    def use(self, cluster: Any) -> None:
        """Let the forecast spread its work over a `service.cluster.Cluster`."""
        for stage in self.stages:
            if isinstance(stage, ForecastStage):
                stage.cluster = cluster

    def warm_up(self) -> None:
        pipeline.warm_up(self.settings.analysis)
        for stage in self.stages:
            stage.warm_up()

    def wanted(self, event: Event, channels: Sequence[Channel], *, longest: bool = False) -> Wanted:
        return pipeline.wanted(event, channels, self.settings.analysis, running=longest)

    def outran(self, result: Result, wanted: Wanted) -> bool:
        """Whether the rupture outlasts these windows, as after far too low a magnitude, and they can grow."""
        if not result.rupture.may_be_running:
            return False
        longest = self.wanted(result.event, [window[0] for window in wanted], longest=True)
        return any(new[2] > old[2] + 1 for new, old in zip(longest, wanted, strict=True))

    def rupture(self, inputs: Inputs, records: Sequence[Record], **hooks: Any) -> Result:
        """`hooks` are those of `pipeline.analyse`. The records' channels have their bindings already."""
        return pipeline.analyse(
            inputs.event,
            records,
            replace(inputs.analysis(self.settings.analysis), bindings=None),
            calibration=self._calibration,
            other_events=inputs.other_events,
            **hooks,
        )

    def complete(self, inputs: Inputs, rupture: Result, records: Sequence[Record]) -> State:
        """Run every stage after the rupture, here and now."""
        return self._run(State(inputs).with_rupture(rupture, records_part(records)), self.stages)

    def continued(self, state: State, given: type[Stage[Any, Any]], part: Part[Any]) -> State:
        """Take `part` for that of the `given` stage, and run the stages after it, here and now."""
        index = STAGES.index(given)
        task = Task.of(self.stages[index], state)
        part = replace(part, made_from=task.made_from if task else {})
        return self._run(state.with_part(given.name, part), self.stages[index + 1 :])

    def due(self, state: State) -> list[Task]:
        """The stages whose arguments have changed since they last ran, and which can run now."""
        return [task for task in self._outdated(state) if task.can_run and not task.stage.immediate]

    def has_caught_up(self, state: State) -> bool:
        """Whether the parts that a final message must hold are those of the present inputs."""
        return not any(task.stage.before_final for task in self.due(state))

    def pruned(self, state: State) -> State:
        """Without the parts that have lost their arguments, and with the immediate ones made."""
        for stage in self.stages:
            if stage.part(state) and stage.arguments(state) is None:
                state = state.with_part(stage.name, None)
        state = replace(state, outdated=frozenset(task.stage.name for task in self.due(state)))
        for task in self._outdated(state):
            if task.stage.immediate and task.can_run:
                state = state.with_part(task.stage.name, task.run(threads=1, revision=1))
        return state

    def message(self, state: State) -> Result:
        """The latest value of every stage. One that lags stays in, and says that it is not current."""
        event = state.inputs.event
        result = Result(event, WAITING, final=False)
        if rupture := state.rupture:
            current = rupture.made_from.get("event") == identity_of(event)
            made_from = MadeFrom(rupture.identity, rupture.made_from, current)
            result = replace(rupture.value, event=event, made_from=made_from)
        for stage in self.stages:
            if (part := stage.part(state)) and (task := Task.of(stage, state)):
                current = part.made_from == task.made_from
                result = stage.added_to(result, part, MadeFrom(part.identity, part.made_from, current))
        for stage in self.stages:
            result = stage.annotated(result, state)
        return replace(result, review=review_of(state, result))

    def restored(self, inputs: Inputs, published: Result | None, stored: Mapping[str, bytes]) -> State:
        """The state as far as its latest message and its `stored` parts tell it."""
        state = State(inputs)
        if published is None or published.retracted:
            return state
        for stage in self.stages:
            state = state.with_part(stage.name, loaded_part(stage, stored) or stage.restored(published))
        if not (imaged := loaded_imaged(published, stored)):
            return state
        records: Part[Sequence[Record]] = Part((), imaged.made_from.get("records", "unknown"), partial=True)
        return replace(state, imaged=imaged, records=records)

    def _run(self, state: State, stages: Sequence[Stage[Any, Any]]) -> State:
        for stage in stages:
            if task := Task.of(stage, state):
                state = state.with_part(stage.name, task.run(self.settings.analysis.threads, revision=1))
        return state

    def _outdated(self, state: State) -> list[Task]:
        outdated = []
        for stage in self.stages:
            task, part = Task.of(stage, state), stage.part(state)
            if task and (part is None or part.partial or part.made_from != task.made_from):
                outdated.append(task)
        return outdated
