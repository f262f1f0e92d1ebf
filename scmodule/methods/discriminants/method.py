"""Signs of a tsunami in the first minutes of P: T0, Td, T50Ex, Mwpd, and slowness of the source."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.config.analysis import AnalysisSettings
from scmodule.methods.discriminants import NAME, levels, p_measures, stations
from scmodule.methods.discriminants.gains import with_credible_sizes
from scmodule.methods.protocol import Method, MethodInput, MethodOutput
from scmodule.model import Event, MethodResult, Observation, Quantity
from scmodule.model.methods import DurationOnly
from scmodule.signals import broadband, conditioning, durations
from scmodule.signals.arrays import thin
from scmodule.signals.verdicts import length_merit, unmeasured

log = logging.getLogger(__name__)

NEAREST_DEG = 5.0  # nearer, S follows P too soon
FARTHEST_DEG = 90.0  # farther, the core weakens P
LEAST_RATE_HZ = 5.0  # records at least the lower part of 1-5 Hz
MOST_STATIONS = 40  # more cost time, and hardly steady a median
NO_GAIN_MERIT = 0.3  # a station without a gain gives durations, but no amplitudes
BEFORE_P_S = 120.0  # lets the long-period filter settle
SHORTEST_S = 60.0  # after P: holds the windows of Td and T50Ex
LONGEST_S = 1200.0  # after P: twice the longest rupture known
# T0's interval. Coda alone can stay above the envelope's end level for a minute, and a weak end can hide.
LONGEST_CODA_S = 60.0
LEAST_SOURCE_SHARE = 0.3
HIDDEN_END_FACTOR = 1.25
HIDDEN_END_S = 10.0


def _measure(given: MethodInput) -> MethodOutput:
    # A strike-slip source can look slow; a mechanism that an earlier method found keeps that flag down.
    event = replace(given.event, mechanism=given.event.mechanism or given.findings.mechanism)
    return MethodOutput(measure_discriminants(event, given.observations, given.settings))


DISCRIMINANTS = Method(NAME, _measure, measures_extent=False, nearest_deg=NEAREST_DEG)


def measure_discriminants(
    event: Event, observations: Sequence[Observation], settings: AnalysisSettings
) -> MethodResult:
    """Each measure's median over the stations at 5-90 degrees, with its spread, threshold and level."""
    assert event.depth_km is not None
    in_range = [o for o in observations if NEAREST_DEG <= o.distance_deg <= FARTHEST_DEG]
    usable = [o for o in in_range if o.rate_hz >= LEAST_RATE_HZ]
    if len(usable) < stations.LEAST_STATIONS:
        return unmeasured(
            f"{len(usable)} stations at {NEAREST_DEG:g}-{FARTHEST_DEG:g} deg record 1-5 Hz,"
            f" and {stations.LEAST_STATIONS} are needed"
        )
    chosen = _spread_out(usable)
    after_s = min(LONGEST_S, 2 * settings.imaging.max_duration_s, max(o.after_p_s for o in chosen))
    spectra = conditioning.transform(
        broadband.as_recorded(chosen), BEFORE_P_S, max(after_s, SHORTEST_S), stations.RATE_HZ / 2
    )
    distance_deg = np.array([o.distance_deg for o in chosen])
    high = stations.high_frequency_measures(spectra, distance_deg, event.depth_km)
    if len(high.raw_t0_s) < stations.LEAST_STATIONS:
        return unmeasured(f"P stands clear of the noise above 1 Hz at only {len(high.raw_t0_s)} stations")

    t0_s = p_measures.without_smoothing_s(high.raw_t0_s)
    broad = stations.broadband_measures(chosen, spectra, float(np.median(high.raw_t0_s)), event.depth_km)
    broad, gain_doubt = with_credible_sizes(broad, event.magnitude, high.running)
    if gain_doubt:
        log.warning("%s: %s", event.id, gain_doubt)
    return MethodResult(
        reliable=True,
        duration_only=DurationOnly(
            gain_doubt or "the discriminants measure duration and size, not extent",
            _source_duration_s(t0_s),
            may_be_running=high.running,
            deep=event.depth_km >= durations.SEPARATE_DEPTH_PHASES_KM,
        ),
        details=levels.summarise(event, t0_s, high.t50ex, broad, high.running),
        figure_data={
            "t0_s": t0_s,
            "t50ex": high.t50ex,
            "td_s": broad.td_s,
            "mwpd": broad.mwpd,
            "energy_j": broad.energy_j,
            "times_s": high.times_s,
            "envelope": high.envelope,
        },
    )


def _source_duration_s(t0_s: np.ndarray) -> Quantity:
    """The stations' median T0, in an interval that holds 90% of them and every source that could give it."""
    median_s = float(np.median(t0_s))
    low_s, high_s = np.percentile(t0_s, (5, 95))
    shortest_s = max(median_s - LONGEST_CODA_S, LEAST_SOURCE_SHARE * median_s)
    longest_s = HIDDEN_END_FACTOR * median_s + HIDDEN_END_S
    return Quantity(median_s, float(min(low_s, shortest_s)), float(max(high_s, longest_s)))


def _spread_out(observations: Sequence[Observation]) -> list[Observation]:
    """Evenly spread stations, with a preference for long records and for those that give amplitudes."""
    has_gain = np.array([bool(o.channel.gain_counts_per_m_s) for o in observations])
    merit = length_merit(observations, LONGEST_S) * np.where(has_gain, 1.0, NO_GAIN_MERIT)
    return [observations[row] for row in thin([o.channel for o in observations], MOST_STATIONS, 0.0, merit)]
