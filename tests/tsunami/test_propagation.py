"""The corrections and the shortcuts, each beside a computation that does without it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

from scmodule.earth.geodesy import KM_PER_DEG
from scmodule.earth.raster import Raster, Window
from scmodule.kernels.seafloor import SeaFloor
from scmodule.source.displacement import displacement_m
from scmodule.source.slip import Member, Source, normalised
from scmodule.tsunami import margin
from scmodule.tsunami.forecast import Memory, propagate, revised
from scmodule.tsunami.gauges import Gauge, place_gauges
from scmodule.tsunami.initial import Uplift, sea_uplift
from scmodule.tsunami.members import Recorder
from scmodule.tsunami.plan import make_plan
from scmodule.tsunami.propagation import Basin, effective_depth_m
from scmodule.tsunami.sea import make_sea
from tests.tsunami.test_forecast import flat_relief, thrust


def long_fault(slip_m=5.0, **changes):
    """400 km long, in 20 patches."""
    return thrust(
        20 / KM_PER_DEG * (np.arange(20) - 9.5), slip_m=slip_m, length_km=20, width_km=40, **changes
    )


def test_far_patches_may_be_points():
    model = long_fault(rake_deg=np.linspace(0, 120, 20), dip_deg=35)
    latitude, longitude = (each.ravel() for each in np.mgrid[-4:4:0.1, -3:3:0.1])
    exact_m = displacement_m(model, latitude, longitude)
    quick_m = SeaFloor(model, model.components_m).displacement_m(latitude, longitude)
    assert 0 < np.abs(quick_m - exact_m).max() < 0.005 * np.abs(exact_m).max()


@pytest.mark.parametrize("arcmin", [2, 4])
def test_a_narrow_wave_disperses_as_in_the_exact_theory(arcmin):
    depth_m, radius_m, axis = 5500.0, 15e3, np.arange(-2, 12, arcmin / 60)
    sea = make_sea(Raster(axis, axis, np.full((len(axis),) * 2, -depth_m)), "flat", arcmin)
    hump_m = np.exp(-0.5 * (1e3 * KM_PER_DEG * np.hypot(axis[:, None], axis) / radius_m) ** 2).astype("f4")
    uplift = Uplift(np.s_[:, :], hump_m, 0 * hump_m, 0 * hump_m + 1, (0.0, 0.0))
    basin = Basin(sea, place_gauges([Gauge("east", 0, 10), Gauge("northeast", 7.1, 7.06)], sea))
    found = basin.records(uplift, 5600.0)

    # The Hankel transform of the hump, with omega^2 = g k tanh(k h), slowed as the effective depth says.
    k = np.linspace(0, 5 / radius_m, 3000)
    omega = np.sqrt(9.81 * k * np.tanh(k * depth_m) * effective_depth_m(depth_m) / depth_m)
    spectrum = radius_m**2 * np.exp(-0.5 * (k * radius_m) ** 2) * k * j0(k * 1e4 * KM_PER_DEG) * k[1]
    times_s = np.arange(4400.0, 5600.0, 5.0)
    exact_m = np.cos(np.outer(times_s, omega)) @ spectrum
    undispersed_m = np.cos(np.outer(times_s, k * np.sqrt(9.81 * depth_m))) @ spectrum
    assert undispersed_m.max() > 1.25 * exact_m.max()
    assert found.height_m == pytest.approx(exact_m.max(), rel=0.06)
    assert found.peak_s == pytest.approx(times_s[exact_m.argmax()], abs=25)


def test_a_running_rupture_gives_the_sum_of_its_patches_at_their_own_times():
    sea = make_sea(flat_relief(), "flat")
    basin = Basin(sea, place_gauges([Gauge("ahead", 4.5, -1.5), Gauge("behind", -4.5, -1.5)], sea))
    model = long_fault(rupture_time_s=20.0 * np.arange(20), rise_time_s=40.0)
    whole = basin.records(sea_uplift(model, sea), 4000.0)
    summed_m = sum(basin.records(sea_uplift(model[n : n + 2], sea), 4000.0).level_m for n in range(0, 20, 2))
    assert whole.height_m == pytest.approx(summed_m.max(axis=1), rel=0.1)
    assert whole.height_m[0] > 1.1 * whole.height_m[1]


@pytest.fixture(scope="module")
def plan():
    """Twelve rough slip models off the idealised coast of Sumatra."""
    rng = np.random.default_rng(5)
    along, down = (each.ravel() for each in np.mgrid[-4:5, -1:2])
    model = thrust(
        -4.4 + 0.21 * along + 0.17 * down,
        101.0 - 0.17 * along + 0.21 * down,
        depth_km=20 + 8 * down,
        length_km=30,
        width_km=31,
        strike_deg=321,
    )
    members = [Member("", 1, replace(model, slip_m=rng.lognormal(1.3, 0.7, 27))) for _ in range(12)]
    relief = margin.idealised_relief(Window(-12, 2, 94, 108))
    relief.values[relief.values > -1000] /= 10  # a wide shelf, where fronts are slow
    sea = make_sea(relief, "margin", idealised=True)
    gauges = [Gauge("Enggano", -5.35, 102.2), Gauge("Bengkulu", -3.79, 102.25), Gauge("buoy", -8.0, 98.0)]
    return make_plan(Source(normalised(members), "magnitude"), sea, gauges, 150)


def test_water_that_the_wave_has_not_reached_or_that_no_longer_counts_may_stand_still(plan, monkeypatch):
    sites, uplift = [target.site for target in plan.targets], sea_uplift(plan.source.model, plan.sea)
    part_m = Basin(plan.sea, sites, np.full(3, 6000.0)).records(uplift, 6000.0).level_m
    monkeypatch.setattr(Basin, "_confine", lambda *_: None)
    whole_m = Basin(plan.sea, sites).records(uplift, 6000.0).level_m
    assert 0 < np.max(np.abs(part_m - whole_m).max(axis=1) / whole_m.max(axis=1)) < 0.01


@pytest.mark.parametrize("arcmin", [5, 2.5])
def test_runs_from_the_points_give_the_records_of_runs_from_the_members(plan, arcmin):
    class TwoWorkers:
        workers, batches = 2, 0

        def map(self, function, items, patience_s):
            self.batches += len(items)
            return map(function, items)

    sea = make_sea(replace(plan.sea, values=-plan.sea.values), "margin", arcmin)
    sites = place_gauges([target.gauge for target in plan.targets], sea)
    recorder = Recorder(sea, sites, np.tile(np.arange(0, 7000.0, 20), (3, 1)), cluster=TwoWorkers())
    models = [member.model for member in plan.source.members[:4]]
    records, greens = recorder.records(models)
    assert greens and recorder.cluster.batches == 2
    for found, exact in zip(records, recorder.one_by_one(models[:2]), strict=False):
        assert np.all(
            np.abs(found.level_m - exact.level_m).max(axis=1) < 0.1 * np.abs(exact.level_m).max(axis=1)
        )
        assert found.height_m == pytest.approx(exact.height_m, rel=0.05)


def test_a_revised_source_needs_no_run_unless_it_has_left_the_area(plan):
    def with_preferred(model):
        source = replace(plan.source, members=(Member("", 1 / 12, model), *plan.source.members[1:]))
        return make_plan(source, plan.sea, [target.gauge for target in plan.targets], plan.minutes)

    memory, model = Memory(), plan.source.members[5].model
    propagate(plan, memory=memory)
    greens, later = memory.greens, with_preferred(model)
    quick, _ = revised(later, memory)
    for one, other in zip(quick.points, propagate(later, memory=memory).summary.points, strict=True):
        assert dict(one.offshore_height_m) == pytest.approx(dict(other.offshore_height_m), rel=0.05)
    assert memory.greens is greens
    assert revised(with_preferred(replace(model, latitude=model.latitude + 2)), memory) is None
