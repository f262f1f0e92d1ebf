from dataclasses import replace

import pytest

from scmodule.model import Branch, Quantity, Result, wording
from tests.console.made_up import EVENT, STATIONARY, UNRESOLVED, about, eastward

EAST = eastward().rupture
BOTH = replace(EAST, character="bilateral", branches=(*EAST.branches, Branch(about(84, 9), about(310, 9))))


@pytest.mark.parametrize(
    ("rupture", "changes", "sentence"),
    [
        (
            replace(EAST, azimuth_deg=about(172, 5)),
            {"final": False},
            "Ran 150 km south in 50 s (preliminary, data to 9 min)",
        ),
        (
            replace(EAST, azimuth_deg=about(355, 9), length_km=about(1263, 90)),
            {},
            "Ran 1260 km north in 50 s (final)",
        ),
        (
            replace(EAST, may_be_running=True),
            {},
            "Ran at least 150 km east in 50 s, may still be running (final)",
        ),
        (BOTH, {}, "Ran 150 km east and 84 km northwest in 50 s (final)"),
        (
            replace(STATIONARY, deep=True),
            {},
            "Stationary: at most 40 km long, lasting 12 s (deep event, final)",
        ),
        (UNRESOLVED, {}, "Rupture unresolved: no usable record (final)"),
        (EAST, {"retracted": True}, "Retracted: do not use this result"),
    ],
)
def test_headline(rupture, changes, sentence):
    assert wording.headline(Result(EVENT, rupture, data_until_s=560.0, **changes)) == sentence


def test_bounds_are_shown_as_bounds_and_azimuths_wrap():
    assert wording.quantities_in_words(STATIONARY)["Length"] == ("≤ 40 km", "upper bound")
    rows = wording.quantities_in_words(replace(EAST, may_be_running=True, azimuth_deg=Quantity(5, -10, 20)))
    assert rows["Length"] == ("≥ 150 km", "130 to 170") and rows["Direction"] == ("5°", "350 to 20")


def test_an_event_with_little_known_has_a_title():
    bare = replace(EVENT, magnitude=None, region=None, longitude=-71.5)
    assert wording.event_title(bare) == "17.00°S 71.50°W, 2020-01-02 03:04:05 UTC"
    assert wording.exercise_label(bare) is None
    assert wording.exercise_label(replace(bare, id="Synthetic-1")) == "SYNTHETIC DATA"
