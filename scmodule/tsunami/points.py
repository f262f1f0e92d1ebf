"""What the mareograms of one forecast point say: arrival and height, with their spread over the ensemble."""

import numpy as np

from scmodule.model.forecast import PointForecast, Spread
from scmodule.tsunami.gauges import Gauge, Site

COAST_DEPTH_M = 1.0
# The wave has arrived when the level has left its initial value by this share of its largest swing,
# and by at least this many metres.
ARRIVAL_SHARE, ARRIVAL_FLOOR_M = 0.1, 0.005
_LEADING_WAVE_S = 2700.0  # a crest later than this after the arrival has come by way of a coast


def greens_law_factor(depth_m: float) -> float:
    """Growth of a long wave that shoals without reflection to COAST_DEPTH_M: (h / h_coast) ** (1 / 4)."""
    return float((depth_m / COAST_DEPTH_M) ** 0.25)


def arrivals_s(times_s: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
    """Arrival of each mareogram (members, times), as a rise or a fall; NaN where there is none."""
    swing_m = np.abs(levels_m - levels_m[:, :1])
    arrived = swing_m >= np.maximum(ARRIVAL_SHARE * swing_m.max(axis=1, keepdims=True), ARRIVAL_FLOOR_M)
    return np.where(arrived.any(axis=1), times_s[arrived.argmax(axis=1)], np.nan)


def spread(values: np.ndarray, weights: np.ndarray, digits: int) -> Spread | None:
    """The first member's value, and the range that holds it and the central 90% of the weight.

    Members without a value (NaN) are left out.
    """
    known = np.isfinite(values)
    if not known.any():
        return None
    order = np.argsort(values[known])
    share = np.cumsum(weights[known][order]) / weights[known].sum()
    low, high = values[known][order][np.searchsorted(share, [0.05, 0.95])]
    value = values[known][0]
    return Spread(*(round(float(number), digits) for number in (value, min(low, value), max(high, value))))


def point_summary(
    gauge: Gauge, site: Site | None, times_s: np.ndarray, levels_m: np.ndarray, weights: np.ndarray
) -> PointForecast:
    """One gauge's forecast from its mareograms (members, times)."""
    arrival_s, height_m = arrivals_s(times_s, levels_m), np.maximum(levels_m.max(axis=1), 0.0)
    peak_s = np.where(height_m >= ARRIVAL_FLOOR_M, times_s[levels_m.argmax(axis=1)], np.nan)
    notes = []
    if site is None:
        unreachable = f"outside the grid: no wave can get there within {times_s[-1] / 60:g} minutes"
        notes.append("outside the bathymetry" if np.isnan(height_m[0]) else unreachable)
        height_m = np.full(len(weights), np.nan)
    elif np.isnan(peak_s).all():
        notes.append(f"no crest of {1e3 * ARRIVAL_FLOOR_M:g} mm or more within {times_s[-1] / 60:g} minutes")
        # It may yet come, and a height of zero would read as an all-clear.
        height_m = np.full(len(weights), np.nan)
    elif times_s[-1] in (peak_s[0], times_s[levels_m[0].argmin()]):
        notes.append("the wave is still growing when the forecast ends")
    elif site.open_ocean and peak_s[0] > arrival_s[0] + _LEADING_WAVE_S:
        # Coasts return the whole wave here, but real ones take much of it.
        leading = levels_m[0, times_s <= arrival_s[0] + _LEADING_WAVE_S]
        notes.append(
            f"the highest crest is a late one, and probably too high; the leading wave has "
            f"{leading.max():.3f} m at {times_s[leading.argmax()] / 60:.0f} minutes"
        )
    if site and site.moved_km:
        notes.append(f"on land: moved {site.moved_km:.1f} km to the nearest water")
    to_coast = greens_law_factor(site.depth_m) if site and not site.open_ocean else np.nan
    return PointForecast(
        name=gauge.name,
        latitude=round((site or gauge).latitude, 4),
        longitude=round((site or gauge).longitude, 4),
        depth_m=round(site.depth_m, 1) if site else None,
        moved_km=round(site.moved_km, 1) if site else None,
        arrival_s=spread(arrival_s, weights, 0),
        peak_time_s=spread(peak_s, weights, 0),
        offshore_height_m=spread(height_m, weights, 3),
        coastal_height_m=spread(height_m * to_coast, weights, 3),
        note="; ".join(notes) or None,
        zone=gauge.zone,
        status="outside" if site is None else "arrived" if np.isfinite(height_m[0]) else "not_yet_arrived",
    )
