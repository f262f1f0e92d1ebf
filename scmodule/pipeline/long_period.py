"""The two stages that read the long periods: first the point source, which is quick, and then the slip."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from scmodule.config.analysis import AnalysisSettings
from scmodule.config.settings import Settings
from scmodule.formats.results.long_period import dumps_waveforms, loads_waveforms, write_fits
from scmodule.model import Event, InputError, Record, Result
from scmodule.model.long_period import LongPeriodSummary, SlipSummary
from scmodule.model.published import MadeFrom, Refusal
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.rupture import select_observations
from scmodule.pipeline.source_options import source_options
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Inputs, Part, State
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.teleseismic.point_source import LongPeriod, measure
from scmodule.source.teleseismic.slip import invert_slip
from scmodule.source.teleseismic.solution import FaultSlip
from scmodule.source.teleseismic.summary import summarise, summarise_slip
from scmodule.source.teleseismic.table import table
from scmodule.source.teleseismic.waveforms import prepared

_FITS, _FIGURE = "long_period.json", "long_period.png"
_SHORTER_SHARE = (
    0.5  # records that show less than this share of what earlier ones did are being fetched again
)


def long_period_of(event: Event, records: Sequence[Record], settings: AnalysisSettings) -> LongPeriod:
    """The event's magnitude and mechanism play no part. InputError says why there is no solution."""
    selected = select_observations(_hypocentre(event), records, settings, running=True)
    return measure(prepared(selected.event, selected.observations))


def _hypocentre(event: Event) -> Event:
    return Event(event.id, event.time, event.latitude, event.longitude, event.depth_km)


@dataclass(frozen=True)
class LongPeriodValue:
    solution: LongPeriod | None
    summary: LongPeriodSummary | Refusal


@dataclass(frozen=True)
class LongPeriodArguments:
    hypocentre: Event
    records: Part[Sequence[Record]]
    excluded: tuple[str, ...]
    inputs: Inputs = field(compare=False)
    last: LongPeriodValue | None = field(compare=False)


class LongPeriodStage(Stage[LongPeriodArguments, LongPeriodValue]):
    name = "long_period"
    files = (_FITS, _FIGURE)
    workers = 2
    before_final = True

    def arguments(self, state: State) -> LongPeriodArguments | None:
        part, inputs = self.part(state), state.inputs
        has_data = part is not None or (state.imaged is not None and state.imaged.value.has_data)
        if not (self.settings.long_period.enabled and state.records and has_data):
            return None
        hypocentre = _hypocentre(inputs.event)
        same_place = part is not None and part.made_from.get("hypocentre") == identity_of(hypocentre)
        last = part.value if part and same_place else None
        if part and part.made_from.get("excluded") != identity_of(inputs.excluded):
            last = None
        return LongPeriodArguments(hypocentre, state.records, inputs.excluded, inputs, last)

    def run(self, arguments: LongPeriodArguments, threads: int) -> LongPeriodValue:
        """A solution is not given up for none, or for one from far less, as that would shrink the source."""
        last = arguments.last
        settings = arguments.inputs.analysis(self.settings.analysis)
        try:
            solution = long_period_of(arguments.hypocentre, arguments.records.value, settings)
        except InputError:
            if last and last.solution:
                return last
            raise
        regressed = (
            last and last.solution and solution.offered.seen_s < _SHORTER_SHARE * last.solution.offered.seen_s
        )
        if last and regressed and solution.point.lower_bound:
            return last
        return LongPeriodValue(solution, summarise(solution))

    def refused(self, refusal: Refusal) -> LongPeriodValue:
        return LongPeriodValue(None, refusal)

    def identity(self, value: LongPeriodValue) -> str:
        return identity_of(value.solution.offered if value.solution else value.summary)

    def added_to(self, result: Result, part: Part[LongPeriodValue], made_from: MadeFrom) -> Result:
        return replace(result, long_period=replace(part.value.summary, made_from=made_from))

    def restored(self, result: Result) -> Part[LongPeriodValue] | None:
        """Only if nothing was stored. The later stages then go on without a solution rather than wait."""
        if (summary := result.long_period) is None:
            return None
        return restored_part(LongPeriodValue(None, summary), summary.made_from, result.revision)

    def stored(self, value: LongPeriodValue) -> bytes | None:
        return dumps_waveforms(value.solution.offered) if value.solution else None

    def loaded(self, content: bytes) -> LongPeriodValue | None:
        if (waveforms := loads_waveforms(content)) is None:
            return None
        try:
            solution = measure(waveforms)
        except InputError:
            return None
        return LongPeriodValue(solution, summarise(solution))

    def warm_up(self) -> None:
        if self.settings.long_period.enabled:
            table()

    def write(self, folder: Path, value: LongPeriodValue, *, figures: bool) -> None:
        if value.solution and isinstance(value.summary, LongPeriodSummary):
            write_fits(folder / _FITS, value.solution)
            if figures:
                from scmodule.plots.long_period import draw_long_period

                draw_long_period(value.solution, value.summary, folder / _FIGURE)

    def remove_stale(self, folder: Path, result: Result) -> None:
        if not isinstance(result.long_period, LongPeriodSummary):
            for name in self.files:
                (folder / name).unlink(missing_ok=True)


@dataclass(frozen=True)
class SlipValue:
    """`faults` is empty if the rupture is too small or too deep, or if `summary` tells of a failure."""

    faults: tuple[FaultSlip, ...]
    summary: SlipSummary


@dataclass(frozen=True)
class SlipArguments:
    event: Event
    long_period: Part[LongPeriodValue]
    rupture: Part[Result] | None
    offsets: Offsets | None
    keeps_mechanism: bool


class SlipStage(Stage[SlipArguments, SlipValue]):
    name = "long_period_slip"
    before_final = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._options = source_options(settings)

    def arguments(self, state: State) -> SlipArguments | None:
        long_period = LongPeriodStage.part(state)
        if not (self.settings.source.enabled and long_period and long_period.value.solution):
            return None
        inputs = state.inputs
        keeps_mechanism = inputs.decisions.latest("set_mechanism") is not None
        return SlipArguments(inputs.event, long_period, state.rupture, inputs.offsets, keeps_mechanism)

    def run(self, arguments: SlipArguments, threads: int) -> SlipValue:
        imaged, solution = arguments.rupture, arguments.long_period.value.solution
        assert solution is not None
        rupture, track = (imaged.value.rupture, imaged.value.track) if imaged else (None, ())
        options = replace(self._options, keeps_mechanism=arguments.keeps_mechanism)
        faults = invert_slip(solution, arguments.event, rupture, track, arguments.offsets, options)
        return SlipValue(faults, summarise_slip(faults))

    def refused(self, refusal: Refusal) -> SlipValue:
        return SlipValue((), SlipSummary((), used_offsets=False, reason=refusal.reason))

    def identity(self, value: SlipValue) -> str:
        return identity_of([value.summary, *(each.members for each in value.faults)])

    def added_to(self, result: Result, part: Part[SlipValue], made_from: MadeFrom) -> Result:
        if not isinstance(summary := result.long_period, LongPeriodSummary):
            return result
        slip = replace(part.value.summary, made_from=made_from)
        return replace(result, long_period=replace(summary, slip=slip))

    def restored(self, result: Result) -> Part[SlipValue] | None:
        """It is made again from the stored records, and the source waits for that."""
        if not isinstance(summary := result.long_period, LongPeriodSummary) or summary.slip is None:
            return None
        return restored_part(
            SlipValue((), summary.slip), summary.slip.made_from, result.revision, partial=True
        )
