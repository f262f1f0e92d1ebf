"""The stage that propagates the source to the forecast points."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

from scmodule.config.settings import Settings
from scmodule.formats.grids.bathymetry import check_bathymetry, read_sea
from scmodule.formats.tables.gauges import read_gauges
from scmodule.model import Result
from scmodule.model.forecast import ForecastSummary
from scmodule.model.published import MadeFrom, Refusal
from scmodule.pipeline.identity import identity_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.stage import Stage, restored_part
from scmodule.pipeline.state import Part, State
from scmodule.source.estimate import Estimate
from scmodule.tsunami.forecast import Forecast, forecast
from scmodule.tsunami.heights import EnsembleHeights

_FOLDER = "tsunami"


@dataclass(frozen=True)
class ForecastArguments:
    source: Part[Estimate]


@dataclass(frozen=True)
class Prediction:
    """A forecast with its summary, or no forecast and a summary that says why.

    `summary` has every point, and `heights` follows their order. After a restart `waves` is None.
    """

    waves: Forecast | None
    summary: ForecastSummary | Refusal
    heights: EnsembleHeights | None = None


def latest_prediction(state: State) -> Part[Prediction] | None:
    """The forecast that later stages use."""
    return ForecastStage.part(state)


class ForecastStage(Stage[ForecastArguments, Prediction]):
    name = "forecast"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        tsunami = settings.tsunami
        self._gauges = read_gauges(Path(tsunami.gauges)) if tsunami.gauges else ()
        if tsunami.bathymetry:
            check_bathymetry(tsunami.bathymetry)

    def arguments(self, state: State) -> ForecastArguments | None:
        source = SourceStage.part(state)
        if not self._gauges or source is None or isinstance(source.value.summary, Refusal):
            return None
        return ForecastArguments(source)

    def run(self, arguments: ForecastArguments, threads: int) -> Prediction:
        tsunami, source = self.settings.tsunami, arguments.source.value.source
        assert source is not None
        sea = read_sea(tsunami.bathymetry or "", source, tsunami.minutes, tsunami.spacing_arcmin)
        waves = forecast(source, sea, self._gauges, tsunami.minutes, threads=threads)
        return Prediction(waves, waves.summary, waves.heights)

    def refused(self, refusal: Refusal) -> Prediction:
        return Prediction(None, refusal)

    def identity(self, value: Prediction) -> str:
        return identity_of(value.summary)

    def added_to(self, result: Result, part: Part[Prediction], made_from: MadeFrom) -> Result:
        summary = part.value.summary
        tsunami = replace(summary, revision=part.revision, current=made_from.current, made_from=made_from)
        return replace(result, tsunami=tsunami)

    def restored(self, result: Result) -> Part[Prediction] | None:
        if (summary := result.tsunami) is None:
            return None
        return restored_part(Prediction(None, summary), summary.made_from, summary.revision or 1)

    def write(self, folder: Path, value: Prediction, *, figures: bool) -> None:
        from scmodule.formats.results.forecast import write_forecast

        if value.waves:
            write_forecast(folder / _FOLDER, value.waves)

    def remove_stale(self, folder: Path, result: Result) -> None:
        if not isinstance(result.tsunami, ForecastSummary):
            shutil.rmtree(folder / _FOLDER, ignore_errors=True)
