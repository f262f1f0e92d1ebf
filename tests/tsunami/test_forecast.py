import json
from dataclasses import replace

import numpy as np
import pytest

from scmodule.earth.geodesy import KM_PER_DEG, wrap_deg
from scmodule.earth.raster import Raster, Window
from scmodule.formats.grids.bathymetry import read_sea
from scmodule.formats.slip.models import read_slip_model
from scmodule.model import InputError
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import Member, SlipModel, Source, normalised
from scmodule.tsunami import margin
from scmodule.tsunami.forecast import forecast
from scmodule.tsunami.gauges import Gauge, place_gauges
from scmodule.tsunami.initial import centroid_time_s, floor_rise_m, initial_level_m, smoothed_by_depth
from scmodule.tsunami.sea import AUTOMATIC_CELLS, make_sea, needed_window


def thrust(latitude=0.0, longitude=0.0, slip_m=5.0, **changes):
    plane = {"depth_km": 20, "length_km": 200, "width_km": 80, "strike_deg": 0, "dip_deg": 15, "rake_deg": 90}
    return SlipModel.of(latitude=latitude, longitude=longitude, slip_m=slip_m, **plane | changes)


def flat_relief(longitude=0.0, spacing_deg=1 / 12, half_deg=6.0):
    """4000 m of water, with land beyond 4 degrees east of the centre."""
    axis = np.arange(-half_deg, half_deg + 1e-9, spacing_deg)
    return Raster(axis, longitude + axis, np.where(axis > 4.01, 100.0, -4000.0) * np.ones((len(axis), 1)))


def test_the_first_peak_at_dart_32412_after_the_maule_earthquake(shared_data):
    geo = shared_data / "geo"
    source = Source.single(read_slip_model(geo / "slip_models/easywave_flt/maule2010_delouis2010.flt"))
    sea = read_sea(geo / "bathymetry/etopo5_chile.nc", source, 220)
    (point,) = forecast(source, sea, [Gauge("32412", -17.975, -86.392)], 220).summary["points"]
    times_s, recorded_m = np.loadtxt(geo / "dart/maule2010_32412_notide.txt", unpack=True)
    peak = np.argmax(np.where((times_s > 3600) & (times_s < 220 * 60), recorded_m, 0))
    assert point["offshore_height_m"]["value"] == pytest.approx(recorded_m[peak], rel=0.2)
    assert point["peak_time_s"]["value"] == pytest.approx(times_s[peak], abs=300)


@pytest.mark.parametrize("depth_km", [14.0, 70.0])
def test_over_a_flat_floor_the_initial_wave_is_the_densely_computed_uplift(depth_km):
    sea, model = make_sea(flat_relief(), "flat"), thrust(depth_km=depth_km)
    fine = (sea.latitude[:, None] + np.linspace(-2, 2, 5) / 60).ravel()
    uplift_m = displacement_m(model, fine[:, None], fine)[2].reshape(145, 5, 145, 5).mean(axis=(1, 3))
    expected_m = smoothed_by_depth(uplift_m, sea.values, KM_PER_DEG / 12e-3, KM_PER_DEG / 12e-3) * sea.wet
    assert np.abs(initial_level_m(model, sea) - expected_m).max() < 0.02 * expected_m.max()


def test_a_slope_that_moves_seaward_lifts_the_water():
    depth_m = 3000.0 - 50.0 * np.arange(6) * np.ones((4, 1))
    westward_m = np.array([-2.0, 7.0, 0.5])[:, None, None] * np.ones((4, 6))
    assert floor_rise_m(westward_m, depth_m, 1000.0, np.full(4, 500.0)) == pytest.approx(0.5 + 2 * 0.1)


@pytest.mark.parametrize("depth_m", [0.0, 3000.0, 6500.0])
def test_deep_water_hides_short_undulations(depth_m):
    wavenumber = 2 * np.pi / 30e3
    floor_m = np.cos(wavenumber * 2000.0 * np.arange(150)) * np.ones((40, 1))
    surface_m = smoothed_by_depth(floor_m, np.full(floor_m.shape, depth_m), 3000.0, 2000.0)
    assert surface_m[20, 75] == pytest.approx(1 / np.cosh(wavenumber * depth_m), rel=0.02)


def test_the_crest_arrives_at_the_long_wave_speed_and_alike_across_the_date_line(monkeypatch):
    # Only the records of points are corrected for dispersion, so without it they agree with the map.
    monkeypatch.setattr("scmodule.tsunami.propagation.dispersed", lambda level_m, *_: level_m)

    def run(longitude):
        gauges = [Gauge(str(east), 0.0, float(wrap_deg(longitude + east))) for east in (-2.5, -5.5, 2.0)]
        source = Source.single(thrust(longitude=float(wrap_deg(longitude))))
        return forecast(source, make_sea(flat_relief(longitude), "flat"), gauges, 70)

    here, there = run(0.0), run(180.2)
    near_s, far_s = here.times_s[here.mareograms_m[:, :2].argmax(axis=0)]
    assert 3e3 * KM_PER_DEG / (far_s - near_s) == pytest.approx(np.sqrt(9.81 * 4000), rel=0.03)
    assert there.mareograms_m == pytest.approx(here.mareograms_m, abs=2e-3)
    cell = (72, 6)
    assert here.maps.max_height_m[cell] == pytest.approx(here.mareograms_m[:, 1].max(), rel=0.01)
    assert here.maps.arrival_s[cell] == pytest.approx(here.summary.points[1].arrival_s.value, abs=240)


def test_a_great_earthquake_takes_its_time():
    assert centroid_time_s(4e22) == pytest.approx(77, abs=1)


def test_the_summary_spans_the_ensemble_and_explains_each_gauge():
    members = [Member("", weight, thrust(slip_m=slip_m)) for weight, slip_m in ((2, 4.0), (1, 2.0), (1, 8.0))]
    places = {"buoy": (0.5, -2.0), "town": (0.0, 4.5), "off": (0, -6.5), "far": (40, 90), "late": (5.9, -5.9)}
    gauges = [Gauge(name, *place) for name, place in places.items()]
    result = forecast(Source(normalised(members), "magnitude"), make_sea(flat_relief(), "flat"), gauges, 50)
    buoy, town, off, far, late = json.loads(json.dumps(result.summary, allow_nan=False))["points"]
    height = buoy["offshore_height_m"]
    assert result.offshore_m[:, 0] / height["value"] == pytest.approx([1, 0.5, 2], rel=0.01)
    assert height["low"] < height["value"] / 2 and height["high"] > height["value"] * 2
    assert buoy["coastal_height_m"] is None
    shoaled_m = town["offshore_height_m"]["value"] * 4000**0.25
    assert town["coastal_height_m"]["value"] == pytest.approx(shoaled_m, rel=0.01)
    assert buoy["arrival_s"]["value"] < buoy["peak_time_s"]["value"]
    assert (buoy["moved_km"], buoy["status"]) == (0, "arrived")
    assert (town["longitude"], town["moved_km"]) == pytest.approx((4.0, 55.6), abs=0.1)
    assert "on land: moved 55.6 km" in town["note"]
    assert off["note"] == "outside the bathymetry"
    assert np.isnan(result.mareograms_m[:, 2]).all()
    assert [point["status"] for point in (off, far, late)] == ["outside", *["not_yet_arrived"] * 2]
    assert np.isnan(result.heights.exceedance(0.3)).tolist() == [True, False, True, True, True]
    assert [point["offshore_height_m"] for point in (off, far, late)] == [None] * 3


def test_a_source_that_leaves_the_grid_is_reported():
    source = Source.single(thrust(latitude=np.array([5.0, 7.0])))
    assert "50% of the moment" in forecast(source, make_sea(flat_relief(), "flat"), [], 1).summary["note"]


def test_a_gauge_is_not_put_into_a_pond():
    relief = flat_relief()
    relief.values[70:75, 135:138] = -30.0
    (site,) = place_gauges([Gauge("lake", 0.0, 5.3)], make_sea(relief, "flat"))
    assert (site.longitude, site.depth_m) == pytest.approx((4.0, 4000))


@pytest.mark.parametrize(("own_arcmin", "used_arcmin"), [(0.5, 2), (3, 3), (20, 5)])
def test_resampling_keeps_depths_and_coast(own_arcmin, used_arcmin):
    sea = make_sea(flat_relief(spacing_deg=own_arcmin / 60), "flat")
    assert 60 * sea.spacing_deg == pytest.approx(used_arcmin)
    assert sea.values[:, sea.longitude < 3.9] == pytest.approx(4000, rel=1e-4)
    assert sea.longitude[sea.wet[10]].max() == pytest.approx(4.0, abs=max(own_arcmin, used_arcmin) / 60)


def test_a_day_long_forecast_goes_round_the_earth_within_the_budget():
    window = needed_window(Source.single(thrust(-36.0, -73.0)), 1440)
    assert (window.south, window.north) == (-75, 75) and 359 < window.east - window.west < 360
    latitude, longitude = np.linspace(-75, 75, 151), np.linspace(window.west, window.east, 361)
    relief = Raster(latitude, longitude, np.full((151, 361), -4000.0))
    assert AUTOMATIC_CELLS / 2 < make_sea(relief, "globe").values.size <= AUTOMATIC_CELLS
    with pytest.raises(InputError, match="more than 40,000,000 cells"):
        make_sea(relief, "globe", 1.0)
    with pytest.raises(InputError, match="no water"):
        make_sea(replace(flat_relief(), values=np.ones((145, 145))), "desert")


def test_the_idealised_margin_has_real_coasts_across_the_date_line():
    relief = margin.idealised_relief(Window(-48, -15, 165, 200))
    assert relief.at(-39.0, 176.0) == 0  # the North Island of New Zealand
    assert relief.at(-35.0, -170.0) == -5000
    assert "idealised" in margin.NAME
