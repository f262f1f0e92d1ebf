import numpy as np
import pytest

from scmodule.config.settings import load_settings
from scmodule.earth.raster import Window
from scmodule.earth.slab_sunda import sunda
from scmodule.kernels.longwave import LongWaves
from scmodule.scenario.source_trial.responses import Responses
from scmodule.scenario.source_trial.run import score, trial
from scmodule.scenario.source_trial.truth import draw_truth
from scmodule.source.displacement import displacement_m
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.generator import generate
from scmodule.tsunami.gauges import Gauge, place_gauges
from scmodule.tsunami.margin import idealised_relief
from scmodule.tsunami.sea import make_sea


@pytest.fixture(scope="module")
def basin():
    sea = make_sea(idealised_relief(Window(-9, 8, 90, 106)), "synthetic", 6.0)
    sites = place_gauges([Gauge("north", 0.0, 95.0), Gauge("south", -5.0, 99.0)], sea)
    return sea, sites, Responses.of(sea, sites, sunda())


def test_reciprocity_gives_the_heights_of_a_direct_run(basin):
    sea, sites, responses = basin
    model = generate(sunda(), -3.0, 100.6, 8.6)
    uplift_m = displacement_m(model, sea.latitude[:, None], sea.longitude)[2]
    waves = LongWaves(sea.values, uplift_m, sea.latitude, sea.spacing_deg, 20.0, rotation_rad_s=0.0)
    levels_m = waves.advance(360, np.concatenate([site.cells for site in sites])).reshape(360, 2, -1)
    direct_m = np.sum(levels_m * [site.weights for site in sites], axis=2).max(axis=0)
    assert responses.heights_m([model])[0] == pytest.approx(direct_m, rel=0.15)


def test_the_truths_are_rough_and_their_first_magnitudes_saturate():
    truths = [draw_truth(seed) for seed in range(40)]
    great = [t.model.magnitude - t.event.magnitude for t in truths if t.model.magnitude > 8.4]
    assert np.mean(great) > 0.5
    assert np.median([t.model.slip_m.max() / t.model.slip_m.mean() for t in truths]) > 2.5


def test_gnss_narrows_the_range_of_a_great_earthquake(basin):
    _, sites, responses = basin
    outcome = trial(2, ("bus", "gnss"), responses, load_settings(), SourceOptions())
    run = {name: values[None] for name, values in outcome.items()}
    run |= {f"point_{name}": [getattr(site, name) for site in sites] for name in ("latitude", "longitude")}
    alone, with_gnss = score(run, "bus"), score(run, "gnss")
    assert with_gnss.width < alone.width / 2 and with_gnss.off_by < 1.5 < alone.off_by
