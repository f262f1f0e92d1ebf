"""The slow files of a result folder: figures, the source's exports and the report."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scmodule.model import Result
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import Forecast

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
    source: Source | None,
    forecast: Forecast | None,
    *,
    figures: bool,
    methods: bool = True,
    give_way: Callable[[], None] = lambda: None,
) -> bool:
    """Write what is given, and say whether all went well. One file that fails does not cost the others.

    Without `figures`, only source.json and the forecast are written. `give_way` is called between files.
    """
    from scmodule.formats.results.forecast import write_forecast
    from scmodule.formats.slip.folder import write_source

    steps: dict[str, Callable[[], object]] = {}
    if figures:
        from scmodule.formats.results.report import write_report
        from scmodule.plots.methods import draw_method
        from scmodule.plots.summary import draw_summary

        steps["summary.png"] = partial(draw_summary, result, folder / "summary.png")
        for name, method in result.methods.items():
            if methods and name != "multi_array" and method.figure_data:
                steps[f"{name}.png"] = partial(draw_method, name, result, folder / f"{name}.png")
    if source:
        steps["source"] = partial(write_source, folder / "source", source, exports=figures)
    if forecast:
        steps["tsunami"] = partial(write_forecast, folder / "tsunami", forecast)
    if figures:
        steps["report.html"] = partial(write_report, result, folder)
    written = True
    for name, step in steps.items():
        give_way()
        try:
            with _DRAWING:
                step()
        except Exception as error:
            logger.error("cannot write %s: %s", folder / name, error, exc_info=not isinstance(error, OSError))
            written = False
    return written
