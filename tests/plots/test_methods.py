import json
from dataclasses import replace

import pytest
from matplotlib.image import imread

from scmodule.formats.results import result_json
from scmodule.methods.discriminants.method import measure_discriminants
from scmodule.methods.global_stack.method import analyse_global_stack
from scmodule.methods.slowness_beam.method import analyse_slowness_beam
from scmodule.methods.termination.method import locate_termination
from scmodule.model import Result, Rupture
from scmodule.plots.methods import draw_method, method_figure
from tests.methods.method_records import LONG, SETTINGS, synthetic

METHODS = {
    "termination": locate_termination,
    "discriminants": measure_discriminants,
    "global_stack": analyse_global_stack,
    "slowness_beam": analyse_slowness_beam,
}


def analysed(name, count):
    event, observations = synthetic(LONG, "small" if name == "slowness_beam" else "global")
    method = METHODS[name](event, observations[:count], SETTINGS)
    return Result(
        replace(event, region=r"synthetic $\nothing$"), Rupture("unresolved"), methods={name: method}
    )


@pytest.mark.parametrize("name", METHODS)
def test_each_method_draws_its_panels_and_publishes_plain_values(name, tmp_path):
    result = analysed(name, None)
    draw_method(name, result, tmp_path / "figure.png")
    pixels = imread(tmp_path / "figure.png")
    assert pixels.shape[:2] == (700, 1300)
    assert (pixels[150:, :, :3].min(axis=2) < 0.97).mean() > 0.08
    assert json.loads(result_json.dumps(result))["methods"][name]["reliable"] is True


@pytest.mark.parametrize("count", [0, 2])
@pytest.mark.parametrize("name", METHODS)
def test_a_method_with_too_few_records_shows_its_reason(name, count):
    result = analysed(name, count)
    texts = [text.get_text() for text in method_figure(name, result).texts]
    assert f"Not reliable: {result.methods[name].reason}" in texts
