"""What the maps and the ends of P say of each front's course."""

from dataclasses import dataclass

import numpy as np

from scmodule.rupture.endings import ECHO_SHARE, SEPARATE_S, Loudness
from scmodule.rupture.hypotheses import ENDS_S, Fronts
from scmodule.rupture.sightings import Lookup, Sightings
from scmodule.signals.evidence import polar
from scmodule.signals.evidence.bundle import EndsOfP, Evidence
from scmodule.signals.evidence.maps import STEP_S

# Where a window's radiator lies, as shares of the windows.
STRAY_SHARES = 0.2, 0.02  # the strongest is off the fault: in faint or sparse maps, and in clear ones
STRAY_SECOND_SHARE = 0.4  # the same for the second strongest
TRAILING_SHARE = 0.25  # it lies anywhere behind the front
LINGERING_SHARE, LINGERING_S = 0.5, 30.0  # at first it stays on the epicentre, which the corrections favour
BETWEEN_SHARE = 0.25  # two fronts that the beam cannot part show as one radiator at the epicentre
APART_KM = 25.0  # nearer to the epicentre than this, two fronts are always one radiator
# When it is heard.
RADIATOR_LAG_S = 6.0  # the corrections put the front's early place on the epicentre, and coda trails it
RADIATOR_SHARE = 0.94  # of the front's distance: it is curved, and radiates from all its width
LONGEST_ECHO_S = 25.0  # later depth phases leave at other angles, and do not image the front
TIP_SHARE, TIP_AFTER_S = 0.12, 6.0  # the tip radiates in this last share of the time, and a little longer
ECHO_DECAY_S = 20.0  # after the end, the coda comes from the tip less and less
# How much a window counts.
SHARED_ERRORS_S = 40.0  # later ones repeat the errors of earlier ones, and count less from here on
FAINT_LOG_POWER = 3.0  # below the beam's peak so far, a window is not loud at all
CLEAR_PEAKS = 10.0, 25.0  # of the maps' log likelihood: from a sparse network's to a dense one's
CLEAR_EXPONENT = 3  # of the loudness: only the loudest windows are free of echoes
# The ends of P: their error as a share of the duration, its degrees of freedom, and how many are independent.
PICK_SHARE, PICK_FREEDOM, INDEPENDENT_PICKS = 0.1, 4.0, 10.0
REGIONAL_CODA_KM = 250.0  # by so much does a coda that is longer in some regions move the end point


@dataclass(frozen=True, eq=False)
class CourseMeasures:
    """Named tables (fronts, ends) of log odds, which add up under each name.

    `first` is of a front that stops then. `second` is what its mirror image adds if that stops then.
    `two_sided` is what any second branch adds if the first stops then.
    """

    first: dict[str, np.ndarray]
    second: dict[str, np.ndarray]
    two_sided: dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class _LogOdds:
    """Per window, that the radiators are those of fronts at some places.

    `alone` is of the strongest radiator and one front. `in_turns` is what a mirrored front adds to that.
    `beside` is of the second radiator and whichever of the two is not the strongest.
    """

    alone: np.ndarray
    in_turns: np.ndarray
    beside: np.ndarray


@dataclass(frozen=True, eq=False)
class _Counts:
    """How much each window counts for each end, (windows, ends): up to it, at it, and after it."""

    running: np.ndarray
    tip: np.ndarray
    echo: np.ndarray


def course_measures(
    evidence: Evidence, seen: Sightings, heard: Loudness, fronts: Fronts, pp_s: float, sp_s: float
) -> CourseMeasures:
    assert evidence.frame
    times_s, rings = evidence.frame.times_s, evidence.frame.rings
    echo_s = ECHO_SHARE * sp_s if sp_s < LONGEST_ECHO_S else 0.0
    # The tip of a front that has not been heard to stop is where it was last heard.
    last_heard_s = np.minimum(ENDS_S, max(heard.recorded_s - echo_s - TIP_AFTER_S, ENDS_S[0]))
    counts = _counts(times_s, last_heard_s, echo_s, np.inf if echo_s else pp_s)
    beam = np.interp(times_s, np.arange(len(heard.beam)) + 0.5, heard.beam, right=-2 * FAINT_LOG_POWER)
    loud = np.clip(1.0 + (beam - np.maximum.accumulate(beam)) / FAINT_LOG_POWER, 0.0, 1.0)
    clear = loud**CLEAR_EXPONENT * np.interp(seen.peak, CLEAR_PEAKS, [0.0, 1.0])
    stray = STRAY_SHARES[0] * (STRAY_SHARES[1] / STRAY_SHARES[0]) ** clear.astype(np.float32)
    loud, clear = (each[:, None].astype(np.float32) for each in (loud, clear))

    # The depth phases show the front where it was a little earlier.
    lingering = (LINGERING_SHARE * np.exp(-times_s / LINGERING_S)).astype(np.float32)
    on_fault = (1.0 - lingering) * _with_trail(seen.strongest) + lingering * seen.strongest[0, 0]
    strongest = stray + (1.0 - stray) * on_fault
    at_epicentre = strongest[0, 0]
    direct_km, echo_km = (_radiator_km(fronts, times_s - lag_s) for lag_s in (0.0, echo_s))
    direct, echoed = (Lookup(rings, fronts.sector, each_km) for each_km in (direct_km, echo_km))
    first, second = (0.5 * (direct.of(odds) + echoed.of(odds)) for odds in (strongest, seen.second))
    on_front = _log_odds(first, second, at_epicentre, direct_km, fronts.opposite, axis=0)

    radii_km = polar.RADII_KM[:rings, None, None].astype(np.float32)
    opposite = np.roll(np.arange(len(polar.AZIMUTHS_DEG)), len(polar.AZIMUTHS_DEG) // 2)
    at_rest = _log_odds(strongest, seen.second, at_epicentre, radii_km, opposite, axis=1)
    tip = Lookup(rings, fronts.sector, _radiator_km(fronts, (1.0 - TIP_SHARE / 2) * last_heard_s))

    on_the_way = {"on the front": counts.running * loud, "on the front, while clear": counts.running * clear}
    at_the_end = {"at the tip": counts.tip, "echoes": counts.echo * loud, "clear echoes": counts.echo * clear}
    measures = CourseMeasures(
        first={name: on_front.alone @ count for name, count in on_the_way.items()}
        | {name: tip.of(at_rest.alone @ count) for name, count in at_the_end.items()},
        second={name: on_front.in_turns @ count for name, count in on_the_way.items()},
        two_sided={name: tip.of(at_rest.in_turns @ count) for name, count in at_the_end.items()},
    )
    measures.second["second radiator"] = on_front.beside @ (counts.running * loud)
    measures.second["second radiator at the tip"] = tip.of(at_rest.beside @ counts.tip)
    measures.second["second radiator's echoes"] = tip.of(at_rest.beside @ (counts.echo * loud))
    if evidence.ends:
        measures.first["ends of P"] = _ends_of_p(evidence.ends, fronts, rings)
        # Of two branches each station hears another one last, and the pattern is lost.
        measures.two_sided["ends of P"] = -measures.first["ends of P"]
    return measures


def _radiator_km(fronts: Fronts, heard_s: np.ndarray) -> np.ndarray:
    return RADIATOR_SHARE * fronts.distance_km(heard_s - RADIATOR_LAG_S)


def _counts(times_s: np.ndarray, last_heard_s: np.ndarray, echo_s: float, imaged_until_s: float) -> _Counts:
    heard_s = times_s[:, None]
    independent = 1.0 / np.sqrt(1.0 + heard_s / SHARED_ERRORS_S)
    running = np.clip((ENDS_S - heard_s) / STEP_S + 0.5, 0.0, 1.0)
    from_s, until_s = (1.0 - TIP_SHARE) * last_heard_s - SEPARATE_S, last_heard_s + echo_s + TIP_AFTER_S
    tip = ((heard_s > from_s) & (heard_s < until_s)) * STEP_S / (until_s - from_s)
    fading = np.exp(np.minimum(ENDS_S + echo_s - heard_s, 0.0) / ECHO_DECAY_S) * (heard_s < imaged_until_s)
    counts = (running * independent, tip, (1.0 - running) * independent * fading)
    return _Counts(*(count.astype(np.float32) for count in counts))


def _with_trail(odds: np.ndarray) -> np.ndarray:
    widths_km = np.gradient(polar.RADII_KM)[: len(odds), None, None].astype(np.float32)
    behind = np.cumsum(widths_km * odds, axis=0) / np.cumsum(widths_km, axis=0)
    return (1.0 - TRAILING_SHARE) * odds + TRAILING_SHARE * behind


def _log_odds(
    strongest: np.ndarray,
    second: np.ndarray,
    at_epicentre: np.ndarray,
    distance_km: np.ndarray,
    opposite: np.ndarray,
    axis: int,
) -> _LogOdds:
    """From the odds at some places. `opposite` indexes their mirror images along `axis`."""
    either = strongest + strongest.take(opposite, axis)
    alone = np.log(strongest)
    in_turns = np.log((1.0 - BETWEEN_SHARE) / 2 * either + BETWEEN_SHARE * at_epicentre) - alone
    other = second + strongest / either * (second.take(opposite, axis) - second)
    apart = 1.0 - np.exp(-np.square(distance_km / APART_KM))
    return _LogOdds(alone, in_turns, apart * np.log(STRAY_SECOND_SHARE + (1.0 - STRAY_SECOND_SHARE) * other))


def _ends_of_p(ends: EndsOfP, fronts: Fronts, rings: int) -> np.ndarray:
    """P ends sooner at stations towards which the front ran (Lomax, 2005). The misfit is Student's t."""
    sigma_s = np.hypot(ends.sigma_s, PICK_SHARE * np.median(ends.end_s)) + 1.0
    stopped_s = (ends.end_s + polar.places_km(rings) @ ends.slowness_s_km.T).astype(np.float32)
    residuals = (stopped_s - np.median(stopped_s, axis=2, keepdims=True)) / sigma_s
    fit = -0.5 * (PICK_FREEDOM + 1) * np.log1p(residuals**2 / PICK_FREEDOM).mean(axis=2)
    located_km2 = np.mean(sigma_s**2) / (INDEPENDENT_PICKS * ends.slowness_s_km.var(axis=0).mean() + 1e-9)
    worth = INDEPENDENT_PICKS * located_km2 / (located_km2 + REGIONAL_CODA_KM**2)
    gain = (worth * (fit - fit[0, 0])).astype(np.float32)
    return Lookup(rings, fronts.sector, fronts.reach_km).of(np.repeat(gain[..., None], len(ENDS_S), axis=2))
