"""The estimator's decisions, on made-up evidence."""

import numpy as np
import pytest

from scmodule.earth.geodesy import to_local_km, wrap_deg
from scmodule.model import Branch, MethodResult, Quantity, Rupture, wording
from scmodule.model.rupture import DecidingPart
from scmodule.rupture.answer import one_answer
from scmodule.signals.evidence.bundle import Evidence
from tests.rupture.made_up_evidence import Front, answer, event, evidence

NORTH = Front(358.0, 2.5, 80.0)
BURST = Front(0.0, 0.0, 10.0)


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def width(quantity):
    return quantity.high - quantity.low


def ran(length_km, azimuth_deg):
    length = Quantity(length_km, 0.8 * length_km, 1.2 * length_km)
    azimuth = Quantity(azimuth_deg, azimuth_deg - 10, azimuth_deg + 10)
    return Rupture("unilateral", length_km=length, azimuth_deg=azimuth, branches=(Branch(length, azimuth),))


@pytest.mark.parametrize("magnitude", [7.2, 8.2, None])
def test_one_front_is_measured_across_north_whatever_the_first_magnitude(magnitude):
    found = answer(magnitude, [NORTH])
    rupture = found.rupture
    assert (rupture.character, rupture.may_be_running) == ("unilateral", False)
    assert rupture.probabilities.unilateral > 0.9
    assert sum(vars(rupture.probabilities).values()) == pytest.approx(1.0, abs=0.002)
    assert holds(rupture.length_km, 200) and holds(rupture.duration_s, 80) and holds(rupture.speed_km_s, 2.5)
    assert abs(wrap_deg(rupture.azimuth_deg.value - 358)) < 4 and width(rupture.azimuth_deg) < 30
    _, north_km = to_local_km(0.0, 100.0, found.track[-1].latitude, found.track[-1].longitude)
    assert north_km == pytest.approx(170, abs=25)
    assert 10 < found.track[0].error_north_km < found.track[-1].error_north_km


def test_two_fronts_are_two_branches_with_the_longer_first():
    rupture = answer(8.4, [Front(300.0, 2.5, 50.0), Front(120.0, 2.5, 80.0)]).rupture
    assert rupture.character == "bilateral"
    assert [branch.azimuth_deg.value for branch in rupture.branches] == pytest.approx([120, 300], abs=6)
    assert holds(rupture.length_km, 325)
    assert rupture.branches[1].length_km.value == pytest.approx(125, rel=0.25)


def test_a_ridge_in_the_beam_widens_the_direction_and_then_withholds_it():
    sharp, ridge, endless = (answer(8.2, [NORTH], blur_km=(km, 20.0)).rupture for km in (20.0, 350.0, 5000.0))
    assert width(ridge.azimuth_deg) > 1.3 * width(sharp.azimuth_deg)
    assert endless.azimuth_deg is None or width(endless.azimuth_deg) > width(ridge.azimuth_deg)


def test_maps_that_show_nothing_give_a_duration_and_no_direction():
    rupture = answer(8.2, [NORTH], peak=0.0).rupture
    assert rupture.character == "unresolved" and holds(rupture.duration_s, 80)


def test_a_small_burst_is_stationary_and_the_words_give_the_bound_that_holds():
    rupture = answer(6.8, [BURST]).rupture
    assert rupture.character == "stationary" and rupture.length_km.high < 70
    assert f"at most {rupture.length_km.high:.0f} km" in wording.rupture_in_words(rupture)


def test_a_strong_first_subevent_is_not_taken_for_the_whole_earthquake():
    rupture = answer(7.9, [BURST, Front(110.0, 3.0, 70.0, start_s=25.0, from_km=50.0, power=0.3)]).rupture
    assert rupture.character == "unilateral" and rupture.length_km.value > 200
    assert rupture.other_earthquakes == ()


@pytest.mark.parametrize("until_s", [50.0, 70.0])
def test_a_lower_bound_is_one(until_s):
    rupture = answer(8.2, [Front(90.0, 2.5, 160.0)], until_s=until_s).rupture
    assert rupture.may_be_running and holds(rupture.azimuth_deg, 90)
    assert 1.2 * until_s < rupture.length_km.value <= 2.5 * until_s < 400 < rupture.length_km.high


def test_a_source_that_is_still_loud_is_not_called_stationary():
    rupture = answer(7.5, [Front(0.0, 0.0, 100.0)], until_s=20.0).rupture
    assert (rupture.character, rupture.may_be_running) == ("unresolved", True)


@pytest.mark.parametrize(
    "second",
    [Front(0.0, 0.0, 30.0, start_s=150.0), Front(140.0, 0.0, 40.0, start_s=85.0, from_km=200.0, power=2.0)],
    ids=["after a silence", "where no front ran"],
)
def test_a_second_earthquake_is_named_and_left_out(second):
    found = answer(7.9, [Front(320.0, 2.5, 55.0), second], until_s=260.0)
    (other,) = found.rupture.other_earthquakes
    assert other.masked and other.event_id is None
    assert other.after_s == pytest.approx(second.start_s, abs=8)
    assert other.distance_km == pytest.approx(second.from_km, abs=25)
    assert found.rupture.character == "unilateral" and holds(found.rupture.azimuth_deg, 320)
    assert found.rupture.length_km.value < 170 and found.track[-1].time_s < second.start_s


def test_radiation_ahead_of_the_front_after_a_silence_is_named_but_kept():
    later = Front(320.0, 2.0, 30.0, start_s=110.0, from_km=200.0)
    rupture = answer(8.0, [Front(320.0, 2.0, 30.0), later], until_s=260.0).rupture
    assert [other.masked for other in rupture.other_earthquakes] == [False]
    assert rupture.duration_s.high > 130


def test_the_array_that_decides_is_named():
    assert answer(8.2, [NORTH], thorough=True).rupture.decided_by == ()
    fragile = answer(8.2, [NORTH], thorough=True, by_array={"B": {"peak": 0.0}}).rupture
    assert fragile.decided_by == (DecidingPart("array", "B"),)


def test_a_method_that_points_elsewhere_is_mentioned_only_if_it_is_reliable():
    methods = {
        "slowness_beam": MethodResult(True, ran(150, 180)),
        "termination": MethodResult(False, ran(900, 90)),
    }
    rupture = one_answer(event(8.2), evidence([NORTH]), methods).rupture
    assert rupture.reason == "slowness_beam disagrees: 150 km towards 180 deg"
    assert np.abs(wrap_deg(rupture.azimuth_deg.value - 358)) < 4


def test_without_maps_the_first_reliable_method_speaks_for_itself():
    silent = MethodResult(False, Rupture("unresolved", reason="too few stations"))
    methods = {"multi_array": silent, "slowness_beam": MethodResult(True, ran(150, 180))}
    assert one_answer(event(8.2), Evidence(), methods).rupture.methods_used == ("slowness_beam",)
    assert one_answer(event(8.2), Evidence(), {"multi_array": silent}).rupture.reason == "too few stations"
