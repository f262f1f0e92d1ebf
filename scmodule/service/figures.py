"""The slow files of a result folder: figures, the source's exports and the report."""

import logging
import threading
from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from scmodule.formats.results.provenance import (
    FILES,
    SETTINGS,
    read_file_revisions,
    write_file_revisions,
    write_settings,
)
from scmodule.model import Result
from scmodule.model.methods import MAPPING_METHOD
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.state import State

# Matplotlib's fonts and text layout are shared between threads.
_DRAWING = threading.Lock()

logger = logging.getLogger(__name__)


def load_drawing_libraries() -> None:
    """So that the first earthquake does not share the interpreter with their import."""
    import scmodule.formats.results.report
    import scmodule.plots.methods
    import scmodule.plots.summary  # noqa: F401


@dataclass(frozen=True)
class _Step:
    """`write` is None where the `files` on disk are right already."""

    files: tuple[str, ...]
    write: Callable[[], object] | None


def write_figures(
    folder: Path,
    result: Result,
    chain: Chain,
    state: State,
    drawn: State | None = None,
    pause: Callable[[], None] = lambda: None,
    figures: bool | None = None,
) -> list[str]:
    """Write what differs from the state already `drawn`, and return a sentence for each failure.

    One file that fails does not cost the others. Without `figures`, by default the setting, only the
    stages' data are written. `pause` is called between files.
    """
    revisions, failures = read_file_revisions(folder), []
    figures = chain.settings.output.figures if figures is None else figures
    steps = list(_steps(folder, result, chain, state, drawn, revisions.keys(), figures))
    revisions = {name: number for name, number in revisions.items() if (folder / name).exists()}
    revisions |= {name: result.revision for step in steps if not step.write for name in step.files}
    try:
        for step in steps:
            if step.write:
                pause()
                revisions = {name: number for name, number in revisions.items() if name not in step.files}
                write_file_revisions(folder, revisions)
                if failure := _failure_of(step.write, folder.joinpath(*step.files[:1])):
                    failures.append(failure)
                else:
                    revisions |= dict.fromkeys(step.files, result.revision)
        write_file_revisions(folder, revisions)
    except OSError as error:
        failures.append(f"cannot write {folder / FILES}: {error}")
        logger.error("%s", failures[-1])
    return failures


def _steps(
    folder: Path,
    result: Result,
    chain: Chain,
    state: State,
    drawn: State | None,
    written: Set[str],
    figures: bool,
) -> Iterator[_Step]:
    """The report comes last, as it takes in the pictures."""

    def step(files: tuple[str, ...], changed: bool, write: Callable[[], object]) -> _Step:
        return _Step(files, write if changed or not written >= set(files) else None)

    yield step(
        (SETTINGS,),
        drawn is None,
        partial(write_settings, folder, chain.settings.parameters, result.revision),
    )
    for stage in chain.stages:
        if (part := stage.part(state)) and not part.partial and stage.is_shown(state):
            old = stage.part(drawn) if drawn else None
            changed = old is None or old.partial or old.identity != part.identity
            yield step(stage.files, changed, partial(stage.write, folder, part.value, figures=figures))
    if figures:
        from scmodule.formats.results.report import write_report
        from scmodule.plots.methods import draw_method
        from scmodule.plots.summary import draw_summary

        yield _Step(("summary.png",), partial(draw_summary, result, folder / "summary.png"))
        imaged_again = drawn is None or state.imaged is not drawn.imaged
        for name, method in result.methods.items():
            if method.figure_data:
                yield step(
                    (f"{name}.png",), imaged_again, partial(draw_method, name, result, folder / f"{name}.png")
                )
        yield _Step(("report.html",), partial(write_report, result, folder))


def _failure_of(write: Callable[[], object], path: Path) -> str | None:
    try:
        with _DRAWING:
            write()
    except Exception as error:
        logger.error("cannot write %s: %s", path, error, exc_info=not isinstance(error, OSError))
        return f"cannot write {path}: {error}"
    return None


def remove_stale_figures(folder: Path, result: Result, chain: Chain) -> None:
    """A source or figure of an earlier revision must not pass for one of this."""
    for stage in chain.stages:
        stage.remove_stale(folder, result)
    of_stages = {name for stage in chain.stages for name in stage.files}
    with suppress(OSError):
        for figure in folder.glob("[a-z]*.png"):
            of_method = result.has_data and figure.stem in result.methods
            if not (of_method or figure.stem == "summary" or figure.name in of_stages):
                figure.unlink()
        if not (result.has_data and MAPPING_METHOD in result.methods):
            (folder / "images.npz").unlink(missing_ok=True)
