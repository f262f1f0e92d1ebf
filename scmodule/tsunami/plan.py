"""What is known before any wave is propagated: where the points are read, and when the wave can be there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.model import InputError
from scmodule.model.forecast import Caution, ForecastSummary, PointForecast, PointStatus, Spread
from scmodule.source.slip import Source
from scmodule.tsunami.cautions import may_start_landslides
from scmodule.tsunami.coast import Coast, coast_of
from scmodule.tsunami.gauges import INLAND_KM, Gauge, Site, place_gauges
from scmodule.tsunami.sea import Sea, wave_reach
from scmodule.tsunami.travel import travel_times_s

MAX_MINUTES = 2880.0
# The wave has passed a point this long after its earliest arrival. That leaves time for the waves
# from the far end of the longest rupture, and for the first few crests.
PASSING_S = 3 * 3600.0
TOO_FAR = "not yet arrived: too far for a forecast of this length"
_NOTED_OUTSIDE_SHARE = 0.01  # of the moment


@dataclass(frozen=True, eq=False)
class Target:
    """A forecast point before the wave. With the status "computing", it has a site, a coast and a time."""

    gauge: Gauge
    status: PointStatus
    site: Site | None = None
    coast: Coast | None = None
    earliest_s: float | None = None
    reason: str | None = None

    def described(self, *notes: str | None) -> PointForecast:
        """Without heights."""
        gauge, site = self.gauge, self.site
        moved = (
            f"on land: moved {site.moved_km:.1f} km to the nearest water" if site and site.moved_km else None
        )
        earliest_s = None if self.earliest_s is None else float(np.floor(self.earliest_s))
        return PointForecast(
            name=gauge.name,
            latitude=round((site or gauge).latitude, 4),
            longitude=round((site or gauge).longitude, 4),
            depth_m=round(site.depth_m, 1) if site else None,
            moved_km=round(site.moved_km, 1) if site else None,
            arrival_s=None if earliest_s is None else Spread(earliest_s, earliest_s, earliest_s),
            note="; ".join(filter(None, (self.reason, *notes, moved))) or None,
            zone=gauge.zone,
            status=self.status,
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """`travel_s` holds the earliest arrival in each cell of the sea. `notes` are the readers'."""

    source: Source
    sea: Sea
    targets: tuple[Target, ...]
    travel_s: np.ndarray
    minutes: float
    notes: tuple[str, ...] = ()

    @cached_property
    def summary(self) -> ForecastSummary:
        """The forecast with travel times alone."""
        model = self.source.model
        outside = model.moments_nm[~self.sea.holds(model.latitude, model.longitude)].sum() / model.moment_nm
        applies: dict[Caution, bool] = {
            "landslide": may_start_landslides(*model.centroid, model.magnitude),
            "slow_earthquake": bool(self.source.slow_rupture),
            "idealised_depths": self.sea.idealised,
            "source_off_grid": outside > _NOTED_OUTSIDE_SHARE,
        }
        off_grid = [f"{outside:.0%} of the moment lies outside the bathymetry"] * int(
            applies["source_off_grid"]
        )
        return ForecastSummary(
            bathymetry=self.sea.name,
            idealised=self.sea.idealised,
            minutes=round(self.minutes, 2),
            spacing_arcmin=round(60 * self.sea.spacing_deg, 3),
            members=len(self.source.members),
            source_magnitude=round(model.magnitude, 2),
            source_method=self.source.method,
            max_initial_height_m=None,
            note="; ".join([*off_grid, *self.notes]) or None,
            points=tuple(target.described() for target in self.targets),
            cautions=tuple(caution for caution, holds in applies.items() if holds),
        )


def check_minutes(minutes: float | None) -> None:
    if minutes is not None and not 1 <= minutes <= MAX_MINUTES:
        raise InputError(f"a forecast lasts from 1 to {MAX_MINUTES:g} minutes, not {minutes:g}")


def make_plan(source: Source, sea: Sea, gauges: Sequence[Gauge], minutes: float | None = None) -> Plan:
    """Without `minutes`, the forecast lasts until the wave has passed every point that it can reach."""
    check_minutes(minutes)
    travel_s = travel_times_s(source, sea)
    sites = place_gauges(gauges, sea)
    waters = _Waters(sea)
    reach = None if minutes is None else wave_reach(source, minutes)
    targets = [
        _on_grid(gauge, site, sea, travel_s, waters) if site else _off_grid(gauge, reach)
        for gauge, site in zip(gauges, sites, strict=True)
    ]
    if minutes is None:
        last_s = max((target.earliest_s or 0.0 for target in targets), default=0.0)
        minutes = min(10 * float(np.ceil((last_s + PASSING_S) / 600)), MAX_MINUTES)
    return Plan(source, sea, tuple(targets), travel_s, minutes)


class _Waters:
    """The sea's separate bodies of water. Few forecasts need them, so they are found when first asked for."""

    def __init__(self, sea: Sea) -> None:
        self._sea = sea

    @cached_property
    def _labels(self) -> np.ndarray:
        return ndimage.label(self._sea.wet)[0]

    def is_enclosed(self, site: Site) -> bool:
        labels = self._labels
        own = labels.flat[site.cells[site.weights.argmax()]]
        return not (np.any(labels[[0, -1]] == own) or np.any(labels[:, [0, -1]] == own))


def _on_grid(gauge: Gauge, site: Site, sea: Sea, travel_s: np.ndarray, waters: _Waters) -> Target:
    if site.moved_km > INLAND_KM + KM_PER_DEG * sea.spacing_deg:
        return Target(
            gauge, "outside", reason=f"{site.moved_km:.0f} km from all water of this forecast's grid"
        )
    earliest_s = float(travel_s.flat[site.cells[site.weights > 0]].min())
    if np.isfinite(earliest_s):
        return Target(gauge, "computing", site, coast_of(gauge, site, sea), earliest_s)
    if not np.isfinite(travel_s).any():
        return Target(gauge, "unreachable", site, reason="the source lies far from all water")
    if waters.is_enclosed(site):
        # A strait may be too narrow for the grid, but then it lets little through.
        return Target(gauge, "unreachable", site, reason="on this grid, no water leads here from the source")
    return Target(gauge, "outside", site, reason="a wave could come only by a way outside the grid")


def _off_grid(gauge: Gauge, reach: tuple[float, float, float] | None) -> Target:
    if reach and distance_azimuth(reach[0], reach[1], gauge.latitude, gauge.longitude)[0] > reach[2]:
        return Target(gauge, "not_yet_arrived", reason=TOO_FAR)
    return Target(gauge, "outside", reason="outside the bathymetry")
