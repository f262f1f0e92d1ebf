import numpy as np

from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.slip.models import read_slip_model
from scmodule.source.displacement import displacement_m
from scmodule.source.estimate import build_source


def test_the_track_brings_the_uplift_of_2004_closer_to_the_published_models(shared_data, options):
    event, records = read_event_folder(shared_data / "events/2004-sumatra-lhz")
    result = pipeline.analyse(event, records, load_settings().analysis)

    def uplift_m(model):
        return displacement_m(model, np.arange(0, 16, 0.1)[:, None], np.arange(90, 99, 0.1))[2].ravel()

    unguided_m, guided_m = (
        uplift_m(build_source(event, rupture, result.track, None, options).model)
        for rupture in (None, result.rupture)
    )

    def gain(name):
        published_m = uplift_m(read_slip_model(shared_data / "geo/slip_models" / name))
        unguided, guided = np.corrcoef([published_m, unguided_m, guided_m])[0, 1:]
        print(f"{name}: magnitude alone {unguided:.2f}, guided {guided:.2f}")  # noqa: T201
        return guided - unguided

    assert gain("sunda_csv/sumatra2004_chlieh2007.csv") > 0.2
    assert gain("sunda_csv/sumatra2004_fujii_satake2007.csv") > 0.2
    gain("easywave_flt/sumatra2004_kowalik.flt")  # reported, but two rectangles do not follow the trench
