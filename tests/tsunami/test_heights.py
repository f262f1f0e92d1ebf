"""Heights at a point: never a precursor's, and with the errors of source, propagation and coast."""

from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.raster import Raster
from scmodule.formats.grids.bathymetry import read_sea
from scmodule.formats.slip.models import read_slip_model
from scmodule.source.slip import Source
from scmodule.tsunami.cautions import may_start_landslides
from scmodule.tsunami.coast import Coast
from scmodule.tsunami.coast_points import abridged, points_along_coast
from scmodule.tsunami.forecast import forecast
from scmodule.tsunami.gauges import Gauge, Site
from scmodule.tsunami.heights import EnsembleHeights, height_range_m
from scmodule.tsunami.plan import Target, make_plan
from scmodule.tsunami.points import Wave, point_forecast, time_spread
from scmodule.tsunami.records import Records
from scmodule.tsunami.sea import make_sea
from tests.tsunami.test_forecast import flat_relief, thrust

TIMES_S = 60.0 * np.arange(241)


def pulses(*crests):
    return sum(height_m * np.exp(-(((TIMES_S - 60 * minute) / 300) ** 2)) for minute, height_m in crests)


def summary_of(level_m, earliest_min, end_min, factor=None):
    seen = np.s_[None, : end_min + 1]
    shown = Records(TIMES_S[seen], level_m[seen], 0 * level_m[seen])
    wave = Wave(TIMES_S, level_m, shown.height_m, shown.peak_s, shown.onset_s)
    site = Site(0.0, 0.0, 5000.0, 0.0, np.zeros(4, int), np.full(4, 0.25))
    target = Target(Gauge("point", 0.0, 0.0), "computing", site, Coast(factor), 60.0 * earliest_min)
    return point_forecast(target, wave, np.ones(1), 60.0 * end_min)


@pytest.mark.parametrize(
    ("crests", "status"),
    [
        ([(80, 0.02), (140, 2.0)], "not_yet_arrived"),
        ([(80, 0.02), (115, -1.0)], "not_yet_arrived"),
        ([(125, 2.0)], "not_yet_arrived"),
        ([(80, 2.0), (140, 1.5)], "arrived"),
    ],
)
def test_a_precursor_is_not_taken_for_the_tsunami(crests, status):
    point = summary_of(pulses(*crests), 70, 120, factor=2.0)
    assert point.status == status and point.earliest_arrival_s <= 70 * 60
    assert (point.coastal_height_m is None) == (status != "arrived")


@pytest.mark.parametrize(("late_m", "noted"), [(0.5, False), (1.2, True)])
def test_a_late_reflection_does_not_hide_the_leading_wave_at_a_buoy(late_m, noted):
    note = summary_of(pulses((60, 0.8), (150, late_m)), 50, 240).note
    assert ("the leading wave has 0.800 m at 60 minutes" in str(note)) == noted


def test_sumatra_2004_reaches_colombo_only_in_a_long_enough_forecast(shared_data):
    geo = shared_data / "geo"
    source = Source.single(read_slip_model(geo / "slip_models/sunda_csv/sumatra2004_fujii_satake2007.csv"))
    gauges = [Gauge("Colombo", 6.93, 79.83), Gauge("Male", 4.18, 73.52), Gauge("Diego Garcia", -7.3, 72.38)]
    sea = read_sea(geo / "bathymetry/etopo5_indian_ocean.nc", source, None, gauges=gauges)
    assert {point.status for point in forecast(source, sea, gauges, 120).summary.points} == {
        "not_yet_arrived"
    }
    recorded = [(173, 2.133), (197, 1.465), (229, 0.597)]  # onset and highest sample of each gauge
    for point, (minute, height_m) in zip(forecast(source, sea, gauges).summary.points, recorded, strict=True):
        assert point.coastal_height_m.low < height_m < point.coastal_height_m.high
        assert minute - 40 < point.earliest_arrival_s / 60 < minute


def test_arrival_counts_from_the_ground_and_unlikely_members_do_not_widen_its_range():
    level_m = np.array([[0, -0.5, -0.55, -0.9, 1.5], [0, 0, 0.001, 0, 0]])
    ground_m = np.array([[0, -0.5, -0.5, -0.5, -0.5], [0, 0, 0, 0, 0]])
    onset_s = Records(np.tile(np.arange(5.0), (2, 1)), level_m, ground_m).onset_s
    assert onset_s == pytest.approx([3, np.nan], nan_ok=True)
    quantity = time_spread(np.array([2.0, 1.0, 3.0, 50.0]), np.array([0.5, 0.24, 0.24, 0.02]))
    assert quantity == {"value": 2, "low": 1, "high": 3}


def test_the_range_and_the_probabilities_are_those_of_one_distribution():
    heights = EnsembleHeights(np.array([0.7, 0.3]), np.array([[1.0, 2.0], [4.0, 2.0]]), np.full(2, 0.5))
    low_m, high_m = height_range_m(heights.coastal_m, heights.weights, 0.5)
    assert (low_m[1], high_m[1]) == pytest.approx(2 * np.exp([-1.645 * 0.5, 1.645 * 0.5]), rel=1e-3)
    assert [heights.exceedance(each[0])[0] for each in (low_m, high_m)] == pytest.approx(
        [0.95, 0.05], abs=1e-4
    )


def test_points_from_two_ensembles_keep_their_probabilities():
    one = EnsembleHeights(np.array([0.5, 0.5]), np.array([[1.0, 9.0], [3.0, 9.0]]), np.full(2, 0.5))
    other = EnsembleHeights(
        np.array([0.2, 0.7, 0.1]), np.array([[9, 0.5], [9, 1.0], [9, 6.0]]), np.full(2, 0.4)
    )
    both = one.filled_from(other, np.array([False, True]))
    assert both.exceedance(2.0) == pytest.approx([one.exceedance(2.0)[0], other.exceedance(2.0)[1]])
    assert both.coastal_m[0].tolist() == [1.0, 0.5]


def test_an_atoll_does_not_shoal_and_a_point_may_have_its_own_factor():
    relief = flat_relief(-140.0)
    relief.values[71:73, 30:32] = 2.0
    gauges = [Gauge("atoll", 0, -143.45), Gauge("mainland", 0, -135.9), Gauge("port", 0, -135.9, factor=3.0)]
    points = forecast(Source.single(thrust(0, -140.0)), make_sea(relief, "flat"), gauges, 70).summary.points
    factors = [point.coastal_height_m.value / point.offshore_height_m.value for point in points]
    assert factors == pytest.approx([2**0.5, 4000**0.25, 3.0], rel=0.01)
    spreads = [each.high / each.value for each in (points[1].offshore_height_m, points[1].coastal_height_m)]
    assert spreads == pytest.approx([1.64, 2.47], abs=0.02)


def test_only_enclosed_water_is_safe_from_a_wave_that_cannot_be_followed_there():
    relief = flat_relief()
    relief.values[5:40, 125:142] = relief.values[100:, 125:142] = -500.0
    gauges = [Gauge("lake", -4.0, 5.0), Gauge("gulf", 4.0, 5.0), Gauge("coast", 0.0, 4.0)]
    result = forecast(Source.single(thrust()), make_sea(relief, "flat"), gauges)
    assert [point.status for point in result.summary.points] == ["unreachable", "outside", "arrived"]
    assert result.heights.exceedance(0.3) == pytest.approx([0, np.nan, 1], abs=0.01, nan_ok=True)


def test_points_along_the_coast_keep_the_two_sides_of_an_island_apart():
    axis = np.arange(0, 6, 1 / 12)
    relief = Raster(axis - 50, axis - 120, np.full((72, 72), -2000.0))
    relief.values[:, 28:32] = 100.0
    sea = make_sea(relief, "strip")
    gauges = points_along_coast(sea)
    west, east = ({g.zone for g in gauges if (g.longitude < -117.5) == side} for side in (True, False))
    assert len(west) == len(east) == 6 and not west & east
    assert len({gauge.name for gauge in gauges}) == len(gauges) == 48
    short = abridged(make_plan(Source.single(thrust(-47.0, -119.0)), sea, gauges).summary)
    assert (len(short.points), short.points_left_out) == (12, 36)


@pytest.mark.parametrize(
    ("earthquake", "cautioned"),
    [
        ((-0.26, 119.85, 20.0, 7.5), True),  # Palu 2018
        ((18.44, -72.57, None, 7.0), True),  # Haiti 2010
        ((-0.26, 119.85, 20.0, 5.5), False),
        ((-0.26, 119.85, 400.0, 7.5), False),
        ((31.0, 103.3, 19.0, 7.9), False),  # Wenchuan 2008
        ((-45.0, -120.0, 10.0, 7.5), False),
    ],
)
def test_a_strong_earthquake_near_a_coast_may_start_landslides(earthquake, cautioned):
    assert may_start_landslides(*earthquake) == cautioned


def test_a_slow_earthquake_is_cautioned():
    source = replace(Source.single(thrust(-45.0, -120.0)), slow_rupture=True)
    relief = flat_relief(-120.0)
    sea = make_sea(replace(relief, latitude=relief.latitude - 45), "flat")
    assert make_plan(source, sea, []).summary.cautions == ("slow_earthquake",)
