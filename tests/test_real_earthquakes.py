"""The default settings on the real recordings, against the ranges of the published studies."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from scmodule import pipeline
from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import wrap_deg
from scmodule.formats.event_folder import read_event_folder
from tests.quakes import until

EXTENDED = {"unilateral", "bilateral"}
VERDICTS = {"extended": EXTENDED, "extended-or-unresolved": EXTENDED | {"unresolved"}}


@pytest.fixture(scope="module")
def earthquakes(shared_data):
    """(row of expected.csv, event, records) for each row."""
    with (shared_data / "events" / "expected.csv").open() as table:
        return [
            (row, *read_event_folder(shared_data / "events" / row["event"])) for row in csv.DictReader(table)
        ]


def misses(rupture, row):
    if rupture.character not in VERDICTS.get(row["verdict"], {row["verdict"]}):
        return [f"{rupture.character}: {rupture.reason}"]
    if rupture.character == "unresolved":
        return []
    found = [
        f"{name} {getattr(rupture, f'{name}_{unit}')}"
        for name, unit in (("length", "km"), ("duration", "s"), ("speed", "km_s"))
        if row[f"{name}_min_{unit}"]
        and not float(row[f"{name}_min_{unit}"])
        <= getattr(rupture, f"{name}_{unit}").value
        <= float(row[f"{name}_max_{unit}"])
    ]
    if row["azimuth_deg"] and turn_deg(rupture, row) > float(row["azimuth_tolerance_deg"]):
        found.append(f"azimuth {rupture.azimuth_deg}")
    return found


def turn_deg(rupture, row):
    return abs(wrap_deg(rupture.azimuth_deg.value - float(row["azimuth_deg"])))


@pytest.mark.parametrize("magnitude_error", [0.0, -0.5])
def test_every_row_is_in_range(earthquakes, magnitude_error):
    assert len(earthquakes) >= 6
    found = {}
    for row, event, records in earthquakes:
        told = replace(event, magnitude=event.magnitude + magnitude_error)
        result = pipeline.analyse(told, records, load_settings().analysis)
        assert not result.rupture.may_be_running
        found[row["event"]] = misses(result.rupture, row)
    assert not any(found.values()), found


def test_tohoku_gets_no_direction_while_it_spreads_over_the_fault(shared_data):
    event, records = read_event_folder(shared_data / "events/2011-tohoku")
    for time_s in (750, 780, 810):
        rupture = pipeline.analyse(event, until(event, records, time_s), load_settings().analysis).rupture
        assert rupture.may_be_running
        assert rupture.azimuth_deg is None


@pytest.mark.parametrize("count", [15, 30])
def test_a_thinned_network_may_say_less_but_points_no_wrong_way(earthquakes, count):
    generator = np.random.default_rng(count)
    for row, event, records in earthquakes:
        some = [records[index] for index in generator.permutation(len(records))[:count]]
        rupture = pipeline.analyse(event, some, load_settings().analysis).rupture
        if row["verdict"] == "stationary":
            assert rupture.azimuth_deg is None, row["event"]
        else:
            assert rupture.character != "stationary", row["event"]
            assert rupture.azimuth_deg is None or turn_deg(rupture, row) < 45, row["event"]
