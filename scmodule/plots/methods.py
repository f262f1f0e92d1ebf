"""A method's figure: a common heading, then the panels of the `figure` module in the method's folder."""

import textwrap
from importlib import import_module
from pathlib import Path

from matplotlib.figure import Figure

from scmodule.config.atomic import atomic_path
from scmodule.model import MethodResult, Result, wording
from scmodule.plots.method_panels import MethodFigure

_MUTED, _WARNING = "#59636e", "#b3261e"


def draw_method(name: str, result: Result, path: Path) -> None:
    figure = method_figure(name, result)
    with atomic_path(path) as draft:
        figure.savefig(draft, dpi=100, pil_kwargs={"compress_level": 3})


def method_figure(name: str, result: Result) -> Figure:
    """A method that had nothing to measure gets only the heading, with its reason."""
    own: MethodFigure = import_module(f"scmodule.methods.{name}.figure").FIGURE
    method = result.methods[name]
    height_inch = 7.0 if method.figure_data else 1.2
    figure = Figure(figsize=(13.0, height_inch))
    label = wording.exercise_label(result.event)
    verdict = own.verdict(method) if own.verdict and method.reliable else _verdict(method)
    lines = (
        (0.3, f"{own.title}. {wording.event_title(result.event)}", 11, _MUTED),
        (0.7, textwrap.fill(verdict, 135, max_lines=2), 12, "black" if method.reliable else _WARNING),
    )
    for down_inch, text, size, colour in lines:
        # Text from messages must not be read as a formula.
        figure.text(
            0.05, 1 - down_inch / height_inch, text, size=size, color=colour, va="center", parse_math=False
        )
    if label:
        box = {"facecolor": "#f0e442", "edgecolor": "black"}
        figure.text(0.98, 1 - 0.3 / height_inch, label, weight="bold", ha="right", va="center", bbox=box)
    if method.figure_data:
        own.draw_panels(figure, result.event, method)
    return figure


def _verdict(method: MethodResult) -> str:
    if not method.reliable:
        return f"Not reliable: {method.reason}" if method.reason else "Not reliable"
    if (rupture := method.extent) is None:
        return method.reason or ""
    quantities = (
        f"{name.lower()} {value} ({bounds})"
        for name, (value, bounds) in wording.quantities_in_words(rupture).items()
    )
    running = ", may still be running" if rupture.may_be_running else ""
    return f"{rupture.character.capitalize()}{running}: {', '.join(quantities)}"
