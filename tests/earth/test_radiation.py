import numpy as np
import pytest

from scmodule.earth.radiation import p_group_amplitudes, p_radiation, surface_amplification, sv_radiation


def test_patterns_are_projections_of_the_fault_normal_and_slip():
    angles = np.random.default_rng(1).uniform(0, [360, 90, 360, 360, 180], (200, 5)).T
    strike, dip, rake, azimuth, takeoff = np.radians(angles)
    sin, cos = np.sin, np.cos
    normal = np.array([-sin(dip) * sin(strike), sin(dip) * cos(strike), -cos(dip)])
    along = np.array([cos(strike), sin(strike), 0 * dip])
    slip = cos(rake) * along + sin(rake) * np.cross(normal, along, axis=0)
    ray = np.array([sin(takeoff) * cos(azimuth), sin(takeoff) * sin(azimuth), cos(takeoff)])
    across = np.array([cos(takeoff) * cos(azimuth), cos(takeoff) * sin(azimuth), -sin(takeoff)])
    motion = normal * (slip * ray).sum(0) + slip * (normal * ray).sum(0)
    assert p_radiation(*angles) == pytest.approx((motion * ray).sum(0))
    assert sv_radiation(*angles) == pytest.approx((motion * across).sum(0))


def test_a_thrust_compresses_below():
    assert p_radiation(0, 45, 90, 0, 0) == pytest.approx(1)


def test_vertical_dip_slip_at_the_free_surface_radiates_nothing():
    group = np.array(p_group_amplitudes(0, 90, 90, 70, np.linspace(0.04, 0.08, 5), 6.5, 3.7))
    assert np.abs(group).min() > 0.1
    assert group.sum(axis=0) == pytest.approx(0, abs=1e-12)


def test_the_surface_doubles_a_vertical_wave():
    assert surface_amplification(0.0, 5.8, 3.4) == pytest.approx(2)
