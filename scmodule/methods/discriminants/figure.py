"""The stations' envelopes, and each discriminant against its thresholds."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scmodule.methods.discriminants import levels
from scmodule.methods.discriminants.details import DiscriminantDetails, Measure
from scmodule.methods.discriminants.stations import T50EX_WINDOW_S
from scmodule.model import Event, MethodResult
from scmodule.plots.method_panels import BLUE, ORANGE, MethodFigure

_TRACE = "#8b949e"
_LEVEL_COLOURS = {"green": "#009e73", "yellow": "#e69f00", "red": "#b3261e", "pending": "#59636e"}


@dataclass(frozen=True, eq=False)
class _Row:
    name: str
    unit: str | None
    measure: Measure | None
    thresholds: levels.Thresholds
    at_stations: np.ndarray


def _details(method: MethodResult) -> DiscriminantDetails:
    details = method.details_as(DiscriminantDetails)
    assert details is not None
    return details


def _rows(method: MethodResult) -> list[_Row]:
    details, data, none = _details(method), method.figure_data, np.empty(0)
    return [
        _Row("T0", "s", details.t0_s, levels.T0_S, data.get("t0_s", none)),
        _Row("Td", "s", details.td_s, levels.TD_S, data.get("td_s", none)),
        _Row("T50Ex", None, details.t50ex, levels.T50EX, data.get("t50ex", none)),
        _Row("Td x T50Ex", "s", details.td_t50ex_s, levels.TD_T50EX_S, none),
        _Row("Mwpd", None, details.mwpd, levels.MWPD, data.get("mwpd", none)),
    ]


def _levels_in_words(method: MethodResult) -> str:
    words = ", ".join(
        f"{row.name} {row.measure.value:.3g} ({row.measure.level})" for row in _rows(method) if row.measure
    )
    return f"{words}. Slow source: a tsunami earthquake" if _details(method).tsunami_earthquake else words


def _draw_panels(figure: Figure, event: Event, method: MethodResult) -> None:
    data, t0 = method.figure_data, _details(method).t0_s
    assert t0 is not None
    axes = figure.add_axes((0.06, 0.09, 0.42, 0.73))
    shown = (data["times_s"] > -20.0) & (data["times_s"] < max(1.8 * t0.value, 90.0))
    power = data["envelope"][:, shown]
    power = power / np.maximum(power.max(axis=1, keepdims=True), 1e-300)
    axes.plot(data["times_s"][shown], power.T, color=_TRACE, lw=0.4, alpha=0.6)
    axes.plot(data["times_s"][shown], np.median(power, axis=0), color="black", lw=2, label="median")
    axes.axvline(t0.value, color=ORANGE, lw=2, label="T0")
    axes.axvspan(*T50EX_WINDOW_S, color=BLUE, alpha=0.15, lw=0, label="window of T50Ex")
    axes.set(xlabel="Time after P (s)", ylabel="1-5 Hz power, relative to each station's peak", ylim=(0, 1.1))
    axes.margins(x=0)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=3, fontsize=8, frameon=False)
    for index, row in enumerate(_rows(method)):
        _draw_measure(figure.add_axes((0.6, 0.73 - 0.16 * index, 0.38, 0.09)), row)


def _draw_measure(axes: Axes, row: _Row) -> None:
    """The stations' values over the three levels, with the median and the 16th to 84th percentile."""
    measure, yellow, red = row.measure, row.thresholds.yellow_from, row.thresholds.red_from
    axes.set(yticks=[], ylim=(-1, 1))
    axes.set_ylabel(f"{row.name} ({row.unit})" if row.unit else row.name, rotation=0, ha="right", va="center")
    if measure is None:
        axes.set_xticks([])
        axes.text(0.5, 0.5, "too few stations give this", ha="center", va="center", transform=axes.transAxes)
        return
    low, high = min(measure.low, yellow), max(measure.high, red)
    low, high = max(low - 0.3 * (high - low), 0.0), high + 0.3 * (high - low)
    for level, span in (("green", (low, yellow)), ("yellow", (yellow, red)), ("red", (red, high))):
        axes.axvspan(*span, color=_LEVEL_COLOURS[level], alpha=0.15, lw=0)
    axes.axvline(row.thresholds.critical, color="black", ls=":", lw=1)
    axes.plot(row.at_stations, np.full(len(row.at_stations), -0.6), "|", color="black", mew=0.6)
    colour = _LEVEL_COLOURS[measure.level]
    axes.plot([measure.p16, measure.p84], [0.2, 0.2], color=colour, lw=3)
    axes.plot(measure.value, 0.2, "o", ms=10, color=colour, mec="black", clip_on=False)
    axes.set_xlim(low, high)


FIGURE = MethodFigure("Tsunami discriminants", _draw_panels, _levels_in_words)
