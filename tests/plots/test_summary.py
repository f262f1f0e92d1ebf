from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from scmodule.model import Branch, Result, StationUse
from scmodule.model.reasons import LeftOut, Reason
from scmodule.plots import series
from scmodule.plots.basemap import draw_basemap, frame_around
from scmodule.plots.summary import draw_summary, summary_figure
from tests.console.made_up import EVENT, STATIONARY, UNRESOLVED, about, eastward


def test_graticule_labels_stand_at_their_meridians_across_the_date_line():
    axes = Figure().subplots()
    frame = frame_around([-17.0, -17.0], [178.5, -178.5], 80.0, aspect=1.5)
    basemap = draw_basemap(axes, *frame)
    assert abs(frame[1]) == pytest.approx(180.0, abs=0.01) and frame[2] == pytest.approx(240.0, abs=2)
    ticks = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert ticks["180°"] == pytest.approx(0.0, abs=0.5)
    assert ticks["179°W"] == pytest.approx(basemap.xy(-18.43, -179.0)[0], abs=0.5)


def test_distance_is_negative_behind_the_epicentre():
    result = eastward()
    westward = replace(result, rupture=replace(result.rupture, azimuth_deg=about(270, 5)))
    assert np.allclose(series.track_distance_km(westward), -15.0 * np.arange(11))


def test_distance_is_measured_along_each_branch():
    result = eastward()
    oblique = replace(result.rupture, azimuth_deg=about(30, 5), branches=())
    assert np.allclose(series.track_distance_km(replace(result, rupture=oblique)), 7.5 * np.arange(11))
    both = replace(oblique, character="bilateral", branches=(*[Branch(about(150, 9), about(90, 5))] * 2,))
    assert np.allclose(series.track_distance_km(replace(result, rupture=both)), -15.0 * np.arange(11))


def test_a_front_stops_at_the_length_or_at_the_end():
    branches = (
        Branch(about(200, 9), about(90, 5), about(3, 1)),
        Branch(about(60, 9), about(270, 5), about(2, 1)),
    )
    result = eastward(rupture=replace(eastward().rupture, branches=branches))
    assert series.fronts(result) == [([0, 50], [0, 150]), ([0, 30], [0, -60])]


def test_another_methods_track_is_named_and_gets_no_contours():
    figure = summary_figure(eastward(rupture=replace(eastward().rupture, methods_used=("global_stack",))))
    words = "▲ By the global stack; the arrays' semblance maps were not used"
    assert words in {text.get_text() for text in figure.texts}
    assert len(figure.axes[0].collections) == len(summary_figure(eastward()).axes[0].collections) - 1


def test_with_nothing_to_plot_the_reasons_are_counted():
    near = (
        Reason(LeftOut.OUT_OF_RANGE, {"distance_deg": d, "min_deg": 30, "max_deg": 100}) for d in (12, 21)
    )
    stations = tuple(StationUse("XX.A..BHZ", False).left_out(reason) for reason in near)
    stations += (StationUse("XX.B..BHZ", False, reason="clipped"),)  # as stored before reasons had codes
    figure = summary_figure(Result(EVENT, UNRESOLVED, stations=stations))
    assert figure.texts[-1].get_text() == "2 left out: outside 30-100 deg\n1 left out: clipped"


def test_the_figure_says_the_sentence_and_marks_an_exercise():
    figure = summary_figure(eastward(replace(EVENT, exercise=True)))
    assert {"Ran 150 km east in 50 s (final)", "EXERCISE"} <= {text.get_text() for text in figure.texts}
    contours = figure.axes[0].collections[1].get_segments()
    assert len(contours) == 11 and np.ptp(contours[0][:, 1]) == pytest.approx(39.0, abs=3)


@pytest.mark.parametrize(
    "result",
    [
        eastward(replace(EVENT, latitude=89.5, region=r"$\frac$ pole")),
        eastward(rupture=STATIONARY, images=None),
        eastward(rupture=UNRESOLVED, track=()),
        Result(replace(EVENT, depth_km=None, magnitude=None), replace(UNRESOLVED, reason="very " * 90)),
    ],
)
def test_any_result_is_drawn(result, tmp_path):
    draw_summary(result, tmp_path / "summary.png")
    picture = imread(tmp_path / "summary.png")
    assert picture.shape[:2] == (880, 1430) and picture[200:700, 100:700, :3].mean() < 0.97
