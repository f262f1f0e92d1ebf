from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from scmodule.earth.geodesy import KM_PER_DEG, destination, seismic_distance_azimuth
from scmodule.earth.traveltimes import travel_time_s
from scmodule.model import Channel, InputError, Mechanism
from scmodule.scenario.synthetic import networks, rays
from scmodule.scenario.synthetic.kinematic import Asperity, KinematicRupture, sub_sources
from scmodule.scenario.synthetic.records import FAULTS, Conditions, synthesize

POINT = KinematicRupture(-4.0, 101.0, 30.0, 7.0, Mechanism(0, 45, 90))
LONG = replace(POINT, magnitude=8.4, mechanism=Mechanism(0, 15, 90), forward_km=300, width_km=80)
CLEAN = Conditions(noise_m_s=0, coda=0, station_delay_s=0, depth_phases=False, t_star_s=0)


def flat_sensors(azimuths_deg, distance_deg=50.0):
    places = destination(POINT.latitude, POINT.longitude, azimuths_deg, distance_deg * KM_PER_DEG)
    return [
        Channel(f"XX.T{n}..BHZ", *place, gain_counts_per_m_s=1e10)
        for n, place in enumerate(zip(*places, strict=True))
    ]


def samples(records):
    return np.array([record.segments[0].samples for record in records], dtype=float)


def short_periods(records):
    return signal.sosfilt(signal.butter(3, [0.5, 1], "band", fs=20, output="sos"), samples(records))


@pytest.mark.parametrize("depth_km", [12.0, 580.0])
def test_phase_curves_agree_with_taup(depth_km):
    for name, curve in zip(rays.PHASES, rays.phase_curves(depth_km), strict=True):
        for distance_deg in (43.3, 91.7):
            expected = rays._model().get_travel_times(depth_km, distance_deg, [name])[0].time
            assert curve.time_s(np.array(distance_deg)) == pytest.approx(expected, abs=0.02)


def test_onsets_agree_with_the_imaging_tables():
    rupture = replace(POINT, latitude=55.0, longitude=179.9)
    event, records = synthesize(rupture, networks.global_network(55.0, 179.9, 1, 12), 1, CLEAN)
    for record, trace in zip(records, np.abs(samples(records)), strict=True):
        site = record.channel
        onset_s = (
            record.segments[0].start_epoch_s - event.epoch_s + np.argmax(trace > 0.15 * trace.max()) / 20
        )
        expected = travel_time_s(55.0, 179.9, 30.0, site.latitude, site.longitude, site.elevation_m)
        assert onset_s == pytest.approx(expected, abs=0.12)


def test_the_area_under_the_displacement_gives_the_magnitude():
    _, records = synthesize(POINT, flat_sensors(np.arange(0, 360, 20)), 2, CLEAN)
    displacement_m = np.cumsum(samples(records)[:, 2300:3000], axis=1) / 20 / 1e10
    # Mwp of Tsuboi et al. (1995), for a pattern near 0.8.
    moment_nm = np.median(displacement_m.sum(axis=1) / 20) * 4 * np.pi * 3400 * 7900**3 * 50 * 111.2e3 / 0.8
    assert (np.log10(moment_nm) - 9.1) / 1.5 == pytest.approx(7.0, abs=0.2)


def test_high_frequencies_follow_the_omega_squared_spectrum():
    sources = sub_sources(LONG, 3)
    frequency_hz = np.linspace(0.5, 2.0, 400)
    total = np.exp(-2j * np.pi * np.outer(frequency_hz, sources.time_s)) @ sources.moment_nm
    level = np.abs(total / (1 + 1j * frequency_hz / sources.corner_hz) ** 2) * frequency_hz**2
    assert sources.moment_nm.sum() == pytest.approx(LONG.moment_nm)
    assert np.sqrt(np.mean(level**2)) == pytest.approx(LONG.moment_nm * LONG.corner_hz**2, rel=0.2)


def test_records_are_shorter_ahead_of_the_rupture():
    _, records = synthesize(LONG, flat_sensors([0.0, 180.0]), 4, CLEAN)
    energy = np.cumsum(short_periods(records) ** 2, axis=1)
    ends_s = np.argmax(energy > 0.999 * energy[:, -1:], axis=1) / 20 - 120
    doppler_s = 300 * 7.6 / KM_PER_DEG
    assert ends_s == pytest.approx([120 - doppler_s, 120 + doppler_s], abs=6)


def test_neighbours_share_the_onset_and_part_of_the_coda():
    channels = networks.small_array(POINT.latitude, POINT.longitude, 5, aperture_km=1.0)
    channels = [replace(channel, elevation_m=0.0) for channel in channels]
    traces = short_periods(synthesize(POINT, channels, 5, Conditions(station_delay_s=0))[1])
    onset, coda = (
        np.mean(part.mean(axis=0) ** 2) / np.mean(part**2)
        for part in (traces[:, 2400:2520], traces[:, 3400:4600])
    )
    assert 0.5 < onset < 0.95
    assert 0.08 < coda < 0.45


def test_noise_has_the_stated_level():
    quiet = replace(POINT, magnitude=1.0)
    _, records = synthesize(quiet, networks.sunda_arrays(6), 6, Conditions(noise_m_s=1e-6, after_p_s=60))
    assert np.median(samples(records).std(axis=1)) / networks.GAIN_COUNTS_PER_M_S == pytest.approx(
        1e-6, rel=0.15
    )


def test_a_seed_fixes_the_records_and_only_bad_stations_differ():
    channels = networks.global_network(POINT.latitude, POINT.longitude, 7, 2 * len(FAULTS))
    good, bad = (synthesize(POINT, channels, 7, Conditions(bad_fraction=share))[1] for share in (0, 0.5))
    same = [
        a.segments[0].start_epoch_s == b.segments[0].start_epoch_s
        and np.array_equal(a.segments[0].samples, b.segments[0].samples)
        for a, b in zip(good, bad, strict=True)
    ]
    assert sum(same) == len(FAULTS)


def test_the_truth_of_two_branches():
    rupture = replace(LONG, azimuth_deg=300, forward_km=100, backward_km=200, speed_km_s=2)
    assert (rupture.character, rupture.length_km) == ("bilateral", 300)
    assert (rupture.true_azimuth_deg, rupture.duration_s) == (120, 100)
    assert (POINT.character, POINT.true_azimuth_deg, LONG.character) == ("stationary", None, "unilateral")
    with pytest.raises(InputError, match="positive"):
        replace(LONG, speed_km_s=0)


def test_a_wide_fault_stays_below_the_surface_and_asperities_draw_moment():
    rupture = replace(LONG, depth_km=10, width_km=200, asperities=(Asperity(250, 30, 20, 50),))
    sources = sub_sources(rupture, 8)
    assert sources.depth_km.min() >= 3
    assert np.average(sources.latitude, weights=sources.moment_nm) > sources.latitude.mean() + 0.3


def test_networks_lie_at_teleseismic_distances_with_distinct_codes():
    channels = [
        channel
        for network in (networks.regional_arrays, networks.global_network, networks.small_array)
        for channel in network(-80.0, 179.0, 9)
    ]
    distance_deg, _ = seismic_distance_azimuth(
        -80.0, 179.0, *np.array([(c.latitude, c.longitude) for c in channels]).T
    )
    assert 30 < distance_deg.min() < distance_deg.max() < 96
    assert len({channel.id for channel in channels}) == len(channels)
