"""A result together with what its figures need."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from scmodule.formats.results.folder import read_result
from scmodule.formats.results.mareograms import Mareograms, read_mareograms
from scmodule.formats.results.provenance import read_settings
from scmodule.formats.results.radiators import write_radiators
from scmodule.formats.slip.folder import read_source
from scmodule.model import InputError, Result
from scmodule.model.source import SourceSummary
from scmodule.model.tables import Row, tables_of
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.forecast import ForecastStage
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.state import State
from scmodule.service.one_event import next_in_folder, write_folder
from scmodule.source.slip import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis(Result):
    """`ensemble` holds the source's slip models, and `parameters` every setting by its key."""

    ensemble: Source | None = field(default=None, compare=False, repr=False)
    mareograms: Mareograms | None = field(default=None, compare=False, repr=False)
    parameters: dict[str, Any] | None = field(default=None, compare=False, repr=False)
    _run: tuple[Chain, State] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, result: Result, **more: Any) -> Self:
        return cls(**{each.name: getattr(result, each.name) for each in fields(Result)}, **more)

    @classmethod
    def of_chain(cls, result: Result, chain: Chain, state: State) -> Self:
        source, forecast = SourceStage.part(state), ForecastStage.part(state)
        waves = forecast.value.waves if forecast else None
        return cls.of(
            result,
            ensemble=source.value.source if source else None,
            mareograms=Mareograms.of(waves) if waves else None,
            parameters=dict(chain.settings.parameters),
            _run=(chain, state),
        )

    def tables(self) -> dict[str, list[Row]]:
        """Plain records by the table's name: rupture, branches, radiators, stations, methods and more."""
        return tables_of(self)

    def figure(self, panels: Sequence[str] | None = None, *, headline: bool = False) -> "Figure":
        """A Matplotlib figure of the named panels. By default, those that this result can fill."""
        from scmodule.plots.paper import Shown, paper_figure

        return paper_figure(
            Shown(self, self.ensemble, self.mareograms, self._trenches()), panels, headline=headline
        )

    def summary_figure(self) -> "Figure":
        """The page of summary.png."""
        from scmodule.plots.summary import summary_figure

        return summary_figure(self)

    def animate(self, path: str | Path) -> None:
        """Write the rupture, window by window, as a GIF."""
        from scmodule.plots.animation import write_animation

        write_animation(Path(path), self, self._trenches())

    def write_radiators(self, path: str | Path) -> None:
        """As CSV or GeoJSON, by the file's ending."""
        write_radiators(Path(path), self)

    def write(self, folder: str | Path) -> None:
        """Write a whole result folder. In one that holds a result already, this becomes the next revision."""
        if self._run is None:
            raise InputError("only a result of `analyse` can write a whole folder; copy the stored one")
        chain, state = self._run
        if not write_folder(Path(folder), next_in_folder(Path(folder), self, chain.settings), chain, state):
            raise OSError(f"{folder}: some files could not be written; the log names them")

    def _trenches(self) -> list[Any]:
        from scmodule.workbench.trenches import trenches_near

        slabs = (self.parameters or {}).get("source.slabs") or ()
        return trenches_near(self.event, [Path(path) for path in slabs if Path(path).exists()])


def read_analysis(path: str | Path) -> Analysis:
    """A result folder with its images, source and forecast; or one revision's JSON file, without them."""
    path = Path(path)
    result = read_result(path, images=True)
    folder = path if path.is_dir() else path.parent
    if folder.name == "revisions" and not path.is_dir():
        return Analysis.of(result, parameters=read_settings(folder.parent, result.revision) or None)
    has_source = isinstance(result.source, SourceSummary) and (folder / "source" / "source.json").is_file()
    mareograms = folder / "tsunami" / "mareograms.csv"
    return Analysis.of(
        result,
        ensemble=read_source(folder / "source") if has_source else None,
        mareograms=read_mareograms(mareograms) if result.tsunami and mareograms.is_file() else None,
        parameters=read_settings(folder) or None,
    )
