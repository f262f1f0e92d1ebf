"""The records of an ensemble: from one run for each point or one for each member, whichever are fewer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from scmodule.source.slip import SlipModel
from scmodule.tsunami.gauges import Site
from scmodule.tsunami.initial import Uplift, sea_uplift
from scmodule.tsunami.propagation import Basin
from scmodule.tsunami.reciprocity import GreensFunctions, ReciprocalRuns, SourceArea, block_sea, memory_bytes
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import Sea

_MOST_GREENS_BYTES = 400e6
_PATIENCE_S = 180.0  # a worker's share of an ocean-wide ensemble can take minutes


class Cluster(Protocol):
    """Other machines. `map` is as the built-in one, and works here on what takes them too long."""

    @property
    def workers(self) -> int: ...

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], patience_s: float
    ) -> Iterator[Any]: ...


@dataclass(frozen=True, eq=False)
class MemberRuns:
    """The models that one worker runs, one after another, to the `times_s` (sites, samples)."""

    models: Sequence[SlipModel]
    sea: Sea
    sites: Sequence[Site]
    times_s: np.ndarray
    threads: int

    def run(self) -> list[Records]:
        basin, records = Basin(self.sea, self.sites, self.times_s[:, -1]), []
        for model in self.models:
            uplift = sea_uplift(model, self.sea, self.threads)
            records.append(basin.records(uplift, self.times_s.max(), self.threads).at(self.times_s))
        return records


@dataclass(frozen=True, eq=False)
class Recorder:
    """Makes records of slip models at some sites and `times_s` (sites, samples)."""

    sea: Sea
    sites: Sequence[Site]
    times_s: np.ndarray
    threads: int = 1
    cluster: Cluster | None = None

    def records(
        self, models: Sequence[SlipModel], earlier: GreensFunctions | None = None
    ) -> tuple[list[Records], GreensFunctions | None]:
        """Also returns the Green's functions, if any were used: the `earlier` ones where they still serve."""
        if earlier and (records := self.from_earlier(models, earlier)):
            return records, earlier
        if len(self.sites) < len(models):
            blocks = block_sea(self.sea)
            uplifts = self._uplifts(models, blocks)
            area = SourceArea.around(uplifts, blocks)
            if 0 < memory_bytes(area, np.ptp(self.times_s, axis=1)) <= _MOST_GREENS_BYTES:
                greens = self._greens(blocks, area)
                return greens.records(uplifts, self.times_s), greens
        return self.one_by_one(models), None

    def from_earlier(self, models: Sequence[SlipModel], greens: GreensFunctions) -> list[Records] | None:
        """Without any run. None if the functions do not cover these sites, times or models."""
        if not greens.reach(self.sea, self.sites, self.times_s[:, -1]):
            return None
        uplifts = self._uplifts(models, greens.blocks)
        return greens.records(uplifts, self.times_s) if all(map(greens.area.holds, uplifts)) else None

    def one_by_one(self, models: Sequence[SlipModel]) -> list[Records]:
        work = [
            MemberRuns(models[share], self.sea, self.sites, self.times_s, self.threads)
            for share in self._shares(len(models))
        ]
        return self._done(MemberRuns.run, work)

    def _greens(self, blocks: Sea, area: SourceArea) -> GreensFunctions:
        until_s = self.times_s[:, -1].tolist()
        work = [
            ReciprocalRuns(self.sea, area, self.sites[share], until_s[share], self.threads)
            for share in self._shares(len(self.sites))
        ]
        return GreensFunctions(self.sea, blocks, area, self._done(ReciprocalRuns.run, work))

    def _uplifts(self, models: Sequence[SlipModel], blocks: Sea) -> list[Uplift]:
        return [sea_uplift(model, blocks, self.threads) for model in models]

    def _shares(self, count: int) -> list[slice]:
        """One for each worker."""
        size = max(int(np.ceil(count / max(self.cluster.workers if self.cluster else 1, 1))), 1)
        return [slice(first, first + size) for first in range(0, count, size)]

    def _done(self, run: Callable[[Any], list[Any]], work: list[Any]) -> list[Any]:
        shares = self.cluster.map(run, work, _PATIENCE_S) if self.cluster else map(run, work)
        return [each for share in shares for each in share]
