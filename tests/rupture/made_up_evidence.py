"""Evidence drawn by hand, so that the estimator's decisions are tested without any record."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from scmodule.model import Event
from scmodule.rupture.answer import one_answer
from scmodule.signals.evidence import polar
from scmodule.signals.evidence.bundle import Evidence
from scmodule.signals.evidence.maps import STEP_S, BandMap, Frame, Maps
from scmodule.signals.evidence.shaking import Shaking

RINGS = polar.rings_within(700.0)
LAG_S = 7.0  # by which what the stations see trails the front
TRAILING = 0.87  # of the front's distance: where the radiators of made ruptures lie on average


@dataclass(frozen=True)
class Front:
    """It starts `from_km` along its azimuth at `start_s`."""

    azimuth_deg: float
    speed_km_s: float
    lasting_s: float
    start_s: float = 0.0
    from_km: float = 0.0
    power: float = 1.0

    def places_km(self, times_s):
        run_km = self.from_km + TRAILING * self.speed_km_s * np.clip(
            times_s - self.start_s - LAG_S, 0.0, self.lasting_s
        )
        angle = np.radians(self.azimuth_deg)
        return run_km[:, None] * [np.sin(angle), np.cos(angle)]

    def powers(self, times_s):
        since_s = times_s - self.start_s - self.lasting_s - LAG_S
        coda = 0.8 * np.exp(-np.maximum(since_s, 0.0) / 5.0) + 0.2 * np.exp(-np.maximum(since_s, 0.0) / 40.0)
        return self.power * coda * (times_s >= self.start_s)


def event(magnitude):
    return Event("made-up", datetime(2030, 1, 1, tzinfo=UTC), 0.0, 100.0, 20.0, magnitude)


def evidence(fronts, until_s=200.0, blur_km=(20.0, 20.0), peak=25.0, by_array=None):
    """Maps with a beam of `blur_km` (east, north) on the fronts. `by_array` is what is seen without each."""
    times_s, seconds = np.arange(STEP_S / 2, until_s, STEP_S), np.arange(until_s) + 0.5
    powers = np.array([front.powers(times_s) for front in fronts])
    places_km = np.array([front.places_km(times_s) for front in fronts])
    # Fronts of equal power take turns at being the strongest.
    order = np.argsort(
        -powers * (1.0 + 0.1 * np.sin(times_s + 3.0 * np.arange(len(fronts))[:, None])), axis=0
    )
    generator, windows = np.random.default_rng(0), np.arange(len(times_s))

    def band(rank):
        significance = 0.7 * generator.standard_normal((RINGS, len(polar.AZIMUTHS_DEG), len(times_s)))
        if rank < len(fronts):
            off = (polar.places_km(RINGS)[:, :, None] - places_km[order[rank], windows]) / blur_km
            height = peak * np.minimum(powers[order[rank], windows], 1.0) ** 0.3
            significance = significance / np.sqrt(1 + height) + height * 0.5 ** (off**2).sum(axis=-1)
        stations, semblance = np.full(len(times_s), 40), np.full(len(times_s), 0.5)
        significance = significance.astype(np.float32)
        return BandMap((0.3, 0.8), significance, powers.sum(axis=0), stations, np.diag(blur_km), semblance)

    def without(ids):
        name = next(iter(ids)).split(".")[1][0]
        lost = len(ids) > 1 and name in by_array
        return evidence(fronts, until_s, **by_array[name]).arrays if lost else maps

    groups = {name: tuple(f"XX.{name}{n}..BHZ" for n in range(5)) for name in "AB"}
    by_array = by_array or {}
    maps = Maps((band(0),), (band(1),), groups, without)
    log_power = np.log(sum(front.powers(seconds) for front in fronts) + 1e-3)
    frame = Frame(times_s, np.zeros((RINGS, len(polar.AZIMUTHS_DEG))))
    return Evidence(frame, Shaking(np.tile(log_power, (4, 1))), maps, methods=("multi_array",))


def answer(magnitude, fronts, thorough=False, **seen):
    return one_answer(event(magnitude), evidence(fronts, **seen), {}, thorough=thorough)
