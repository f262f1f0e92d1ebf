"""The stage that makes the tsunami source."""

import shutil
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from scmodule.config.settings import Settings
from scmodule.model import Event, Result
from scmodule.model.published import MadeFrom, Refusal
from scmodule.model.source import SourceSummary
from scmodule.pipeline.long_period import LongPeriodStage, LongPeriodValue, SlipStage, SlipValue
from scmodule.pipeline.source_options import source_options
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State
from scmodule.source.estimate import Estimate, estimate_source
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.p_waves import Discriminants, PWaves, discriminants_of

_FOLDER = "source"
_REHEARSAL = Event("rehearsal", datetime(2000, 1, 1, tzinfo=UTC), -4.4, 101.4, 25.0, 8.0)


@dataclass(frozen=True)
class SourceArguments:
    event: Event
    rupture: Part[Result] | None = None
    offsets: Offsets | None = None
    discriminants: Discriminants | None = None
    long_period: Part[LongPeriodValue] | None = None
    slip: Part[SlipValue] | None = None
    keeps_magnitude: bool = False
    keeps_mechanism: bool = False


class SourceStage(Stage[SourceArguments, Estimate]):
    name = "source"
    workers = 2
    files = (_FOLDER,)
    before_final = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._options = source_options(settings)

    def arguments(self, state: State) -> SourceArguments | None:
        if not self.settings.source.enabled:
            return None
        rupture, decisions = state.rupture, state.inputs.decisions
        discriminants = discriminants_of(rupture.value) if rupture else None
        if rupture and not (rupture.value.has_data or rupture.value.rupture.length_km):
            rupture = None
        return SourceArguments(
            state.inputs.event,
            rupture,
            state.inputs.offsets,
            discriminants,
            LongPeriodStage.part(state),
            SlipStage.part(state),
            keeps_magnitude=self.settings.source.keeps_magnitude or bool(decisions.latest("set_magnitude")),
            keeps_mechanism=bool(decisions.latest("set_mechanism")),
        )

    def run(self, arguments: SourceArguments, threads: int) -> Estimate:
        imaged = arguments.rupture.value if arguments.rupture else None
        rupture, track = (imaged.rupture, imaged.track) if imaged else (None, ())
        options = replace(
            self._options,
            keeps_magnitude=arguments.keeps_magnitude,
            keeps_mechanism=arguments.keeps_mechanism,
        )
        p_waves = PWaves(
            arguments.discriminants,
            arguments.long_period.value.solution if arguments.long_period else None,
            arguments.slip.value.faults if arguments.slip else (),
        )
        return estimate_source(arguments.event, rupture, track, arguments.offsets, options, p_waves)

    def refused(self, refusal: Refusal) -> Estimate:
        return Estimate(None, refusal)

    def added_to(self, result: Result, part: Part[Estimate], made_from: MadeFrom) -> Result:
        return replace(result, source=replace(part.value.summary, made_from=made_from))

    def restored(self, result: Result) -> Part[Estimate] | None:
        if (summary := result.source) is None:
            return None
        return restored_part(Estimate(None, summary), summary.made_from, result.revision, partial=True)

    def warm_up(self) -> None:
        if self.settings.source.enabled:
            self.run(SourceArguments(_REHEARSAL), threads=1)

    def write(self, folder: Path, value: Estimate, *, figures: bool) -> None:
        from scmodule.formats.slip.folder import write_source

        if value.source:
            write_source(folder / _FOLDER, value.source, exports=figures)

    def remove_stale(self, folder: Path, result: Result) -> None:
        if not isinstance(result.source, SourceSummary):
            shutil.rmtree(folder / _FOLDER, ignore_errors=True)
