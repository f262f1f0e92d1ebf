"""The slow files of a result folder: figures, the source's exports and the report."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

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


def write_figures(
    folder: Path,
    result: Result,
    chain: Chain,
    state: State,
    drawn: State | None = None,
    pause: Callable[[], None] = lambda: None,
) -> bool:
    """Write what differs from the state already `drawn`, and say whether all went well.

    One file that fails does not cost the others. Without `output.figures`, only the stages' data are
    written. `pause` is called between files.
    """
    figures = chain.settings.output.figures
    steps: dict[str, Callable[[], object]] = {}
    if figures:
        from scmodule.plots.summary import draw_summary

        steps["summary.png"] = partial(draw_summary, result, folder / "summary.png")
        if drawn is None or state.imaged is not drawn.imaged:
            steps |= _method_figures(folder, result)
    for stage in chain.stages:
        part, old = stage.part(state), stage.part(drawn) if drawn else None
        if part and (old is None or old.partial or old.identity != part.identity):
            steps[stage.name] = partial(stage.write, folder, part.value, figures=figures)
    if figures:
        from scmodule.formats.results.report import write_report

        steps["report.html"] = partial(write_report, result, folder)
    written = True
    for name, step in steps.items():
        pause()
        try:
            with _DRAWING:
                step()
        except Exception as error:
            logger.error("cannot write %s: %s", folder / name, error, exc_info=not isinstance(error, OSError))
            written = False
    return written


def remove_stale_figures(folder: Path, result: Result, chain: Chain) -> None:
    """A source or figure of an earlier revision must not pass for one of this."""
    for stage in chain.stages:
        stage.remove_stale(folder, result)
    with suppress(OSError):
        for figure in folder.glob("[a-z]*.png"):
            if figure.stem != "summary" and not (result.has_data and figure.stem in result.methods):
                figure.unlink()
        if not (result.has_data and MAPPING_METHOD in result.methods):
            (folder / "images.npz").unlink(missing_ok=True)


def _method_figures(folder: Path, result: Result) -> dict[str, Callable[[], object]]:
    from scmodule.plots.methods import draw_method

    return {
        f"{name}.png": partial(draw_method, name, result, folder / f"{name}.png")
        for name, method in result.methods.items()
        if method.figure_data
    }
