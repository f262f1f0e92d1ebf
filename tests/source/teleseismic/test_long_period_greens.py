"""The Green's functions against two solutions that share no code with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import fft

from scmodule.earth.geodesy import KM_PER_DEG, seismic_distance_azimuth
from scmodule.earth.mechanisms import moment_tensor
from scmodule.earth.traveltimes import p_slowness_s_per_deg, p_time_s
from scmodule.model import Observation
from scmodule.scenario.synthetic.long_period import Subevents, velocity_m_s
from scmodule.source.teleseismic import greens, sphere, table
from scmodule.source.teleseismic.bands import Band, anti_alias
from scmodule.source.teleseismic.waveforms import prepared
from scmodule.source.teleseismic.window import Window
from tests.source.teleseismic.synthetic import CHANNELS, EVENT, cosine


@pytest.mark.parametrize(
    ("depth_km", "plane_deg"),
    [(16.0, (200, 25, 80)), (10.0, (30, 80, 10)), (54.0, (120, 50, -90)), (300.0, (0, 30, 40))],
)
def test_seismograms_match_those_of_the_generators_own_solver(depth_km, plane_deg):
    """The two Earth models differ in the crust and in Q."""
    place = np.array([[EVENT.latitude], [EVENT.longitude], [depth_km]])
    band, lags_s = Band(0.003, 0.025, 8.0), np.arange(-100.0, 420.0)
    rise_s = np.arange(-7.0, 8.0)
    shares = (8 - np.abs(rise_s)) / 64
    triangle = Subevents(
        *np.repeat(place, 15, axis=1), 10 + rise_s, 1e20 * shares, np.tile(plane_deg, (15, 1))
    )
    observations = []
    for channel in CHANNELS:
        distance_deg, azimuth_deg = map(
            float, seismic_distance_azimuth(*place[:2, 0], channel.latitude, channel.longitude)
        )
        p_s = float(p_time_s(depth_km, distance_deg))
        (velocity,) = velocity_m_s(triangle, [channel], p_s + lags_s[None])
        laplace, corner = 2j * np.pi * fft.rfftfreq(4096), 2 * np.pi / 360
        sensor = laplace**2 / (laplace**2 + np.sqrt(2) * corner * laplace + corner**2)
        samples = fft.irfft(fft.rfft(velocity, 4096) * sensor)[: len(lags_s)]
        plain = replace(channel, response=None, gain_counts_per_m_s=1.0)
        observations.append(Observation(plain, distance_deg, azimuth_deg, p_s, p_s + lags_s[0], 1.0, samples))

    window = Window.of(prepared(replace(EVENT, depth_km=depth_km), observations), band, 340.0)
    source = greens.Points(*place, 1e20 * moment_tensor(np.array([plane_deg], float)), np.array([10.0]))
    ours = greens.seismograms(source, window.waveforms, band, window.times_s, greens.Sea())[0] * window.valid
    assert cosine(ours, window.data) > 0.95
    assert np.linalg.norm(ours) == pytest.approx(np.linalg.norm(window.data), rel=0.2)


def test_the_shipped_table_is_what_the_solver_gives():
    corner_hz, row, columns = 0.012, 5, [20, 60]
    depths_km, distances_deg = table.DEPTHS_KM[[row]], table.DISTANCES_DEG[columns]
    p_s = p_time_s(depths_km[0], distances_deg)[None]
    fresh = sphere.responses(depths_km, distances_deg, p_s, table.TIMES_S, corner_hz)[0]
    spectra = fft.rfft(table.table().traces[row, columns], 1024) * anti_alias(
        fft.rfftfreq(1024, 4.0), corner_hz
    )
    early = np.flatnonzero(table.TIMES_S < 200)
    shipped, fresh = fft.irfft(spectra)[..., early], fresh[..., early]
    assert np.all(np.linalg.norm(shipped - fresh, axis=-1) < 0.1 * np.linalg.norm(fresh, axis=-1))


def plane_wave_field(omega, p, water_km, depth_km):
    """Uplift of the floor and the table's three strains, for P from below, from the boundary conditions."""
    vp, vs, density = 6.3, 3.6, 2.85
    eta_w, eta_p, eta_s = (np.sqrt(speed**-2 - p**2) for speed in (1.5, vp, vs))
    slownesses = np.array([(p, -eta_p), (p, eta_p), (p, eta_s)])
    motions = np.array([(p, -eta_p), (p, eta_p), (eta_s, -p)])
    gradients = -1j * omega * motions[:, :, None] * slownesses[:, None]
    strains = (gradients + gradients.transpose(0, 2, 1)) / 2
    normal = density * (
        (vp**2 - 2 * vs**2) * np.trace(strains, axis1=1, axis2=2) + 2 * vs**2 * strains[:, 1, 1]
    )
    # In the water the pressure is a sine of depth, and its gradient accelerates the floor.
    phase = omega * eta_w * water_km
    conditions = np.array(
        [
            [*strains[:, 0, 1], 0],
            [*normal, np.sin(phase)],
            [*(1.03 * omega**2 * motions[:, 1]), -omega * eta_w * np.cos(phase)],
        ]
    )
    amplitudes = np.r_[1, np.linalg.solve(conditions[:, 1:], -conditions[:, 0])[:2]]
    (xx, xz), (_, zz) = np.tensordot(
        amplitudes * np.exp(-1j * omega * slownesses[:, 1] * depth_km), strains, 1
    )
    return -amplitudes @ motions[:, 1], np.array([zz - xx / 2, xx / 2, -xz])


@pytest.mark.parametrize("frequency_hz", [0.01, 0.03, 0.06])
def test_the_water_layer_matches_a_solution_of_its_boundary_conditions(frequency_hz):
    omega, column, depth_km, water_km = 2 * np.pi * frequency_hz, 40, 8.0, 5.0
    p = float(p_slowness_s_per_deg(0.0, table.DISTANCES_DEG[column])) / KM_PER_DEG
    uplift_km, dry = plane_wave_field(omega, p, 0.0, depth_km)
    _, wet = plane_wave_field(omega, p, water_km, depth_km)
    pulse = np.exp(-(((table.TIMES_S - 40) / 8) ** 2))
    added = greens._from_water(np.tile(1e3 * pulse, (len(table.DISTANCES_DEG), 1)), depth_km, water_km)[
        column
    ]
    wave = np.exp(-1j * omega * table.TIMES_S)
    assert added @ wave / (pulse @ wave) * uplift_km == pytest.approx(wet - dry, rel=0.02)
