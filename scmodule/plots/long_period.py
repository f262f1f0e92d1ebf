"""The figure of the long-period solution: mechanism, moment rate, and each record with its fit."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scmodule.config.atomic import atomic_path
from scmodule.model.long_period import LongPeriodSummary
from scmodule.plots.method_panels import BLUE, GREY, ORANGE
from scmodule.signals.ray_amplitudes import material, source_slowness_s_km
from scmodule.source.teleseismic.point_source import LongPeriod

_COLUMNS = 3
_MOST_REJECTED = 6


def draw_long_period(long_period: LongPeriod, summary: LongPeriodSummary, path: Path) -> None:
    figure = Figure(figsize=(11, 7), dpi=110)
    figure.text(0.03, 0.95, _headline(summary), size=14, weight="bold")
    figure.text(0.03, 0.915, _details(summary), size=9, color=GREY)
    _draw_mechanism(figure.add_axes((0.03, 0.53, 0.21, 0.33)), long_period, summary)
    _draw_moment_rate(figure.add_axes((0.05, 0.22, 0.19, 0.19)), summary)
    left_out = [f"{each.id}: {each.misfit}" for each in summary.rejected]
    if left_out:
        more = [f"and {len(left_out) - _MOST_REJECTED} more"] if len(left_out) > _MOST_REJECTED else []
        lines = ["Left out", *left_out[:_MOST_REJECTED], *more]
        figure.text(0.03, 0.145, "\n".join(lines), size=7, color=GREY, va="top")
    order = np.argsort(long_period.waveforms.azimuth_deg)
    columns = np.array_split(order, _COLUMNS)
    for n, stations in enumerate(columns):
        _draw_traces(
            figure.add_axes((0.28 + 0.24 * n, 0.08, 0.22, 0.79)), long_period, stations, len(columns[0])
        )
    figure.legend(
        figure.axes[-1].lines[:2], ["recorded", "point source"], loc="upper right", fontsize=9, frameon=False
    )
    with atomic_path(path) as draft:
        figure.savefig(draft, format="png")


def _headline(summary: LongPeriodSummary) -> str:
    if (size := summary.magnitude) is None:
        return "Long-period P: no magnitude, since the gains are not known"
    if summary.lower_bound:
        return f"Long-period P: Mw {size.value:.1f} so far; the rupture may outlast the records"
    return f"Long-period P: Mw {size.value:.1f} ({size.low:.1f} to {size.high:.1f})"


def _details(summary: LongPeriodSummary) -> str:
    low_hz, high_hz = summary.band_hz
    return (
        f"Centroid depth {summary.depth_km:.0f} km, duration {summary.duration_s:.0f} s. "
        f"{summary.station_count} stations, gap {summary.azimuthal_gap_deg:.0f}°, periods of "
        f"{1 / high_hz:.0f} to {1 / low_hz:.0f} s, {summary.variance_reduction:.0%} explained."
    )


def _draw_mechanism(axes: Axes, long_period: LongPeriod, summary: LongPeriodSummary) -> None:
    """The lower hemisphere in equal area, with compression filled and the stations' rays."""
    east, north = np.meshgrid(*[np.linspace(-1, 1, 161)] * 2)
    squared = np.minimum(east**2 + north**2, 1.0)
    ray = np.array([north * np.sqrt(2 - squared), east * np.sqrt(2 - squared), 1 - squared])
    amplitude = np.einsum("iyx,ij,jyx->yx", ray, long_period.point.tensor, ray)
    tensor, waveforms = summary.tensor, long_period.waveforms
    filled = axes.contourf(
        east, north, amplitude, [0, 9], colors=[BLUE], alpha=1.0 if tensor.resolved else 0.3
    )
    rim = axes.fill(np.sin(turn := np.linspace(0, 2 * np.pi, 121)), np.cos(turn), fill=False, lw=1)[0]
    filled.set_clip_path(rim)
    takeoff = np.arcsin(
        material(summary.depth_km)[0] * source_slowness_s_km(summary.depth_km, waveforms.distance_deg)
    )
    radius, azimuth = np.sqrt(2) * np.sin(takeoff / 2), np.radians(waveforms.azimuth_deg)
    axes.plot(
        radius * np.sin(azimuth), radius * np.cos(azimuth), "^", ms=4, mfc="white", mec="black", mew=0.6
    )
    planes = " or ".join(f"{p.strike_deg:.0f}/{p.dip_deg:.0f}/{p.rake_deg:.0f}" for p in tensor.planes)
    verdict = f"within {tensor.spread_deg:.0f}°" if tensor.resolved else "not resolved: other styles fit too"
    axes.text(0, -1.1, f"{planes}\n{verdict}", ha="center", va="top", size=9)
    axes.set(xlim=(-1.02, 1.02), ylim=(-1.02, 1.02), aspect=1)
    axes.set_axis_off()


def _draw_moment_rate(axes: Axes, summary: LongPeriodSummary) -> None:
    rate = np.r_[summary.moment_rate, 0.0]
    axes.fill_between(summary.step_s * np.arange(len(rate)), rate, color=BLUE)
    axes.set(yticks=[], ylim=(0, None), xlim=(0, None))
    axes.set_xlabel("s after the origin", size=8)
    axes.set_ylabel("moment rate", size=8)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_traces(axes: Axes, long_period: LongPeriod, stations: np.ndarray, rows: int) -> None:
    window, waveforms = long_period.window, long_period.waveforms
    for row, n in enumerate(stations):
        valid = window.valid[n]
        pair = np.array([window.data[n, valid], long_period.synthetic[n, valid]])
        for trace, colour in zip(0.45 * pair / np.abs(pair).max(), ("black", ORANGE), strict=True):
            axes.plot(window.times_s[valid], trace - row, color=colour, lw=0.9)
        station = waveforms.id[n].rsplit(".", 2)[0]
        label = f"{station}  {waveforms.distance_deg[n]:.0f}° at {waveforms.azimuth_deg[n]:.0f}°"
        axes.text(0, 0.36 - row, label, size=6, color=GREY)
    axes.set(yticks=[], ylim=(0.45 - rows, 0.6), xlim=(0, window.times_s[-1]))
    axes.set_xlabel("s after P", size=8)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right", "left"]].set_visible(False)
