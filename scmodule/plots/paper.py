"""A result as a figure for a paper: chosen panels, lettered, with the trench and no headline."""

import string
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from scmodule.config.atomic import atomic_path
from scmodule.formats.results.mareograms import Mareograms
from scmodule.model import InputError, Result, wording
from scmodule.model.long_period import LongPeriodSummary
from scmodule.plots import panels
from scmodule.plots.basemap import draw_basemap, frame_around
from scmodule.plots.source import draw_slip
from scmodule.source.slip import Source
from scmodule.source.summary import significant

FORMATS = ("pdf", "svg", "png")
_PANEL_INCH = 4.4
_MOST_MAREOGRAMS = 6


@dataclass(frozen=True)
class Shown:
    result: Result
    source: Source | None = None
    mareograms: Mareograms | None = None
    trenches: Sequence[panels.Trench] = ()


@dataclass(frozen=True)
class _Panel:
    """`needs` names what `can_draw` looks for."""

    draw: Callable[[Axes, Shown], None]
    can_draw: Callable[[Shown], object]
    needs: str
    is_usual: bool = True


def paper_figure(shown: Shown, names: Sequence[str] | None = None, *, headline: bool = False) -> Figure:
    """A drill or a synthetic event keeps its label, so that its figure cannot pass for a real one's."""
    chosen = _chosen(shown, [names] if isinstance(names, str) else names)
    columns = len(chosen) if len(chosen) <= 3 else 2 if len(chosen) == 4 else 3
    rows = -(-len(chosen) // columns)
    figure = Figure(figsize=(1.12 * _PANEL_INCH * columns, _PANEL_INCH * rows), layout="constrained")
    for index, panel in enumerate(chosen):
        axes = figure.add_subplot(rows, columns, index + 1)
        panel.draw(axes, shown)
        if len(chosen) > 1:
            axes.set_title(f"({string.ascii_lowercase[index]})", loc="left", size=10, weight="bold")
    event = shown.result.event
    words = [wording.exercise_label(event)]
    if headline:
        words += [wording.event_title(event), wording.headline(shown.result)]
    if any(words):
        figure.suptitle("\n".join(filter(None, words)), size=10, parse_math=False, wrap=True)
    return figure


def save_figure(figure: Figure, path: Path, dpi: float = 200) -> None:
    """Text stays text, so that a journal can edit it."""
    if (kind := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{path}: a figure is written as {', '.join(f'.{each}' for each in FORMATS)}")
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}), atomic_path(path) as draft:
        figure.savefig(draft, format=kind, dpi=dpi)


def _chosen(shown: Shown, names: Sequence[str] | None) -> list[_Panel]:
    if not names:
        return [panel for panel in PANELS.values() if panel.is_usual and panel.can_draw(shown)]
    for name in names:
        if name not in PANELS:
            raise InputError(f"there is no panel {name!r}; the panels are {', '.join(PANELS)}")
        if not PANELS[name].can_draw(shown):
            raise InputError(f"the panel {name} needs {PANELS[name].needs}, which this result does not have")
    return [PANELS[name] for name in dict.fromkeys(names)]


def _colour_bar(axes: Axes, colours: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    bar.set_label(label, size=9)
    bar.ax.tick_params(labelsize=8)


def _draw_map(axes: Axes, shown: Shown) -> None:
    clock = panels.time_colours(shown.result)
    panels.draw_trenches(panels.draw_map(axes, shown.result, clock, aspect=1.0), shown.trenches)
    if shown.result.track:
        _colour_bar(axes, clock, "Time after origin (s)")


def _draw_distance(axes: Axes, shown: Shown) -> None:
    clock = panels.time_colours(shown.result)
    axes.set_xlim(-2, 1.15 * max(point.time_s for point in shown.result.track) + 2)
    panels.draw_distance(axes, shown.result, clock)


def _draw_peaks(axes: Axes, shown: Shown) -> None:
    panels.draw_peaks(axes, shown.result)
    axes.tick_params(labelbottom=True)
    axes.set_xlabel("Time after origin (s)", size=9)
    axes.legend(loc="upper right", fontsize=8, frameon=False)


def _draw_slip(axes: Axes, shown: Shown) -> None:
    assert shown.source is not None
    event, model = shown.result.event, shown.source.model
    latitude, longitude, _ = significant(model).corners()
    basemap = draw_basemap(axes, *frame_around(latitude, longitude, margin_km=60.0))
    _colour_bar(axes, draw_slip(basemap, model), f"Slip (m), Mw {model.magnitude:.2f}")
    panels.draw_trenches(basemap, shown.trenches)
    basemap.mark_epicentre(event.latitude, event.longitude)


def _draw_moment_rate(axes: Axes, shown: Shown) -> None:
    found = shown.result.long_period
    assert isinstance(found, LongPeriodSummary)
    share_per_s = np.array([0.0, *found.moment_rate, 0.0]) / found.step_s
    times_s = found.step_s * np.arange(len(share_per_s))
    axes.fill_between(times_s, share_per_s, color=panels.ACCENT, alpha=0.35, lw=0)
    axes.plot(times_s, share_per_s, color=panels.ACCENT)
    axes.set(xlim=(0, times_s[-1]), ylim=(0, None))
    _label(axes, "Time after origin (s)", "Moment rate over moment (1/s)")


def _draw_mareograms(axes: Axes, shown: Shown) -> None:
    """Those of the highest points."""
    assert shown.mareograms is not None
    levels_m = {name: each for name, each in shown.mareograms.levels_m.items() if np.isfinite(each).any()}
    for name in sorted(levels_m, key=lambda name: -np.nanmax(levels_m[name]))[:_MOST_MAREOGRAMS]:
        axes.plot(shown.mareograms.times_s / 60, levels_m[name], lw=1, label=name.replace("$", r"\$"))
    axes.margins(x=0)
    if levels_m:
        axes.legend(fontsize=8, frameon=False)
    _label(axes, "Time after origin (min)", "Offshore sea level (m)")


def _label(axes: Axes, across: str, up: str) -> None:
    axes.set_xlabel(across, size=9)
    axes.set_ylabel(up, size=9)
    axes.tick_params(labelsize=8)


PANELS = {
    "map": _Panel(_draw_map, lambda shown: True, "an event"),
    "distance": _Panel(_draw_distance, lambda shown: shown.result.track, "a track"),
    "peaks": _Panel(_draw_peaks, lambda shown: shown.result.track or shown.result.images, "maps or a track"),
    "stations": _Panel(
        lambda axes, shown: panels.draw_stations(axes, shown.result),
        lambda shown: shown.result.stations,
        "stations",
    ),
    "slip": _Panel(_draw_slip, lambda shown: shown.source, "a source"),
    "moment-rate": _Panel(
        _draw_moment_rate,
        lambda shown: isinstance(shown.result.long_period, LongPeriodSummary),
        "long-period P",
    ),
    "mareograms": _Panel(_draw_mareograms, lambda shown: shown.mareograms, "a forecast", is_usual=False),
}
