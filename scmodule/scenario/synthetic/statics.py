"""What a kinematic rupture leaves behind: its slip, and the motion of GNSS sites."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.scenario.synthetic.kinematic import SHEAR_SPEED_M_S, KinematicRupture, sub_sources
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import SlipModel
from scmodule.tsunami.gauges import Gauge

# East, north and up: what real-time precise point positioning achieves, half of it as slow wander.
GNSS_NOISE_M = np.array([0.015, 0.015, 0.04])
_WANDER_S = 60.0
_PATCH_KM = 25.0


def true_slip(rupture: KinematicRupture, seed: int) -> tuple[SlipModel, np.ndarray]:
    """The sub-sources of the seismic records, gathered into patches, and the time when each patch slips."""
    sources = sub_sources(rupture, seed)
    along_km, down_km = (
        np.linspace(start_km, start_km + size_km, int(np.ceil(size_km / _PATCH_KM)) + 1)
        for start_km, size_km in (
            (-rupture.backward_km, rupture.length_km),
            (rupture.top_km, rupture.width_km),
        )
    )
    moments_nm = np.histogram2d(
        sources.along_km, sources.down_dip_km, (along_km, down_km), weights=sources.moment_nm
    )[0]
    length_km, width_km = along_km[1] - along_km[0], down_km[1] - down_km[0]
    along, down = np.meshgrid(along_km[1:] - length_km / 2, down_km[1:] - width_km / 2, indexing="ij")
    latitude, longitude, depth_km = rupture.locate(along, down)
    ahead = rupture.locate(along + rupture.strike_sign, down)
    model = SlipModel.of(
        1e9 * rupture.rigidity_gpa,
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        length_km=length_km,
        width_km=width_km,
        strike_deg=distance_azimuth(latitude, longitude, ahead[0], ahead[1])[1],
        dip_deg=rupture.mechanism.dip_deg,
        rake_deg=rupture.mechanism.rake_deg,
        slip_m=moments_nm / (1e15 * rupture.rigidity_gpa * length_km * width_km),
    )
    slips = model.slip_m > 0
    return model[slips], np.hypot(along, down).ravel()[slips] / rupture.speed_km_s


def gnss_displacements_m(
    rupture: KinematicRupture, sites: Sequence[Gauge], times_s: np.ndarray, seed: int
) -> np.ndarray:
    """East, north and up (sites, 3, times) at 1 Hz, with noise but without shaking.

    Each patch's static offset grows over the patch's rise time, once its S wave has reached the site.
    """
    model, slip_times_s = true_slip(rupture, seed)
    latitude, longitude = np.array([(site.latitude, site.longitude) for site in sites]).T
    rise_s = max(_PATCH_KM / rupture.speed_km_s, 0.5 / sub_sources(rupture, seed).corner_hz)
    series_m = _gnss_noise_m(len(sites), len(times_s), seed)
    for index, slip_time_s in enumerate(slip_times_s):
        patch = model[index : index + 1]
        range_km = KM_PER_DEG * distance_azimuth(patch.latitude, patch.longitude, latitude, longitude)[0]
        arrival_s = slip_time_s + 1e3 * np.hypot(range_km, patch.depth_km) / SHEAR_SPEED_M_S
        grown = np.clip((times_s - arrival_s[:, None]) / rise_s, 0.0, 1.0)
        series_m += displacement_m(patch, latitude, longitude, 1).T[:, :, None] * grown[:, None]
    return series_m


def _gnss_noise_m(sites: int, samples: int, seed: int) -> np.ndarray:
    white, kicks = np.random.default_rng([seed, 20]).standard_normal((2, sites, 3, samples))
    memory = np.exp(-1.0 / _WANDER_S)
    wander = signal.lfilter([np.sqrt(1.0 - memory**2)], [1.0, -memory], kicks)
    return GNSS_NOISE_M[:, None] * np.sqrt(0.5) * (white + wander)
