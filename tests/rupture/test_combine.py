from dataclasses import replace

import pytest

from scmodule.model import Branch, MethodResult, Quantity, Rupture, TrackPoint
from scmodule.rupture.combine import one_answer


def ran(length_km, azimuth_deg, reliable=True):
    length = Quantity(length_km, 0.8 * length_km, 1.2 * length_km)
    azimuth = Quantity(azimuth_deg, azimuth_deg - 10, azimuth_deg + 10)
    rupture = Rupture(
        "unilateral", length_km=length, azimuth_deg=azimuth, branches=(Branch(length, azimuth),)
    )
    return MethodResult(reliable, rupture)


def test_agreeing_methods_are_weighed_across_north():
    answer = one_answer({"global_stack": ran(180, 8), "multi_array": ran(200, 359)})
    assert answer.methods_used == ("multi_array", "global_stack")
    assert 190 < answer.length_km.value < 200
    assert 0 < answer.azimuth_deg.value < 4
    assert answer.azimuth_deg.low == pytest.approx(-11)
    assert answer.branches == (Branch(answer.length_km, answer.azimuth_deg),)
    assert answer.reason is None


def test_an_unreliable_method_has_no_say():
    answer = one_answer({"multi_array": ran(200, 10), "termination": ran(900, 190, reliable=False)})
    assert (answer.methods_used, answer.length_km, answer.reason) == (
        ("multi_array",),
        Quantity(200, 160, 240),
        None,
    )


def test_a_narrow_or_unfinished_second_opinion_cannot_take_over():
    wide = ran(120, 170)
    wide = replace(wide, rupture=replace(wide.rupture, length_km=Quantity(120, 100, 500)))
    far = ran(480, 170)
    assert one_answer({"multi_array": wide, "global_stack": far}).length_km.value == pytest.approx(180)
    unfinished = replace(far, rupture=replace(far.rupture, may_be_running=True))
    assert one_answer({"multi_array": wide, "global_stack": unfinished}).length_km == Quantity(120, 100, 500)


def test_a_differing_length_widens_the_interval():
    answer = one_answer({"multi_array": ran(200, 10), "termination": ran(500, 10)})
    assert answer.length_km.high == 500
    assert "differ in length" in answer.reason


def test_a_conflicting_direction_is_named_and_covered():
    answer = one_answer({"multi_array": ran(200, 10), "global_stack": ran(150, 280)})
    assert (answer.azimuth_deg.value, answer.azimuth_deg.low) == (10, -80)
    assert "global_stack disagrees: 150 km towards 280 deg" in answer.reason
    assert answer.methods_used == ("multi_array",)


def test_another_method_may_find_a_direction_but_not_deny_one_that_is_in_doubt():
    doubt = MethodResult(False, Rupture("unresolved", reason="too few"), (TrackPoint(0, 0, 0, 0.5, 1.0),))
    still = MethodResult(True, Rupture("stationary", length_km=Quantity(60, 0, 60)))
    assert one_answer({"multi_array": doubt, "global_stack": ran(100, 5)}).methods_used == ("global_stack",)
    assert one_answer({"multi_array": doubt, "global_stack": still}) == Rupture(
        "unresolved", reason="too few"
    )
    assert one_answer({"multi_array": doubt, "slowness_beam": ran(100, 5)}).character == "unresolved"
    early = MethodResult(False, Rupture("unresolved", may_be_running=True))
    assert one_answer({"multi_array": early, "global_stack": ran(100, 5)}).character == "unresolved"
    too_few = MethodResult(False, Rupture("unresolved", reason="too few"))
    unfinished = MethodResult(True, replace(ran(100, 5).rupture, may_be_running=True))
    assert one_answer({"multi_array": too_few, "global_stack": unfinished}) == replace(
        too_few.rupture, may_be_running=True
    )
    assert one_answer({"global_stack": still}).character == "stationary"
