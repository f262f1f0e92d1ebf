"""Which records are fit to use, and why the others are not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scmodule.config.analysis import StationSettings
from scmodule.earth.geodesy import seismic_distance_azimuth
from scmodule.earth.scaling import typical_duration_s
from scmodule.earth.traveltimes import travel_time_s
from scmodule.model import Channel, Event, Observation, Record, StationUse
from scmodule.model.reasons import LeftOut, Reason
from scmodule.signals import conditioning, recorder_faults

# What a channel and its record must be.
MOST_TILT_DEG = 10.0  # from the vertical; P's amplitude changes little within it
LEAST_RATE_HZ = 0.99  # 1 Hz, with room for a rounded rate
LEAST_BEFORE_P_S = 2.5  # one that begins 5 s before P must pass, also with a rough origin
ONSET_BEFORE_P_S = 7.5  # from here on a record is signal, if it begins early enough
LEAST_AFTER_P_S = 12.0  # to align the onset
BASELINE_S = 60.0  # before the onset, whose mean is removed
DEAD_COUNTS = 20  # from peak to peak: a digitiser's own noise
# A fault within so many typical durations of P, kept within these bounds, rules a record out.
NEEDED_DURATIONS = 1.5
NEEDED_BOUNDS_S = (40.0, 240.0)

# The signal-to-noise ratio is the best of three bands: below, in and above the microseisms.
SNR_BANDS_HZ = ((0.03, 0.12), (0.1, 0.4), (0.5, 2.0))
CHANCE_RATIOS = np.array([[1.6], [1.2], [1.0]])  # the few cycles of a low band reach these in mere noise
SNR_SPAN_S = 60.0  # before and after P; a great earthquake may take this long to grow
SNR_WINDOW_S = 15.0  # the strongest so many seconds are the signal
SNR_MAX_HZ = 2.5  # holds the highest band
SAMPLES_PER_CYCLE = 2.5  # of a band's high corner
EARLY_P_S = 5.0  # by which P may come before its prediction
SETTLING_S = 4.0  # of the filter at a record's start
SHORT_NOISE_SHARES = (0.7, 0.33)  # of the time before P: where a short record's noise begins and ends

AMPLITUDE_BAND = 1  # of SNR_BANDS_HZ: the middle one, which most sensors record
AMPLITUDE_FACTOR = 30.0  # from the median: more than radiation and site explain, so a wrong gain
LEAST_AMPLITUDES = 5  # for a median that one or two wrong gains do not move

# Which of the sensors at one site is kept.
SAME_SITE_DEG = 0.002  # about 200 m
FAST_RATE_HZ = 5.0  # records the high bands
ENOUGH_MINUTES = 4  # after P; a longer record is no better


class _UnfitError(Exception):
    def __init__(self, code: LeftOut, **figures: float) -> None:
        self.reason = Reason(code, figures)


def placement(event: Event, channels: Sequence[Channel]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Distance and azimuth in degrees, and predicted P in seconds after the origin, per channel."""
    assert event.depth_km is not None
    latitude, longitude, elevation_m, correction_s = (
        np.array([(c.latitude, c.longitude, c.elevation_m, c.time_correction_s) for c in channels])
        .reshape(-1, 4)
        .T
    )
    distance_deg, azimuth_deg = seismic_distance_azimuth(event.latitude, event.longitude, latitude, longitude)
    p_s = travel_time_s(event.latitude, event.longitude, event.depth_km, latitude, longitude, elevation_m)
    return distance_deg, azimuth_deg, p_s + correction_s


def channel_objection(channel: Channel, distance_deg: float, settings: StationSettings) -> Reason | None:
    """Why a channel is of no use whatever it recorded, or None."""
    code = channel.id.rsplit(".", 1)[-1]
    vertical = abs(abs(channel.dip_deg) - 90) <= MOST_TILT_DEG if channel.dip_deg else code.endswith("Z")
    near_deg, far_deg = settings.min_distance_deg, settings.max_distance_deg
    if not channel.enabled:
        return Reason(LeftOut.DISABLED)
    if any(map(channel.matches, settings.exclude)):
        return Reason(LeftOut.EXCLUDED)
    if not vertical:
        return Reason(LeftOut.NOT_VERTICAL)
    if len(code) == 3 and code[1] not in "HLX":
        return Reason(LeftOut.NOT_VELOCITY)
    if not near_deg <= distance_deg <= far_deg:
        figures = {"distance_deg": distance_deg, "min_deg": near_deg, "max_deg": far_deg}
        return Reason(LeftOut.OUT_OF_RANGE, figures)
    return None


def select(
    event: Event,
    records: Sequence[Record],
    settings: StationSettings,
    span_s: tuple[float, float] = (240.0, 1560.0),
) -> tuple[list[Observation], list[StationUse]]:
    """The usable records, one per site and sorted by ID, and an entry with its reason for each other one.

    Records are cut to `span_s` before and after P. A fault later than the time that the magnitude suggests
    only shortens a record.
    """
    unknown = Reason(LeftOut.NOT_IN_INVENTORY)
    left_out = [StationUse(r.id, used=False).left_out(unknown) for r in records if not _is_placed(r)]
    known = sorted((r for r in records if _is_placed(r)), key=lambda record: record.id)
    channels = [record.channel for record in known if record.channel is not None]
    needed_s = float(np.clip(NEEDED_DURATIONS * typical_duration_s(event.magnitude), *NEEDED_BOUNDS_S))
    sound = []
    for record, channel, *place in zip(known, channels, *placement(event, channels), strict=True):
        distance_deg, azimuth_deg, p_s = map(float, place)
        if objection := channel_objection(channel, distance_deg, settings):
            left_out.append(_entry(channel, distance_deg, azimuth_deg, objection))
            continue
        try:
            start_s, rate_hz, samples = _sound_samples(record, event.epoch_s + p_s, needed_s, span_s)
        except _UnfitError as unfit:
            left_out.append(_entry(channel, distance_deg, azimuth_deg, unfit.reason))
            continue
        if (channel.dip_deg or 0.0) > 0:
            samples *= -1
        first_s = _without_jitter_s(p_s + start_s)
        sound.append(Observation(channel, distance_deg, azimuth_deg, p_s, first_s, rate_hz, samples))
    reasons = _signal_objections(sound, settings.min_snr) if sound else []
    left_out += [station_use(o, reason) for o, reason in zip(sound, reasons, strict=True) if reason]
    return [o for o, reason in zip(sound, reasons, strict=True) if not reason], left_out


def station_use(observation: Observation, reason: Reason | None = None) -> StationUse:
    """The result's entry for an observation: used unless there is a reason."""
    return _entry(observation.channel, observation.distance_deg, observation.azimuth_deg, reason)


def _entry(channel: Channel, distance_deg: float, azimuth_deg: float, reason: Reason | None) -> StationUse:
    use = StationUse(
        channel.id,
        used=True,
        latitude=channel.latitude,
        longitude=channel.longitude,
        distance_deg=distance_deg,
        azimuth_deg=azimuth_deg,
    )
    return use.left_out(reason) if reason else use


def _is_placed(record: Record) -> bool:
    c = record.channel
    return c is not None and abs(c.latitude) <= 90 and bool(np.isfinite(c.longitude + c.elevation_m))


def _without_jitter_s(time_s: float) -> float:
    """To 10 microseconds. Epoch times are exact to 0.2 of one, which must not part a feed from its file."""
    return round(round(time_s, 6), 5)


def _sound_samples(
    record: Record, p_epoch_s: float, needed_s: float, span_s: tuple[float, float]
) -> tuple[float, float, np.ndarray]:
    """Start relative to P, rate, and the demeaned samples up to the first fault."""
    if not record.segments:
        raise _UnfitError(LeftOut.NO_DATA)
    segment = next((s for s in record.segments if s.end_epoch_s >= p_epoch_s), None)
    if segment is None:
        raise _UnfitError(LeftOut.ENDS_BEFORE_P)
    rate_hz, lead_s = segment.rate_hz, p_epoch_s - segment.start_epoch_s
    if not rate_hz >= LEAST_RATE_HZ:
        raise _UnfitError(LeftOut.LOW_RATE, rate_hz=float(rate_hz))
    if lead_s < LEAST_BEFORE_P_S:
        raise _UnfitError(LeftOut.BEGINS_LATE if segment is record.segments[0] else LeftOut.GAP)
    if segment is not record.segments[-1] and segment.end_epoch_s < p_epoch_s + needed_s:
        raise _UnfitError(LeftOut.GAP)
    if segment.end_epoch_s < p_epoch_s + LEAST_AFTER_P_S:
        raise _UnfitError(LeftOut.ENDS_EARLY)
    first = max(0, int((lead_s - span_s[0]) * rate_hz))
    raw = segment.samples[first : int((lead_s + span_s[1]) * rate_hz)]
    lead_s -= first / rate_hz
    margin_s = min(ONSET_BEFORE_P_S, lead_s / 2)
    onset = int((lead_s - margin_s) * rate_hz)
    baseline = raw[max(onset - round(BASELINE_S * rate_hz), 0) : onset]
    with np.errstate(invalid="ignore", over="ignore"):
        samples = (raw - baseline.mean(dtype=np.float64)).astype(np.float32)
    if not np.isfinite(samples).all():
        raise _UnfitError(LeftOut.NOT_NUMBERS)
    signal = samples[onset:]
    if np.ptp(signal) <= (DEAD_COUNTS if raw.dtype.kind == "i" else 0):
        raise _UnfitError(LeftOut.DEAD)
    end = len(signal)
    for code, index in (
        (LeftOut.CLIPPED, recorder_faults.first_clipped(signal)),
        (LeftOut.DEAD, recorder_faults.first_flat(signal, rate_hz)),
        (LeftOut.SPIKE, recorder_faults.first_spike(signal, rate_hz)),
    ):
        if index is not None:
            if index < (needed_s + margin_s) * rate_hz:
                raise _UnfitError(code)
            end = min(end, index)
    return -lead_s, rate_hz, samples[: onset + end]


def _signal_objections(observations: list[Observation], min_snr: float) -> list[Reason | None]:
    """Reasons that need the signal's size: noise, a wrong gain, or a better sensor at the same site."""
    spectra = conditioning.transform(observations, SNR_SPAN_S, SNR_SPAN_S, SNR_MAX_HZ)
    ratios, levels = zip(*(signal_to_noise(spectra, band) for band in SNR_BANDS_HZ), strict=True)
    snr = np.max(np.array(ratios) / CHANCE_RATIOS, axis=0)
    clear = snr >= min_snr
    reasons = {row: Reason(LeftOut.LOW_SNR, {"ratio": float(snr[row])}) for row in _rows(~clear)}

    gains = np.array([o.channel.gain_counts_per_m_s or np.nan for o in observations])
    reasons |= _outlying_amplitudes(np.where(clear, levels[AMPLITUDE_BAND] / np.abs(gains), np.nan))

    remaining = [row for row in range(len(observations)) if row not in reasons]
    remaining.sort(key=lambda row: _sensor_merit(observations[row], snr[row]), reverse=True)
    reasons |= _repeated_sites({row: observations[row].channel for row in remaining})
    return [reasons.get(row) for row in range(len(observations))]


def _rows(mask: np.ndarray) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _outlying_amplitudes(velocity_m_s: np.ndarray) -> dict[int, Reason]:
    """By row. An amplitude that is not known is NaN."""
    if np.isfinite(velocity_m_s).sum() < LEAST_AMPLITUDES:
        return {}
    factors = velocity_m_s / np.nanmedian(velocity_m_s)
    rows = _rows((factors > AMPLITUDE_FACTOR) | (factors < 1 / AMPLITUDE_FACTOR))
    return {row: Reason(LeftOut.OUTLYING_AMPLITUDE, {"factor": float(factors[row])}) for row in rows}


class _SensorMerit(NamedTuple):
    """Compared in this order. The steps are coarse, so that the choice holds from revision to revision."""

    broadband: bool
    fast: bool
    minutes: float
    snr_octaves: int


def _sensor_merit(observation: Observation, snr: float) -> _SensorMerit:
    band_code = observation.channel.id.rsplit(".", 1)[-1][:1]
    return _SensorMerit(
        broadband=band_code not in "ES",
        fast=observation.rate_hz >= FAST_RATE_HZ,
        minutes=min(observation.after_p_s // 60, ENOUGH_MINUTES),
        snr_octaves=round(float(np.log2(snr))),
    )


def _repeated_sites(best_first: dict[int, Channel]) -> dict[int, Reason]:
    """By row, the channels that share a station or a place with a better one."""
    reasons = {}
    sites: dict[object, str] = {}
    for row, channel in best_first.items():
        cell = round(channel.latitude / SAME_SITE_DEG), round(channel.longitude % 360 / SAME_SITE_DEG)
        if better := sites.get(channel.station) or sites.get(cell):
            reasons[row] = Reason(LeftOut.SAME_SITE, {"channel": better})
        else:
            sites[channel.station] = sites[cell] = channel.id
    return reasons


def signal_to_noise(
    spectra: conditioning.Spectra, band_hz: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Per station, the rms of P's strongest 15 s in its first minute over that before P; and the former."""
    rate_hz = float(np.ceil(SAMPLES_PER_CYCLE * band_hz[1]))
    times_s = spectra.times_s(rate_hz)
    power = spectra.traces(band_hz, rate_hz, causal=True)[:, times_s < SNR_SPAN_S].astype(np.float64) ** 2
    times_s = times_s[times_s < SNR_SPAN_S]
    # A record that begins just before P has only those few seconds of noise.
    first_s = spectra.first_s[:, None]
    settled_s = np.maximum(np.minimum(first_s + SETTLING_S, SHORT_NOISE_SHARES[0] * first_s), -SNR_SPAN_S)
    quiet = (times_s >= settled_s) & (times_s < np.maximum(-EARLY_P_S, SHORT_NOISE_SHARES[1] * first_s))
    noise = (power * quiet).sum(axis=1) / np.maximum(quiet.sum(axis=1), 1)
    running = np.cumsum(power[:, times_s >= -EARLY_P_S], axis=1)
    size = round(SNR_WINDOW_S * rate_hz)
    signal = (running[:, size:] - running[:, :-size]).max(axis=1) / size
    return np.sqrt(signal / np.maximum(noise, 1e-12 * signal + 1e-300)), np.sqrt(signal)
