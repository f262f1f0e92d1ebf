from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from scmodule.model import Result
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
