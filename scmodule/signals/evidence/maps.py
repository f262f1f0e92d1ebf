"""How far the semblance stands above chance at each place and time, in several bands at once."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.scaling import typical_duration_s
from scmodule.model import Channel, Event
from scmodule.signals.arrays import MIN_STATIONS
from scmodule.signals.backprojection import tuning as stack_tuning
from scmodule.signals.backprojection.grid import array_moveouts_s
from scmodule.signals.backprojection.maxima import blur_km
from scmodule.signals.backprojection.removal import without_beams
from scmodule.signals.backprojection.stack import Workers, array_weight, kernel_job
from scmodule.signals.backprojection.track import depth_phase_delays_s
from scmodule.signals.bands import BandTraces
from scmodule.signals.evidence import polar

STEP_S = 4.0
_SUGGESTED_DURATIONS = 2.0  # times the magnitude's: a strong first subevent must not end the search
_REACH_KM_S, _REACH_MARGIN_KM = 4.5, 60.0  # the maps outlast the rupture, so they hold a faster front too
_END_MARGIN_S, _END_MARGIN_CYCLES = 1.5, 0.5  # the taper at a record's end is a pulse that all stations share
_RESIDUAL_ABOVE_HZ = 0.3  # a band's centre: at longer periods, what is left of one front passes for another
_LEAST_SPREAD = 0.02  # of the chance values; silence has none
_SPREAD_WINDOWS = 5  # over which the spread by chance is averaged, since each window's is noisy


@dataclass(frozen=True, eq=False)
class Frame:
    """The places and times that all maps of one earthquake share.

    A source at a place is heard `lags_s` (rings, azimuths) later than one at the hypocentre, on average over
    the stations. Windows are centred on `times_s` after P as heard, so all places of one window read the
    same part of the records, and a burst cannot slide towards the stations.
    """

    times_s: np.ndarray
    lags_s: np.ndarray

    @property
    def rings(self) -> int:
        return len(self.lags_s)

    def reachable(self) -> np.ndarray:
        """Mask (rings, azimuths, windows) of where a front can have arrived."""
        beyond_km = polar.RADII_KM[: self.rings, None] - stack_tuning.HYPOCENTRAL_RADIUS_KM
        earliest_s = beyond_km / stack_tuning.FASTEST_KM_S + self.lags_s
        return (beyond_km <= 0)[..., None] | (earliest_s[..., None] <= self.times_s + STEP_S)


def searched_until_s(event: Event, seen_s: float, longest_s: float) -> float:
    """As long as a method has `seen_s` reason to search or the magnitude suggests, if that is longer."""
    assert event.depth_km is not None
    _, sp_s = depth_phase_delays_s(event.depth_km)
    return min(max(seen_s, _SUGGESTED_DURATIONS * typical_duration_s(event.magnitude) + sp_s), longest_s)


def frame_for(event: Event, groups: Sequence[Sequence[Channel]], until_s: float) -> Frame:
    times_s = np.arange(STEP_S / 2, max(until_s, STEP_S), STEP_S)
    rings = polar.rings_within(_REACH_KM_S * times_s[-1] + _REACH_MARGIN_KM)
    means_s = [each.mean(axis=-1) for each in array_moveouts_s(event, groups, polar.places_km(rings))]
    return Frame(times_s, np.average(means_s, axis=0, weights=array_weight(np.array([*map(len, groups)]))))


@dataclass(frozen=True, eq=False)
class BandMap:
    """`significance` (rings, azimuths, windows) counts standard deviations above chance.

    `power` (windows,) is that of the coherent part of the best beam, on any scale, `semblance` is that
    beam's, and `stations` counts those with data. `blur_km` (2, 2) holds the beam's half-widths as columns.
    """

    band_hz: tuple[float, float]
    significance: np.ndarray
    power: np.ndarray
    stations: np.ndarray
    blur_km: np.ndarray
    semblance: np.ndarray

    def first(self, windows: int) -> "BandMap":
        cut = {
            name: vars(self)[name][..., :windows]
            for name in ("significance", "power", "stations", "semblance")
        }
        return replace(self, **cut)


@dataclass(frozen=True, eq=False)
class Maps:
    """One map a band, from the highest down, and `residual` ones with the strongest radiator taken out.

    `groups` names the stations of each group, and `without` makes the maps again without the given ones.
    """

    bands: tuple[BandMap, ...]
    residual: tuple[BandMap, ...]
    groups: dict[str, tuple[str, ...]]
    without: Callable[[Collection[str]], "Maps | None"]

    def first(self, windows: int) -> "Maps":
        def without(ids: Collection[str]) -> Maps | None:
            rest = self.without(ids)
            return rest and rest.first(windows)

        bands, residual = (
            tuple(band.first(windows) for band in each) for each in (self.bands, self.residual)
        )
        return Maps(bands, residual, self.groups, without)


@dataclass(frozen=True, eq=False)
class _Stacked:
    """One group's (places and scrambles, windows). `excess` is log(1 + N S); `counts` are stations."""

    excess: np.ndarray
    coherent_power: np.ndarray
    counts: np.ndarray


class Stacker:
    """Stacks groups of stations over a frame. Waves are summed within a group, and semblances across them.

    `apparent_km` gives where the stations would see a source at each true place, if they are calibrated.
    """

    def __init__(
        self,
        event: Event,
        frame: Frame,
        workers: Workers,
        apparent_km: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self._event, self._frame, self._workers = event, frame, workers
        places_km = polar.places_km(frame.rings).reshape(-1, 2)
        self._places_km = apparent_km(places_km) if apparent_km else places_km
        self._reachable = frame.reachable().reshape(len(places_km), -1)
        self._delays_s: dict[tuple[str, ...], np.ndarray] = {}
        self._stacked: dict[tuple[object, ...], _Stacked] = {}

    def maps(self, bands: Sequence[Sequence[BandTraces]]) -> Maps | None:
        """`bands` holds the groups of each band. None if there are none."""
        return self._maps([[_trimmed(group) for group in groups] for groups in bands])

    def _maps(self, bands: Sequence[Sequence[BandTraces]]) -> Maps | None:
        bands = [groups for groups in bands if groups]
        if not bands:
            return None
        found = tuple(self._band_map(groups, None) for groups in bands)
        strongest = self._best_places(np.sum([each.significance for each in found], axis=0))
        high = (groups for groups in bands if groups[0].band.centre_hz > _RESIDUAL_ABOVE_HZ)
        residual = tuple(self._band_map(groups, strongest) for groups in high)

        def without(ids: Collection[str]) -> Maps | None:
            return self._maps([[g for group in groups if (g := _without(group, ids))] for groups in bands])

        return Maps(found, residual, {group.name: _ids(group) for group in bands[-1]}, without)

    def _band_map(self, groups: Sequence[BandTraces], removed: np.ndarray | None) -> BandMap:
        """With the beams from the places `removed` (windows,) taken out of the records, if any."""
        band, scrambles = groups[0].band, stack_tuning.SCRAMBLES
        stacks = self._stacks(groups, removed)
        counts = np.array([each.counts for each in stacks])
        weights = array_weight(counts).astype(np.float32)
        total = np.zeros_like(stacks[0].excess)
        for weight, each in zip(weights, stacks, strict=True):
            total += weight * each.excess
        real, scrambled = total[:-scrambles], total[-scrambles:]
        spread = np.maximum(_smoothed(scrambled.std(axis=0), weights.sum(axis=0)), _LEAST_SPREAD)
        significance = (real - scrambled.mean(axis=0)) / spread.astype(np.float32)

        best = self._best_places(significance), np.arange(counts.shape[1])
        shares = weights / np.maximum(weights.sum(axis=0), 1e-9)
        powers = np.maximum([each.coherent_power[best] for each in stacks], 0.0)
        semblances = np.expm1([each.excess[best] for each in stacks]) / np.maximum(counts, 1)
        return BandMap(
            band_hz=band.corners_hz,
            significance=significance.reshape(*self._frame.lags_s.shape, -1),
            power=(shares * powers).sum(axis=0),
            stations=(counts * (weights > 0)).sum(axis=0),
            blur_km=blur_km(self._event, [group.channels for group in groups], band.centre_hz),
            semblance=np.minimum((shares * semblances).sum(axis=0), 1.0),
        )

    def _stacks(self, groups: Sequence[BandTraces], removed: np.ndarray | None) -> list[_Stacked]:
        """Each group is stacked once, so leaving out a station costs only the stack of its own group."""
        times_s, threads = self._frame.times_s, self._workers.threads
        keys = [(_ids(group), group.band, removed is None) for group in groups]
        new = {key: group for key, group in zip(keys, groups, strict=True) if key not in self._stacked}
        traces = (g if removed is None else self._without_beams(g, removed) for g in new.values())
        maps = self._workers.run([kernel_job(g, self._delays(g), times_s, threads) for g in traces])
        for (key, group), (semblance, power) in zip(new.items(), maps, strict=True):
            by_chance = power[-stack_tuning.SCRAMBLES :].mean(axis=0)
            self._stacked[key] = _Stacked(
                # N times the semblance is 1 by chance, however many of the records have ended.
                np.log(1 + np.float32(len(group.channels)) * semblance),
                (power - by_chance) / group.share_recorded(times_s).astype(np.float32) ** 2,
                group.stations_at(times_s),
            )
        return [self._stacked[key] for key in keys]

    def _best_places(self, significance: np.ndarray) -> np.ndarray:
        """Per window, the flat index of the best place that a front can have reached."""
        return np.where(self._reachable, significance.reshape(self._reachable.shape), -np.inf).argmax(axis=0)

    def _without_beams(self, group: BandTraces, places: np.ndarray) -> BandTraces:
        return without_beams(group, self._frame.times_s[:, None] + self._delays(group)[places])

    def _delays(self, group: BandTraces) -> np.ndarray:
        """Moveout less the common lag, (places, stations)."""
        if (ids := _ids(group)) not in self._delays_s:
            (moveouts_s,) = array_moveouts_s(self._event, [group.channels], self._places_km)
            self._delays_s[ids] = (moveouts_s - self._frame.lags_s.reshape(-1, 1)).astype(np.float32)
        return self._delays_s[ids]


def _ids(group: BandTraces) -> tuple[str, ...]:
    return tuple(channel.id for channel in group.channels)


def _without(group: BandTraces, ids: Collection[str]) -> BandTraces | None:
    rows = np.flatnonzero([channel.id not in ids for channel in group.channels])
    return group.rows(rows) if len(rows) >= MIN_STATIONS else None


def _trimmed(group: BandTraces) -> BandTraces:
    """The traces with silence in place of their tapered ends."""
    last_s = group.last_s - _END_MARGIN_S - _END_MARGIN_CYCLES / group.band.centre_hz
    times_s = group.start_s + np.arange(group.samples.shape[1]) / group.band.fine_hz
    return replace(group, samples=group.samples * (times_s <= last_s[:, None]), last_s=last_s)


def _smoothed(spread: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The running mean of the spread per unit weight, times each window's own weight."""
    box = np.ones(min(_SPREAD_WINDOWS, len(spread)))
    return weight * np.convolve(spread, box, "same") / np.maximum(np.convolve(weight, box, "same"), 1e-9)
