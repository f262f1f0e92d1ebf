import numpy as np
import pytest

from scmodule.model import Channel, Observation, PolesZeros
from scmodule.signals.alignment import align
from scmodule.signals.conditioning import transform

P_S = 500.037


def pulse(times_s):
    return np.exp(-(((times_s - 4.0) / 2.5) ** 2)) * np.sin(2 * np.pi * 0.25 * times_s)


def observation(rate_hz, signal, response=None):
    times_s = 440.0 + np.arange(round(150 * rate_hz)) / rate_hz
    channel = Channel("XX.A..BHZ", 0.0, 0.0, response=response)
    return Observation(channel, 50.0, 0.0, P_S, 440.0, rate_hz, signal(times_s - P_S).astype(np.float32))


@pytest.mark.parametrize("rate_hz", [2.0, 6.25, 19.99997, 40.0, 100.0])
def test_any_rate_lands_on_the_same_time_axis(rate_hz):
    spectra = transform([observation(rate_hz, pulse)], 40.0, 60.0, 2.0).advanced(np.array([0.33]))
    flat = np.ones(len(spectra.frequencies_hz))
    np.testing.assert_allclose(spectra.filtered(flat, 8.0)[0], pulse(spectra.times_s(8.0) + 0.33), atol=2e-3)


def test_a_sensor_response_is_undone():
    corner = 2 * np.pi * 0.1

    def through_sensor(times_s):
        s = 2j * np.pi * np.fft.rfftfreq(len(times_s), 0.05)
        return np.fft.irfft(np.fft.rfft(pulse(times_s)) * s / (s + corner))

    sensor = PolesZeros((-corner,), (0j,), 1.0)
    spectra = transform(
        [observation(20.0, through_sensor, sensor), observation(20.0, pulse)], 40.0, 60.0, 2.0
    )
    np.testing.assert_allclose(*spectra.traces((0.05, 1.0), 4.0), atol=5e-3)


def test_alignment_finds_delays_and_signs_and_exposes_a_stranger():
    generator = np.random.default_rng(2)
    frequencies_hz, phases = generator.uniform(0.1, 1.0, 30), generator.uniform(0, 6.3, (2, 30))

    def wave(delay_s, sign, kind=0):
        def signal(times_s):
            since_s = times_s - delay_s
            return (
                sign
                * np.clip(since_s, 0, 1)
                * np.cos(2 * np.pi * np.outer(since_s, frequencies_hz) + phases[kind]).sum(axis=1)
            )

        return observation(20.0, signal)

    delays_s, signs = generator.uniform(-1.8, 1.8, 12), np.where(np.arange(12) % 5 == 4, -1, 1)
    found = align(
        transform([*map(wave, delays_s, signs), wave(0.0, 1, kind=1)], 48.0, 48.0, 2.0), np.full(13, 10.0)
    )
    assert np.ptp(found.delays_s[:12] - delays_s) < 0.05
    np.testing.assert_array_equal(found.polarity[:12], signs)
    assert found.correlation[12] < 0.8 < 0.95 < found.correlation[:12].min()
