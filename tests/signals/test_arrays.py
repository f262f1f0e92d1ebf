from dataclasses import replace

import numpy as np

from scmodule.config.analysis import ArrayDefinition
from scmodule.model import Channel
from scmodule.model.reasons import LeftOut
from scmodule.signals.arrays import form_arrays, separations_deg
from tests.quakes import settings


def cluster(name, latitude, longitude, count, size_deg):
    offsets = np.random.default_rng(count).uniform(-size_deg, size_deg, (count, 2))
    return [
        Channel(f"XX.{name}{n}..BHZ", latitude + north, (longitude + east + 180) % 360 - 180)
        for n, (north, east) in enumerate(offsets)
    ]


def initials(channels, definitions=(), most=80):
    grouping = form_arrays(channels, np.zeros(len(channels)), definitions, most)
    assert sum(map(len, grouping.arrays.values())) + len(grouping.left_out) == len(channels)
    return {name: {channels[row].id[3] for row in rows} for name, rows in grouping.arrays.items()}, grouping


def test_automatic_arrays_form_across_the_date_line_and_leave_a_lone_station_out():
    found, grouping = initials(
        cluster("A", 55, 180, 20, 8) + cluster("B", -25, 25, 12, 8) + cluster("C", -20, -70, 1, 1)
    )
    assert list(found.values()) == [{"A"}, {"B"}]
    assert grouping.left_out[32] == LeftOut.TOO_FEW_NEARBY


def test_a_dense_knot_counts_as_one_station():
    channels = cluster("A", -25, 135, 15, 12) + cluster("K", -20, 134, 24, 0.1)
    (rows,) = initials(channels)[1].arrays.values()
    assert sum(channels[row].id[3] == "K" for row in rows) == 1


def test_thinning_keeps_the_aperture():
    channels = cluster("A", 40, -100, 400, 12)
    (rows,) = initials(channels, most=30)[1].arrays.values()
    assert len(rows) == 30
    assert separations_deg([channels[row] for row in rows]).max() > 0.95 * separations_deg(channels).max()


def test_a_binding_beats_a_definition_and_other_stations_stay_out():
    bound = [replace(channel, array="mine") for channel in cluster("B", 50, 10, 4, 5)]
    definitions = (ArrayDefinition("circle", 50, 10, 15), ArrayDefinition("listed", stations=("XX.L*",)))
    found, grouping = initials(
        cluster("A", 50, 10, 6, 5) + bound + cluster("L", 0, 0, 5, 5) + cluster("O", -30, 140, 7, 5),
        definitions,
    )
    assert found == {"circle": {"A"}, "mine": {"B"}, "listed": {"L"}}
    assert set(grouping.left_out.values()) == {LeftOut.IN_NO_ARRAY}


def test_the_sunda_preset_holds_the_six_regions_of_the_paper():
    places = {
        "europe": (50, 10),
        "mediterranean": (36, 30),
        "east-asia": (36, 135),
        "alaska": (63, -150),
        "africa": (-20, 25),
        "australia": (-40, 172),
    }
    channels = [c for n, place in enumerate(places.values()) for c in cluster("ABCDEF"[n], *place, 5, 3)]
    found, _ = initials(channels, settings({"arrays": "sunda"}).arrays)
    assert found == {name: {letter} for name, letter in zip(places, "ABCDEF", strict=True)}
