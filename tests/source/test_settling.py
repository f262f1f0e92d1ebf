import numpy as np
import pytest

from scmodule.source.gnss.settling import GnssSeries, settle

STEP_M = np.array([[-1.2], [-0.5], [0.2]])


def series(start_s=-60, end_s=240, rise_s=40):
    """Synthetic, 100 km away: a ramp from 30 s on, with shaking that dies away, far from zero."""
    times_s = np.arange(start_s, end_s, 1.0)
    shaking = np.where(times_s > 30, np.exp(-np.abs(times_s - 30) / 40) * np.sin(times_s), 0)
    noise_m = np.random.default_rng(0).normal(0, 0.01, (3, len(times_s)))
    return GnssSeries(
        "A", -3.0, 101.5, times_s, 7 + STEP_M * (np.clip((times_s - 30) / rise_s, 0, 1) + shaking) + noise_m
    )


def test_the_offset_is_the_step_between_the_levels(quake):
    gappy = series()
    gappy.displacement_m[:, -8:-4] = gappy.displacement_m[2] = np.nan
    offsets, left_out = settle(quake(), [series(), gappy])
    assert offsets.offset_m[:, :1] == pytest.approx(STEP_M, abs=0.01)
    assert offsets.offset_m[:, 1] == pytest.approx([-1.2, -0.5, np.nan], abs=0.01, nan_ok=True)
    assert np.all(offsets.sigma_m[:, 0] >= 0.01)
    assert left_out == {}


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ({"end_s": 50}, "before the waves"),
        ({"end_s": 100, "rise_s": 100}, "still moving"),
        ({"start_s": 40}, "after the P"),
    ],
)
def test_an_unsettled_station_is_left_out(quake, record, reason):
    offsets, left_out = settle(quake(), [series(**record)])
    assert len(offsets) == 0
    assert reason in left_out["A"]
