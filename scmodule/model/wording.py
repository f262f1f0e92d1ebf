"""A result in plain words. Figure, console, report, demo and log all take theirs from here."""

import math
from datetime import UTC
from typing import Literal

from scmodule.model.event import Event
from scmodule.model.methods import MAPPING_METHOD, SlowSource
from scmodule.model.result import Result
from scmodule.model.rupture import Branch, OtherEarthquake, Quantity, Rupture

State = Literal["retracted", "unresolved", "running", "preliminary", "final"]

_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_QUANTITIES = {
    "length_km": ("Length", " km"),
    "azimuth_deg": ("Direction", "°"),
    "duration_s": ("Duration", " s"),
    "speed_km_s": ("Speed", " km/s"),
    "start_s": ("Start", " s"),
    "area_km2": ("Area", " km²"),
}


def headline(result: Result) -> str:
    """For example "Ran 150 km south in 40 s (preliminary, data to 9 min)"."""
    if result.retracted:
        return "Retracted: do not use this result"
    standing = ["final" if result.final else "preliminary"]
    if result.rupture.deep:
        standing.insert(0, "deep event")
    if result.data_until_s is not None and not result.final:
        standing.append(f"data to {result.data_until_s // 60:.0f} min")
    return f"{rupture_in_words(result.rupture)} ({', '.join(standing)})"


def rupture_in_words(rupture: Rupture) -> str:
    if rupture.character == "unresolved":
        return f"Rupture unresolved: {rupture.reason}" if rupture.reason else "Rupture unresolved"
    lasting = f"{_rounded(rupture.duration_s.value)} s" if rupture.duration_s else ""
    if rupture.character == "stationary":
        extent = (
            f"at most {_bound(rupture.length_km.high)} km long" if rupture.length_km else "no extent seen"
        )
        verdict = "Stationary so far" if rupture.may_be_running else "Stationary"
        words = f"{verdict}: {extent}" + (f", lasting {lasting}" if lasting else "")
    else:
        verb = "Ran at least" if rupture.may_be_running else "Ran"
        words = f"{verb} {_course(rupture)}" + (f" in {lasting}" if lasting else "")
    return words + (", may still be running" if rupture.may_be_running else "")


def cautions(result: Result) -> list[str]:
    """What the reader of the headline must also know."""
    sentences, rupture = [], result.rupture
    findings = (method.details_as(SlowSource) for method in result.methods.values() if method.reliable)
    if any(found and found.tsunami_earthquake for found in findings):
        sentences.append(
            "Possible tsunami earthquake: slow for its size, so the wave may be larger than forecast"
        )
    if rupture.reason and rupture.character in ("unilateral", "bilateral"):
        sentences.append(rupture.reason[0].upper() + rupture.reason[1:])
    sentences += map(_other_earthquake, rupture.other_earthquakes)
    if rupture.decided_by:
        parts = " or ".join(f"{part.kind} {part.name}" for part in rupture.decided_by)
        sentences.append(f"Without {parts} this finding would not stand")
    if not rests_on_maps(rupture):
        methods = " and the ".join(rupture.methods_used).replace("_", " ")
        sentences.append(f"By the {methods}; the arrays' semblance maps were not used")
    return sentences


def _other_earthquake(other: OtherEarthquake) -> str:
    who = f"Another earthquake, {other.event_id}," if other.event_id else "Possible second earthquake"
    when = f"{_rounded(abs(other.after_s))} s {'later' if other.after_s >= 0 else 'earlier'}"
    where = ""
    if other.distance_km is not None and other.azimuth_deg is not None:
        where = f", {_rounded(other.distance_km)} km {_compass(other.azimuth_deg)} of the epicentre"
    handled = (
        "the records are read only up to it" if other.masked else "its waves may have entered this answer"
    )
    return f"{who} {when}{where}: {handled}"


def rests_on_maps(rupture: Rupture) -> bool:
    """False if answer and track come from another method than the one that made the semblance maps."""
    return not rupture.methods_used or MAPPING_METHOD in rupture.methods_used


def state(result: Result) -> State:
    """The one word that says how far a result may be relied on."""
    if result.retracted:
        return "retracted"
    if result.rupture.character == "unresolved":
        return "unresolved"
    if result.rupture.may_be_running:
        return "running"
    return "final" if result.final else "preliminary"


def event_title(event: Event) -> str:
    """For example "M7.5 Sulawesi, 2018-09-28 10:02:43 UTC"."""
    size = "" if event.magnitude is None else f"M{event.magnitude:.1f} "
    return f"{size}{event_place(event)}, {event.time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def event_place(event: Event) -> str:
    latitude = f"{abs(event.latitude):.2f}°{'S' if event.latitude < 0 else 'N'}"
    return event.region or f"{latitude} {abs(event.longitude):.2f}°{'W' if event.longitude < 0 else 'E'}"


def exercise_label(event: Event) -> str | None:
    """The warning that belongs on everything shown of an event that is not a real one."""
    synthetic = "synthetic" in f"{event.id} {event.region}".lower()
    labels = ["EXERCISE"] if event.exercise else []
    if synthetic:
        labels.append("SYNTHETIC DATA")
    return ", ".join(labels) or None


def quantities_in_words(rupture: Rupture) -> dict[str, tuple[str, str]]:
    """Value and 90% interval of each measured quantity, such as {"Length": ("150 km", "130 to 170")}."""
    rows = {}
    for name, (label, unit) in _QUANTITIES.items():
        if quantity := getattr(rupture, name):
            value, interval = _numbers(name, quantity)
            bound = ""
            if rupture.character == "stationary" and name in ("length_km", "area_km2"):
                bound, interval = "≤ ", "upper bound"
                value = _bound(quantity.high)
            elif rupture.may_be_running and name in ("length_km", "duration_s", "area_km2"):
                bound = "≥ "
            rows[label] = (f"{bound}{value}{unit}", interval)
    return rows


def _numbers(name: str, quantity: Quantity) -> tuple[str, str]:
    numbers = (quantity.value, quantity.low, quantity.high)
    if name == "azimuth_deg":
        value, low, high = (str(round(number) % 360) for number in numbers)
        return value, "any" if quantity.high - quantity.low >= 359 else f"{low} to {high}"
    if name == "speed_km_s":
        value, low, high = (f"{number:.1f}" for number in numbers)
    elif name == "area_km2":
        value, low, high = (f"{float(f'{number:.2g}'):,.0f}" for number in numbers)
    else:
        value, low, high = map(_rounded, numbers)
    return value, f"{low} to {high}"


def _course(rupture: Rupture) -> str:
    if rupture.character == "bilateral" and len(rupture.branches) > 1:
        return " and ".join(_leg(branch) for branch in rupture.branches)
    if rupture.length_km is None:
        return "an unknown distance"
    if rupture.character == "bilateral":
        return f"{_rounded(rupture.length_km.value)} km, both ways,"
    if rupture.azimuth_deg is None:
        return f"{_rounded(rupture.length_km.value)} km"
    return _leg(Branch(rupture.length_km, rupture.azimuth_deg))


def _leg(branch: Branch) -> str:
    return f"{_rounded(branch.length_km.value)} km {_compass(branch.azimuth_deg.value)}"


def _compass(azimuth_deg: float) -> str:
    return _COMPASS[round(azimuth_deg / 45) % 8]


def _bound(number: float) -> str:
    """As `_rounded`, but never below the number."""
    step = 1 if number < 100 else 10
    return str(step * math.ceil(round(number) / step))


def _rounded(number: float) -> str:
    """Whole units below 100, then tens: no quantity here is known better."""
    return str(round(round(number, 0 if abs(number) < 100 else -1)))
