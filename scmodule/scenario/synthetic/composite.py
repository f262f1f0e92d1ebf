"""Ruptures summed from the records of a real small earthquake, so that coda and water echoes are real."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from scmodule.earth.geodesy import to_local_km
from scmodule.model import Channel, Event, Observation, Record, Segment
from scmodule.scenario.synthetic.kinematic import KinematicRupture, SubSources
from scmodule.scenario.synthetic.records import DEFAULT_TIME, spikes
from scmodule.signals import conditioning
from scmodule.signals.alignment import align
from scmodule.signals.backprojection.grid import moveouts_s
from scmodule.signals.selection import placement, signal_to_noise

RATE_HZ = 10.0
FADING_KM = 400.0  # over which one station's waveform turns into another's, as coherence fades in the Earth
_LEAD_S, _LENGTH_S, _FADE_S = 3.0, 56.0, 15.0  # of a waveform: before its onset, in all, and tapered
_CLEAREST = 120  # waveforms are kept
_LEAST_CORRELATION = 0.7
_BEFORE_P_S, _AFTER_END_S = 100.0, 200.0
_STATION_DELAY_S = 0.6
_NOISE_SHARE = 0.003  # of a record's peak


@dataclass(frozen=True, eq=False)
class SmallEarthquake:
    """Aligned velocity (stations, samples) of one sign and unit rms, at RATE_HZ from just before P."""

    waveforms: np.ndarray

    @classmethod
    def of(cls, observations: Sequence[Observation]) -> "SmallEarthquake":
        spectra = conditioning.transform(observations, 48.0, 66.0, 4.0)
        clearest = np.argsort(-signal_to_noise(spectra, (0.1, 1.0))[0])[:_CLEAREST]
        spectra = spectra.rows(clearest)
        found = align(spectra, np.array([observations[row].rate_hz / 2 for row in clearest]))
        traces = spectra.advanced(found.delays_s).traces((0.03, 3.0), RATE_HZ, causal=True)
        first = int(np.searchsorted(spectra.times_s(RATE_HZ), (found.onset_s or 0.0) - _LEAD_S))
        times_s = np.arange(round(_LENGTH_S * RATE_HZ)) / RATE_HZ
        taper = np.interp(times_s, [0.0, _LEAD_S - 1.0, _LENGTH_S - _FADE_S, _LENGTH_S], [0.0, 1.0, 1.0, 0.0])
        cut = traces[:, first : first + len(times_s)] * taper * found.polarity[:, None]
        cut = cut[found.correlation >= _LEAST_CORRELATION]
        return cls(cut / cut.std(axis=1, keepdims=True))


def compose(
    small: SmallEarthquake,
    rupture: KinematicRupture,
    sources: SubSources,
    channels: Sequence[Channel],
    seed: int,
) -> tuple[Event, list[Record]]:
    """The true event, and for each channel one of the waveforms summed over the sources with their delays."""
    rng = np.random.default_rng([seed, 30])
    place = (rupture.latitude, rupture.longitude)
    event = Event(
        f"composite-{seed}",
        DEFAULT_TIME,
        *place,
        rupture.depth_km,
        rupture.magnitude,
        "Mw",
        "synthetic event",
    )
    points_km = np.stack(to_local_km(*place, sources.latitude, sources.longitude), axis=1)
    arrivals_s = moveouts_s(event, channels, points_km).T + sources.time_s + (_BEFORE_P_S - _LEAD_S)
    arrivals_s += _STATION_DELAY_S * rng.standard_normal((len(channels), 1))
    length = round((_BEFORE_P_S + rupture.duration_s + _AFTER_END_S) * RATE_HZ)
    padded = fft.next_fast_len(length + small.waveforms.shape[1], real=True)

    # Each knot along the fault deals the waveforms out anew, and a source blends those of the two beside it.
    position = sources.along_km / FADING_KM
    total = np.zeros((len(channels), padded // 2 + 1), np.complex64)
    for knot in range(int(np.floor(position.min())), int(np.ceil(position.max())) + 1):
        blend = np.cos(0.5 * np.pi * np.minimum(np.abs(position - knot), 1.0))
        weights = blend * sources.moment_nm / sources.moment_nm.sum()
        dealt = rng.choice(len(small.waveforms), len(channels), replace=len(channels) > len(small.waveforms))
        train = spikes(arrivals_s * RATE_HZ, weights, length)
        total += fft.rfft(train, padded) * fft.rfft(small.waveforms[dealt].astype(np.float32), padded)
    samples = fft.irfft(total, padded)[:, :length]
    noise = rng.standard_normal(samples.shape, np.float32)
    samples += _NOISE_SHARE * np.abs(samples).max(axis=1, keepdims=True) * noise

    starts_s = event.epoch_s + placement(event, channels)[2] - _BEFORE_P_S
    return event, [
        Record(channel.id, _without_sensor(channel), (Segment(start_s, RATE_HZ, row),))
        for channel, start_s, row in zip(channels, starts_s.tolist(), samples, strict=True)
    ]


def _without_sensor(channel: Channel) -> Channel:
    return replace(channel, rate_hz=RATE_HZ, dip_deg=-90.0, gain_counts_per_m_s=None, response=None)
