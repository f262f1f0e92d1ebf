"""The timing and geometry of one track, under one reading of what is source and what is echo."""

from dataclasses import dataclass

import numpy as np

from scmodule.model import Event
from scmodule.signals.backprojection import tuning as track_tuning
from scmodule.signals.backprojection.track import DEEP_KM, Track, depth_phase_delays_s
from scmodule.signals.kinematics import tuning
from scmodule.signals.kinematics.arms import Arm, find_arms


@dataclass(frozen=True)
class Reading:
    """The judgements that the records do not settle.

    `level` is the amplitude at which radiation has ended, `depth_phase_share` the part of the sP delay by
    which depth phases prolong it, and `front_evidence` what a second front needs, in windows.
    """

    level: float
    depth_phase_share: float
    front_evidence: float

    @classmethod
    def usual(cls) -> "Reading":
        return cls(track_tuning.END_LEVEL, tuning.DEPTH_PHASE_SHARE, tuning.FRONT_EVIDENCE)

    @classmethod
    def strict(cls) -> "Reading":
        """Counts only the strong radiation."""
        return cls(tuning.STRICT_LEVEL, tuning.DEPTH_PHASE_SHARE, tuning.STRICT_FRONT_EVIDENCE)

    @classmethod
    def lenient(cls) -> "Reading":
        """Counts all that can be told from coda."""
        return cls(track_tuning.FAINT_LEVEL, tuning.DEPTH_PHASE_SHARE, tuning.FRONT_EVIDENCE)

    @classmethod
    def range(cls, count: int) -> list["Reading"]:
        """`count` readings that cover the reasonable ones evenly; always the same."""
        generator, usual = np.random.default_rng(0), cls.usual()

        def shuffled(spread: float) -> np.ndarray:
            return spread * generator.permutation(np.linspace(-1.0, 1.0, count))

        levels = usual.level * np.exp(shuffled(tuning.LOG_LEVEL_SPREAD))
        shares = usual.depth_phase_share + shuffled(tuning.DEPTH_PHASE_SHARE_SPREAD)
        evidence = usual.front_evidence + shuffled(tuning.FRONT_EVIDENCE_SPREAD)
        return [cls(*map(float, row)) for row in zip(levels, shares, evidence, strict=True)]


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
            self.other.reach_km
            >= max(
                tuning.BRANCH_EXTENTS * self.other.least_km, tuning.BRANCH_LENGTH_SHARE * self.main.reach_km
            )
            and self.other.speed_km_s >= tuning.BRANCH_SPEED_SHARE * self.main.speed_km_s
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
    past_pp = seen_s[-1] + track.core_s > pp_s
    prolonged_s = reading.depth_phase_share * sp_s if past_pp else 0.0
    duration_s = float(max(end_s - last_lag_s - prolonged_s, tuning.LEAST_DURATION_SHARE * end_s, 1.0))

    depth_phase_offset_km = tuning.DEPTH_PHASE_OFFSET_DEPTHS * event.depth_km if past_pp else 0.0
    arms = find_arms(track, active, duration_s, depth_phase_offset_km, reading.front_evidence)
    direct = active & (track.times_s + track.window_s / 2 < pp_s)
    # The direct waves alone give a sharper image, if they hold the whole source or echoes swamp the rest.
    swamped = (
        event.depth_km >= DEEP_KM and arms.main.reach_km < tuning.SWAMPED_OFFSETS * depth_phase_offset_km
    )
    whole = duration_s < pp_s - track.window_s / 2
    direct_only = bool(past_pp and direct.any() and (swamped or (whole and not arms.main.resolved)))
    if direct_only:
        active = direct
        arms = find_arms(track, active, duration_s, 0.0, reading.front_evidence)
    return Outline(
        main=arms.main,
        other=arms.other,
        duration_s=duration_s,
        width_km=arms.width_km,
        seen_until_s=float(seen_s[-1]),
        active=active,
        masked=direct_only and not whole,
    )
