"""The real recordings, from the first magnitudes of their day and with no mechanism."""

from dataclasses import replace

import numpy as np
import pytest

from scmodule.config.settings import load_settings
from scmodule.earth.mechanisms import moment_tensor
from scmodule.formats.event_folder import read_event_folder
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.long_period import long_period_of
from scmodule.pipeline.source import SourceStage
from scmodule.pipeline.state import Inputs
from tests.source.teleseismic.synthetic import cosine, summed_tensor

# The first magnitude, the published Mw, and Global CMT's best double couple.
GREAT = {
    "2011-tohoku": (7.9, 9.08, (203, 10, 88)),
    "2004-sumatra-lhz": (8.0, 9.2, (329, 8, 110)),
    "2015-illapel": (7.2, 8.27, (7, 19, 109)),
    "2018-palu": (7.2, 7.57, (348, 57, -15)),
}


def completed(folder, **told):
    event, records = read_event_folder(folder)
    chain, inputs = Chain(load_settings({"threads": "1"})), Inputs(replace(event, mechanism=None, **told))
    state = chain.complete(inputs, chain.rupture(inputs, records), records)
    return chain.message(state), SourceStage.part(state).value.source


@pytest.mark.parametrize("name", GREAT)
def test_size_and_mechanism_of_great_earthquakes(shared_data, name):
    first, published, plane_deg = GREAT[name]
    result, source = completed(shared_data / "events" / name, magnitude=first, magnitude_type="M")
    assert result.long_period.magnitude.value == pytest.approx(published, abs=0.25)
    assert source.model.magnitude == pytest.approx(published, abs=0.25)
    if name != "2004-sumatra-lhz":  # whose strike turns by 60 degrees
        assert cosine(summed_tensor(source.model), moment_tensor(np.array(plane_deg, float))) >= 0.85


@pytest.mark.parametrize("name", ["2010-haiti", "2016-myanmar-m69", "2020-masbate-m66"])
def test_small_earthquakes_are_not_inflated(shared_data, name):
    result, source = completed(shared_data / "events" / name)
    assert result.long_period.magnitude is None and result.long_period.duration_s < 45
    assert source is None or source.model.magnitude < result.event.magnitude + 0.2


@pytest.mark.parametrize(
    ("name", "duration_s"), [("2001-peru", 110), ("2007-bengkulu", 105), ("2002-denali", 95)]
)
def test_records_without_gains_give_the_duration(shared_data, name, duration_s):
    point = long_period_of(*read_event_folder(shared_data / "events" / name), load_settings().analysis).point
    assert point.duration_s == pytest.approx(duration_s, rel=0.25)
