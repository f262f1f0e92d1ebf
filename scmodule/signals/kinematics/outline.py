"""The timing and geometry of one track, under one reading of what is source and what is echo."""

from dataclasses import dataclass

import numpy as np

from scmodule.model import Event
from scmodule.signals.backprojection.track import DEEP_KM, END_LEVEL, Track, depth_phase_delays_s
from scmodule.signals.kinematics.arms import Arm, find_arms

_BRANCH_SHARE, _BRANCH_PACE = 0.3, 0.6
_MIRAGE_PER_DEPTH = 0.8  # depth phases leave as if from a point about this many depths away


@dataclass(frozen=True)
class Reading:
    """The judgements that the records do not settle.

    `level` is the amplitude at which radiation has ended, `echo_share` the part of the sP delay by which
    depth phases prolong it, and `proof` the evidence that a second front needs.
    """

    level: float = END_LEVEL
    echo_share: float = 0.85
    proof: float = 0.7

    @classmethod
    def range(cls, count: int) -> list["Reading"]:
        """`count` readings that cover the reasonable ones evenly; always the same."""
        generator, usual = np.random.default_rng(0), cls()
        level, echo, proof = (generator.permutation(np.linspace(-1.0, 1.0, count)) for _ in range(3))
        values = usual.level * np.exp(0.25 * level), usual.echo_share + 0.5 * echo, usual.proof + 0.6 * proof
        return [cls(*map(float, row)) for row in zip(*values, strict=True)]


@dataclass(frozen=True)
class Outline:
    """`seen_until_s` is the last radiating window's centre, as the arrays saw it.

    `masked` says that depth phases hid the later part of the rupture, so the arms stop short.
    """

    main: Arm
    other: Arm
    duration_s: float
    width_km: float
    seen_until_s: float
    active: np.ndarray
    masked: bool

    @property
    def bilateral(self) -> bool:
        """A much shorter or slower second arm is as likely the fault's width, or an echo."""
        return (
            self.other.reach_km >= max(1.2 * self.other.least_km, _BRANCH_SHARE * self.main.reach_km)
            and self.other.speed_km_s >= _BRANCH_PACE * self.main.speed_km_s
        )


def outline(event: Event, track: Track, usable: np.ndarray, reading: Reading) -> Outline | None:
    """Measure the `usable` maxima that radiate; None if there are none."""
    assert event.depth_km is not None
    active = track.radiating(event, usable, reading.level)
    if not active.any():
        return None
    seen_s = track.times_s[active]
    last_lag_s = np.median(track.lags_s[active][seen_s > seen_s[-1] - track.window_s])
    # A window still reaches the level when only its first part holds the rupture.
    end_s = seen_s[-1] + track.step_s / 2 - (0.5 - reading.level**2) * track.window_s
    pp_s, sp_s = depth_phase_delays_s(event.depth_km)
    echoes = seen_s[-1] + track.window_s / 4 > pp_s
    duration_s = float(max(end_s - last_lag_s - echoes * reading.echo_share * sp_s, 0.4 * end_s, 1.0))

    mirage_km = _MIRAGE_PER_DEPTH * event.depth_km * echoes
    main, other, width_km = find_arms(track, active, duration_s, mirage_km, reading.proof)
    direct = active & (track.times_s + track.window_s / 2 < pp_s)
    # The direct waves alone give a sharper image, if they hold the whole source or echoes swamp the rest.
    swamped = event.depth_km >= DEEP_KM and main.reach_km < 2 * mirage_km
    whole = duration_s < pp_s - track.window_s / 2
    masked = bool(echoes and direct.any() and (swamped or (whole and not main.resolved)))
    if masked:
        active = direct
        main, other, width_km = find_arms(track, active, duration_s, 0.0, reading.proof)
    return Outline(
        main,
        other,
        duration_s,
        width_km,
        float(seen_s[-1]),
        active,
        masked and not whole,
    )
