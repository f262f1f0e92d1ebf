"""The records of a whole ensemble from a few runs at full resolution.

Every member runs on a coarser grid. There, its record at a point is fitted by those of the basis: the few
models that also ran on the full grid. The waves are linear, so the same sum of the basis's full records is
the member's. Only what the fit leaves over comes from the coarse grid. Members join the basis until that is
small enough.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.source.slip import SlipModel, Source
from scmodule.tsunami.gauges import Gauge, Site, place_gauges
from scmodule.tsunami.initial import FINE_KM, sea_uplift
from scmodule.tsunami.propagation import Basin
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

# The coarse cells are this many times as wide, as far as the source's size and their own allow.
_COARSENING = (2, 5)
_COARSEST_KM = 28.0
_CELLS_ACROSS_SOURCE = 6
_COARSE_FINE_KM = 10.0  # the floor's motion is sampled less densely for them
_LEAST_COARSE_CELLS = 20  # along either side
# A point's doubt is the share of its records that the fit leaves over, times the coarse grid's misfit there.
# The basis grows until nine points in ten have less, or until it has this many models more.
TOLERATED_DOUBT = 0.2
MOST_ADDED = 6
_RIDGE = 1e-4
_SMALL_M = 0.005  # errors of lower waves count as a share of this


class Cluster(Protocol):
    """Other machines. `map` is as the built-in one."""

    @property
    def workers(self) -> int: ...

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]: ...


@dataclass(frozen=True, eq=False)
class Basis:
    """The same models' levels (models, points, samples) on the full grid and on the coarse one."""

    full_m: np.ndarray
    coarse_m: np.ndarray

    @property
    def gain(self) -> np.ndarray:
        """How much higher the waves are on the full grid (points, 1)."""
        full_m2, coarse_m2 = (np.sum(each**2, axis=(0, 2)) + 1e-12 for each in (self.full_m, self.coarse_m))
        return np.sqrt(full_m2 / coarse_m2)[:, None]

    @property
    def misfit(self) -> np.ndarray:
        """The share (points,) of the full records that the coarse ones, times the gain, do not explain."""
        return _size_m(self.full_m - self.gain * self.coarse_m) / (_size_m(self.full_m) + _SMALL_M)

    def refined(self, coarse_m: np.ndarray) -> np.ndarray:
        """Other models' levels on the full grid, from theirs on the coarse one."""
        factors = _factors(self.coarse_m, coarse_m)
        return _summed(factors, self.full_m - self.gain * self.coarse_m) + self.gain * coarse_m


@dataclass(frozen=True, eq=False)
class Batch:
    """Models that one worker runs, one after another, to the `times_s` (sites, samples)."""

    models: Sequence[SlipModel]
    sea: Sea
    sites: Sequence[Site]
    times_s: np.ndarray
    fine_km: float
    threads: int

    def run(self) -> list[Records]:
        uplifts = [sea_uplift(model, self.sea, self.threads, self.fine_km) for model in self.models]
        basin = Basin(self.sea, self.sites, self.times_s[:, -1])
        basin.confine(uplifts)
        return [
            basin.records(uplift, self.times_s.max(), self.threads).at(self.times_s) for uplift in uplifts
        ]


def coarsening(source: Source, sea: Sea) -> int:
    """How many times as wide the coarse cells are. With 1, there is no coarse grid."""
    model = source.model
    slip_m = np.abs(model.slip_m)
    across_km = np.sqrt((slip_m @ model.area_m2) ** 2 / (slip_m**2 @ model.area_m2)) / 1e3
    widest_km = min(_COARSEST_KM, across_km / _CELLS_ACROSS_SOURCE)
    factor = int(np.clip(widest_km / (KM_PER_DEG * sea.spacing_deg), *_COARSENING))
    return factor if len(source.members) > 2 and min(sea.values.shape) >= factor * _LEAST_COARSE_CELLS else 1


def ensemble_records(
    source: Source,
    sea: Sea,
    sites: Sequence[Site],
    preferred: Records,
    cluster: Cluster | None,
    threads: int,
    *,
    exact: bool = False,
) -> Records:
    """Every member's records at the `preferred` model's times. With `exact`, all run on the full grid."""
    models = [member.model for member in source.members]

    def run(chosen: Sequence[SlipModel], grid: Sea, places: Sequence[Site], fine_km: float) -> list[Records]:
        size = max(int(np.ceil(len(chosen) / max(cluster.workers if cluster else 1, 1))), 1)
        shares = [chosen[first : first + size] for first in range(0, len(chosen), size)]
        batches = [Batch(share, grid, places, preferred.times_s, fine_km, threads) for share in shares]
        return [records for done in (cluster.map if cluster else map)(Batch.run, batches) for records in done]

    factor = 1 if exact else coarsening(source, sea)
    if factor == 1 or not (coarse_sea := sea.coarsened(factor)).wet.any():
        return Records.stacked([preferred, *run(models[1:], sea, sites, FINE_KM)])

    gauges = [Gauge("", *coarse_sea.clipped(site.latitude, site.longitude)) for site in sites]
    coarse_sites = [site for site in place_gauges(gauges, coarse_sea) if site]
    coarse = Records.stacked(run(models, coarse_sea, coarse_sites, _COARSE_FINE_KM))
    basis = Basis(preferred.level_m[None], coarse.level_m[:1])
    added = _most_telling(basis, coarse.level_m, np.array([member.weight for member in source.members]))
    full = [preferred, *run([models[index] for index in added], sea, sites, FINE_KM)]
    basis = Basis(np.array([each.level_m for each in full]), coarse.level_m[[0, *added]])
    level_m, ground_m = basis.refined(coarse.level_m), coarse.ground_m
    for index, records in zip([0, *added], full, strict=True):
        level_m[index], ground_m[index] = records.level_m, records.ground_m
    return Records(preferred.times_s, level_m, ground_m)


def _most_telling(basis: Basis, coarse_m: np.ndarray, weights: np.ndarray) -> list[int]:
    """The members to add to the basis: each time the one that explains most of what is still in doubt."""
    scale = basis.misfit / (_size_m(coarse_m, weights) + _SMALL_M / basis.gain[:, 0])
    fitting_m, added = basis.coarse_m, list[int]()
    while len(added) < MOST_ADDED:
        doubt = scale[:, None].astype(np.float32) * (
            coarse_m - _summed(_factors(fitting_m, coarse_m), fitting_m)
        )
        if np.quantile(_size_m(doubt, weights), 0.9) <= TOLERATED_DOUBT:
            break
        flat = doubt.reshape(len(doubt), -1)
        products = (flat @ flat.T).astype(float)
        explained = weights @ products**2 / (np.diag(products) + _RIDGE * products.max())
        added.append(int(explained.argmax()))
        fitting_m = np.r_[fitting_m, coarse_m[added[-1:]]]
    return added


def _size_m(levels_m: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The root mean square (points,) over models and samples."""
    return np.sqrt(np.average(np.mean(levels_m**2, axis=2), axis=0, weights=weights))


def _factors(basis_m: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
    """Least squares at each point: the factors (points, basis, models) on the basis that give the levels."""
    by_point = basis_m.transpose(1, 0, 2)
    normal = (by_point @ by_point.transpose(0, 2, 1)).astype(float)
    normal += np.eye(len(basis_m)) * (_RIDGE * normal + 1e-12)
    return np.linalg.solve(normal, by_point @ levels_m.transpose(1, 2, 0)).astype(np.float32)


def _summed(factors: np.ndarray, basis_m: np.ndarray) -> np.ndarray:
    return (factors.transpose(0, 2, 1) @ basis_m.transpose(1, 0, 2)).transpose(1, 0, 2)
