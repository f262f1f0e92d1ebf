"""The real recordings beside the checkout, their published ranges, and the ways to spoil them."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np

from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import destination, wrap_deg
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.records.segments import within
from scmodule.model import Event, Record, Rupture
from scmodule.pipeline.rupture import select_observations
from scmodule.scenario.synthetic.composite import SmallEarthquake
from scmodule.scenario.trial.composites import Network
from scmodule.scenario.trial.scores import WRONG_DIRECTION_DEG

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
SETTINGS = load_settings({"threads": "1"}).analysis
EXTENDED = {"unilateral", "bilateral"}
VERDICTS = {"extended": EXTENDED, "extended-or-unresolved": EXTENDED | {"unresolved"}}
SAME_EARTHQUAKE = {"2004-sumatra-lhz": "2004-sumatra"}  # the second has no row of its own
# The least and the greatest published length, from the tables' last column. Tohoku's is in its SOURCE.md.
PUBLISHED_KM = {
    "2001-peru": (180, 320),
    "2002-denali": (300, 340),
    "2004-sumatra": (1150, 1300),
    "2004-sumatra-lhz": (1150, 1300),
    "2007-bengkulu": (200, 350),
    "2010-haiti": (35, 40),
    "2011-tohoku": (400, 450),
    "2015-illapel": (170, 240),
    "2018-palu": (150, 150),
}
MISLOCATION_KM, MISTIMING_S, DEFAULT_DEPTH_KM, MAGNITUDE_LOW_BY, LOST_SHARE = 15.0, 2.0, 10.0, 0.5, 0.1
EARLY_STEP_S, EARLY_SPAN_S, LATEST_CHANNEL_S, EARLY_STATION = 10.0, 180.0, 20.0, 8


@dataclass(frozen=True)
class Expected:
    """One row of expected.csv or expected_sparse.csv."""

    name: str
    row: dict[str, str]

    @property
    def is_long(self) -> bool:
        return self.row["verdict"] != "stationary"

    def misses(self, rupture: Rupture) -> list[str]:
        """What is out of range."""
        if rupture.character not in VERDICTS.get(self.row["verdict"], {self.row["verdict"]}):
            return [f"{rupture.character}: {rupture.reason}"]
        if rupture.character == "unresolved":
            return []
        found = []
        for name, unit in (("length", "km"), ("duration", "s"), ("speed", "km_s")):
            low, high = (self.row[f"{name}_{end}_{unit}"] for end in ("min", "max"))
            if low and not float(low) <= (value := getattr(rupture, f"{name}_{unit}").value) <= float(high):
                found.append(f"{name} {value:.1f}")
        if self.is_long and self.turn_deg(rupture) > float(self.row["azimuth_tolerance_deg"]):
            found.append(f"azimuth off by {self.turn_deg(rupture):.0f}")
        return found

    def turn_deg(self, rupture: Rupture) -> float:
        assert rupture.azimuth_deg
        return abs(float(wrap_deg(rupture.azimuth_deg.value - float(self.row["azimuth_deg"]))))

    def confidently_wrong(self, rupture: Rupture) -> str | None:
        """A far-off direction whose interval misses the truth, a point that moves, or a bound that fails."""
        azimuth, length = rupture.azimuth_deg, rupture.length_km
        shortest_km, longest_km = PUBLISHED_KM.get(self.name, (0, 0))
        if azimuth and not self.is_long:
            return "a point moves"
        if azimuth and self.turn_deg(rupture) > WRONG_DIRECTION_DEG:
            inside = (float(self.row["azimuth_deg"]) - azimuth.low) % 360 <= azimuth.high - azimuth.low
            if not inside:
                return f"towards {azimuth.value:.0f} ({azimuth.low:.0f} to {azimuth.high:.0f}) deg"
        if length and rupture.character == "stationary" and length.high < shortest_km:
            return f"at most {length.high:.0f} km"
        if length and azimuth and rupture.may_be_running and length.value > longest_km:
            return f"at least {length.value:.0f} km"
        return None


def expectations() -> list[Expected]:
    found = []
    for table in ("expected.csv", "expected_sparse.csv"):
        with (SHARED / "events" / table).open() as rows:
            found += [Expected(row["event"], row) for row in csv.DictReader(rows)]
    return found


def one_per_recording() -> list[Expected]:
    """Where both tables have a row, the later and stricter one."""
    rows = {each.name: each for each in expectations()}
    rows |= {other: replace(rows[name], name=other) for name, other in SAME_EARTHQUAKE.items()}
    return sorted(rows.values(), key=lambda each: each.name)


@cache
def recording(name: str) -> tuple[Event, list[Record]]:
    return read_event_folder(SHARED / "events" / name)


def with_rough_origin(event: Event, records: Sequence[Record], seed: int) -> tuple[Event, list[Record]]:
    """As a first bulletin has it, and with some channels lost. A deep source keeps its depth."""
    rng = np.random.default_rng([seed, 40])
    latitude, longitude = destination(event.latitude, event.longitude, rng.uniform(0, 360), MISLOCATION_KM)
    assert event.magnitude is not None and event.depth_km is not None
    rough = replace(
        event,
        latitude=float(latitude),
        longitude=float(longitude),
        time=event.time + timedelta(seconds=MISTIMING_S * float(rng.choice([-1, 1]))),
        depth_km=DEFAULT_DEPTH_KM if event.depth_km < 70.0 else event.depth_km,
        magnitude=event.magnitude - MAGNITUDE_LOW_BY,
    )
    kept = rng.permutation(len(records))[round(LOST_SHARE * len(records)) :]
    return rough, [records[row] for row in sorted(kept)]


def eighth_p_s(event: Event, records: Sequence[Record]) -> float:
    """When P reaches the eighth usable station, after the origin."""
    times_s = sorted(o.p_time_s for o in select_observations(event, records, SETTINGS).observations)
    return times_s[:EARLY_STATION][-1]


def as_arrived(event: Event, records: Sequence[Record], time_s: float, seed: int) -> list[Record]:
    """The records `time_s` after the origin, each with its own latency."""
    late_s = np.random.default_rng([seed, 41]).uniform(0.0, LATEST_CHANNEL_S, len(records))
    return [
        replace(r, segments=within(r.segments, event.epoch_s - 3600.0, event.epoch_s + time_s - latency_s))
        for r, latency_s in zip(records, late_s, strict=True)
    ]


def early_revisions(
    event: Event, records: Sequence[Record], seed: int
) -> Iterator[tuple[float, list[Record]]]:
    """Seconds since P reached the eighth station, and the records that have come by then."""
    first_s = eighth_p_s(event, records)
    for since_s in np.arange(EARLY_STEP_S, EARLY_SPAN_S + 1.0, EARLY_STEP_S).tolist():
        yield since_s, as_arrived(event, records, first_s + since_s, seed)


@cache
def small_earthquake() -> SmallEarthquake:
    return SmallEarthquake.of(select_observations(*recording("2012-chile-m62"), SETTINGS).observations)


@cache
def network(name: str, most: int = 120) -> Network:
    """The usable stations of a recording, or an even share of them."""
    event, records = recording(name)
    channels = [o.channel for o in select_observations(event, records, SETTINGS).observations]
    return Network(name, event.latitude, event.longitude, tuple(channels[:: -(-len(channels) // most)]))
