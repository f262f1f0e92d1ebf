"""Which records are fit to use, and why the others are not."""

from collections.abc import Sequence

import numpy as np

from scmodule.config.analysis import StationSettings
from scmodule.earth.geodesy import seismic_distance_azimuth
from scmodule.earth.scaling import typical_duration_s
from scmodule.earth.traveltimes import travel_time_s
from scmodule.model import Channel, Event, Observation, Record, StationUse
from scmodule.signals import conditioning
from scmodule.signals import recorder_faults as faults

LEAST_BEFORE_P_S = 15.0
LEAST_AFTER_P_S = 12.0
_SNR_BANDS_HZ = ((0.03, 0.12), (0.1, 0.4), (0.5, 2.0))
_CHANCE_RATIOS = np.array([[1.6], [1.2], [1.0]])  # the few cycles of a low band reach these in mere noise
_AMPLITUDE_FACTOR = 30.0
_SAME_SITE_DEG = 0.002
_DEAD_COUNTS = 20


class _Unfit(Exception):
    """The text is the reason that the result gives."""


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


def channel_objection(channel: Channel, distance_deg: float, settings: StationSettings) -> str | None:
    """Why a channel is of no use whatever it recorded, or None."""
    code = channel.id.rsplit(".", 1)[-1]
    if not channel.enabled:
        return "disabled by its binding"
    if not (abs(abs(channel.dip_deg) - 90) <= 10 if channel.dip_deg else code.endswith("Z")):
        return "not vertical"
    if len(code) == 3 and code[1] not in "HLX":
        return "not a velocity seismometer"
    if not settings.min_distance_deg <= distance_deg <= settings.max_distance_deg:
        limits = f"{settings.min_distance_deg:g}-{settings.max_distance_deg:g}"
        return f"at {distance_deg:.1f} deg, outside {limits} deg"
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
    left_out = [StationUse(r.id, False, reason="not in the inventory") for r in records if not _is_placed(r)]
    known = sorted((r for r in records if _is_placed(r)), key=lambda record: record.id)
    channels = [record.channel for record in known if record.channel is not None]
    needed_s = float(np.clip(1.5 * typical_duration_s(event.magnitude), 40.0, 240.0))
    sound = []
    for record, channel, *place in zip(known, channels, *placement(event, channels), strict=True):
        distance_deg, azimuth_deg, p_s = map(float, place)
        try:
            if objection := channel_objection(channel, distance_deg, settings):
                raise _Unfit(objection)
            start_s, rate_hz, samples = _sound_samples(record, event.epoch_s + p_s, needed_s, span_s)
        except _Unfit as unfit:
            left_out.append(_entry(channel, distance_deg, azimuth_deg, str(unfit)))
            continue
        if (channel.dip_deg or 0.0) > 0:
            samples *= -1
        sound.append(Observation(channel, distance_deg, azimuth_deg, p_s, p_s + start_s, rate_hz, samples))
    reasons = _signal_objections(sound, settings.min_snr) if sound else []
    left_out += [station_use(o, reason) for o, reason in zip(sound, reasons, strict=True) if reason]
    return [o for o, reason in zip(sound, reasons, strict=True) if not reason], left_out


def station_use(observation: Observation, reason: str | None = None) -> StationUse:
    """The result's entry for an observation: used unless there is a reason."""
    return _entry(observation.channel, observation.distance_deg, observation.azimuth_deg, reason)


def _entry(channel: Channel, distance_deg: float, azimuth_deg: float, reason: str | None) -> StationUse:
    return StationUse(
        channel.id,
        used=reason is None,
        reason=reason,
        latitude=channel.latitude,
        longitude=channel.longitude,
        distance_deg=distance_deg,
        azimuth_deg=azimuth_deg,
    )


def _is_placed(record: Record) -> bool:
    c = record.channel
    return c is not None and abs(c.latitude) <= 90 and bool(np.isfinite(c.longitude + c.elevation_m))


def _sound_samples(
    record: Record, p_epoch_s: float, needed_s: float, span_s: tuple[float, float]
) -> tuple[float, float, np.ndarray]:
    """Start relative to P, rate, and the demeaned samples up to the first fault."""
    if not record.segments:
        raise _Unfit("no data")
    segment = next((s for s in record.segments if s.end_epoch_s >= p_epoch_s), None)
    if segment is None:
        raise _Unfit("the record ends before P")
    rate_hz, lead_s = segment.rate_hz, p_epoch_s - segment.start_epoch_s
    if not rate_hz >= 0.99:
        raise _Unfit(f"sampled at only {rate_hz:g} Hz")
    if lead_s < LEAST_BEFORE_P_S:
        raise _Unfit("the record begins too late" if segment is record.segments[0] else "gap in the window")
    if segment is not record.segments[-1] and segment.end_epoch_s < p_epoch_s + needed_s:
        raise _Unfit("gap in the window")
    if segment.end_epoch_s < p_epoch_s + LEAST_AFTER_P_S:
        raise _Unfit("the record ends too soon after P")
    first = max(0, int((lead_s - span_s[0]) * rate_hz))
    raw = segment.samples[first : int((lead_s + span_s[1]) * rate_hz)]
    lead_s -= first / rate_hz
    onset = int((lead_s - LEAST_BEFORE_P_S / 2) * rate_hz)
    with np.errstate(invalid="ignore", over="ignore"):
        samples = (raw - raw[max(onset - round(60 * rate_hz), 0) : onset].mean(dtype=np.float64)).astype(
            np.float32
        )
    if not np.isfinite(samples).all():
        raise _Unfit("samples that are not numbers")
    signal = samples[onset:]
    if np.ptp(signal) <= (_DEAD_COUNTS if raw.dtype.kind == "i" else 0):
        raise _Unfit("dead channel")
    end = len(signal)
    for reason, index in (
        ("clipped", faults.first_clipped(signal)),
        ("dead channel", faults.first_flat(signal, rate_hz)),
        ("spike or step", faults.first_spike(signal, rate_hz)),
    ):
        if index is not None:
            if index < (needed_s + LEAST_BEFORE_P_S / 2) * rate_hz:
                raise _Unfit(reason)
            end = min(end, index)
    return -lead_s, rate_hz, samples[: onset + end]


def _signal_objections(observations: list[Observation], min_snr: float) -> list[str | None]:
    """Reasons that need the signal's size: noise, a wrong gain, or a better sensor at the same site."""
    spectra = conditioning.transform(observations, 60.0, 60.0, 2.5)
    ratios, levels = zip(*(signal_to_noise(spectra, band) for band in _SNR_BANDS_HZ), strict=True)
    snr = np.max(np.array(ratios) / _CHANCE_RATIOS, axis=0)
    reasons = [None if ratio >= min_snr else f"low signal-to-noise ratio ({ratio:.1f})" for ratio in snr]
    gains = np.array([o.channel.gain_counts_per_m_s or np.nan for o in observations])
    velocity = np.where(snr >= min_snr, levels[1] / np.abs(gains), np.nan)
    if np.isfinite(velocity).sum() >= 5:
        factors = velocity / np.nanmedian(velocity)
        for row in np.flatnonzero((factors > _AMPLITUDE_FACTOR) | (factors < 1 / _AMPLITUDE_FACTOR)).tolist():
            reasons[row] = f"outlying amplitude ({factors[row]:.2g} times the median)"

    def merit(row: int) -> tuple[bool, bool, float, float]:
        o = observations[row]
        broadband = o.channel.id.rsplit(".", 1)[-1][:1] not in "ES"
        return broadband, o.rate_hz >= 5, min(o.after_p_s // 60, 4), round(float(np.log2(snr[row])))

    sites: dict[object, str] = {}
    for row in sorted((row for row, reason in enumerate(reasons) if not reason), key=merit, reverse=True):
        channel = observations[row].channel
        cell = round(channel.latitude / _SAME_SITE_DEG), round(channel.longitude % 360 / _SAME_SITE_DEG)
        if other := sites.get(channel.station) or sites.get(cell):
            reasons[row] = f"same site as {other}"
        else:
            sites[channel.station] = sites[cell] = channel.id
    return reasons


def signal_to_noise(
    spectra: conditioning.Spectra, band_hz: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Per station, the rms of P's strongest 15 s in its first minute over that before P; and the former."""
    rate_hz = float(np.ceil(2.5 * band_hz[1]))
    times_s = spectra.times_s(rate_hz)
    power = spectra.traces(band_hz, rate_hz, causal=True)[:, times_s < 60].astype(np.float64) ** 2
    times_s = times_s[times_s < 60]
    quiet = (times_s >= np.maximum(spectra.first_s[:, None] + 4, -60)) & (times_s < -5)
    noise = (power * quiet).sum(axis=1) / np.maximum(quiet.sum(axis=1), 1)
    running = np.cumsum(power[:, times_s >= -5], axis=1)
    size = round(15 * rate_hz)
    signal = (running[:, size:] - running[:, :-size]).max(axis=1) / size
    return np.sqrt(signal / np.maximum(noise, 1e-12 * signal + 1e-300)), np.sqrt(signal)
