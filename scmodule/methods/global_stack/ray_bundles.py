"""Records of a global network made alike, and stacked where their rays leave the source together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scmodule.earth.mechanisms import plane_of
from scmodule.methods.global_stack import tuning
from scmodule.methods.global_stack.mechanism import Rays
from scmodule.model import Mechanism, Observation
from scmodule.signals import ray_amplitudes
from scmodule.signals.bands import Band, BandTraces
from scmodule.signals.conditioning import Spectra, band_pass
from scmodule.signals.durations import SEPARATE_DEPTH_PHASES_KM, between, masked_mean


def radiation_filters(
    rays: Rays, mechanism: Mechanism, depth_km: float, frequencies_hz: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The radiation G (stations, frequencies) of P, pP and sP together, and its inverse G* / (|G|^2 + e).

    The water level e makes a station near a nodal plane fade out instead of blowing up. The depth phases
    of a deep source come too late to be folded in.
    """
    amplitudes = rays.amplitudes(plane_of(mechanism)[None], depth_km)[0]
    if depth_km >= SEPARATE_DEPTH_PHASES_KM:
        amplitudes[:, 1:] = 0.0
    radiation = np.einsum("sp,spf->sf", amplitudes, rays.phase_spectra(depth_km, frequencies_hz))
    level = tuning.RADIATION_WATER_LEVEL * max(
        (amplitudes**2).sum(axis=1).mean(), tuning.LEAST_MEAN_RADIATION
    )
    return radiation, radiation.conj() / (np.abs(radiation) ** 2 + level)


def corrected_traces(
    observations: Sequence[Observation],
    spectra: Spectra,
    mechanism: Mechanism,
    depth_km: float,
    band: Band,
    strong_s: float,
) -> BandTraces:
    """Traces free of radiation pattern, spreading and attenuation.

    A station without a gain, or far off its predicted level over `strong_s`, is scaled to the rest.
    """
    frequencies_hz = spectra.frequencies_hz
    radiation, inverse = radiation_filters(Rays.to(observations), mechanism, depth_km, frequencies_hz)
    inverse /= ray_amplitudes.attenuation(np.minimum(frequencies_hz, band.corners_hz[1]))
    spectra = replace(spectra, coefficients=(spectra.coefficients * inverse).astype(np.complex64))
    response = band_pass(frequencies_hz, band.corners_hz)
    emphasis = (np.minimum(frequencies_hz, band.corners_hz[1]) / band.centre_hz) ** band.tilt
    samples = spectra.filtered(response * emphasis, band.fine_hz).astype(np.float64)

    strong = between(spectra.times_s(band.fine_hz), 0.0, np.minimum(spectra.last_s, strong_s))
    rms = np.maximum(np.sqrt(masked_mean(samples**2, strong)), 1e-300)
    expected = np.sqrt(np.abs(radiation * inverse) ** 2 @ response**2) + 1e-30
    units = ray_amplitudes.counts_per_source_unit(observations, depth_km)
    gauged, level = units > 0, np.ones(len(rms))
    if gauged.any():
        level[gauged] = (rms / expected)[gauged] / units[gauged]
        level[gauged] /= np.median(level[gauged])
    level = level.clip(1 / tuning.AMPLITUDE_SPREAD, tuning.AMPLITUDE_SPREAD)
    samples *= (level * expected / expected.max() / rms)[:, None]
    channels = [o.channel for o in observations]
    return BandTraces(
        "global", channels, band, samples.astype(np.float32), spectra.start_s, spectra.first_s, spectra.last_s
    )


def bundled(traces: BandTraces, slowness_s_km: np.ndarray, radius_s_km: float) -> BandTraces:
    """First-order stacks of the stations within `radius_s_km` of a central ray, which stands for them."""
    near = np.linalg.norm(slowness_s_km[:, None] - slowness_s_km, axis=2) <= radius_s_km
    # Records of unequal length would leave a step in their stack.
    near &= np.abs(traces.last_s[:, None] - traces.last_s) <= traces.band.window_s
    centres, members = [], []
    while near.any():
        centres.append(int(near.sum(axis=1).argmax()))
        members.append(near[centres[-1]].copy())
        near &= ~members[-1] & ~members[-1][:, None]
    shares = np.array(members, np.float32) / np.sum(members, axis=1, keepdims=True, dtype=np.float32)
    return replace(traces.rows(np.array(centres)), samples=shares @ traces.samples)
