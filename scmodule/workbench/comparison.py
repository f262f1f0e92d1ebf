"""Results side by side: what they found, and the inputs and settings in which they differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from scmodule.formats.text import iso_time
from scmodule.model import Quantity, Result, wording
from scmodule.model.forecast import ForecastSummary
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.source import SourceSummary
from scmodule.workbench.analysis import Analysis

MISSING = "-"
# These say where a result lies or what was logged, not how it was made.
_OF_NO_BEARING = ("output.directory", "logging.level")


@dataclass(frozen=True)
class Comparison:
    """Each row has a cell for each name. `unrecorded` are the results whose settings are not stored."""

    names: tuple[str, ...]
    findings: dict[str, list[str]]
    differences: dict[str, list[str]]
    unrecorded: tuple[str, ...]


def compare(results: Mapping[str, Analysis]) -> Comparison:
    recorded = [result.parameters for result in results.values() if result.parameters]
    keys = [
        key for key in dict.fromkeys(key for each in recorded for key in each) if key not in _OF_NO_BEARING
    ]
    differing = [key for key in keys if len({_text(each.get(key)) for each in recorded}) > 1]
    settings = {
        key: [_text(result.parameters.get(key)) if result.parameters else "?" for result in results.values()]
        for key in differing
    }
    origins = _side_by_side([dict(_origin(result)) for result in results.values()])
    return Comparison(
        names=tuple(results),
        findings=_side_by_side([dict(_findings(result)) for result in results.values()]),
        differences={label: cells for label, cells in origins.items() if len(set(cells)) > 1} | settings,
        unrecorded=tuple(name for name, result in results.items() if not result.parameters),
    )


def short_names(paths: Sequence[Path]) -> list[str]:
    """The fewest last parts of each path that tell it from the others."""
    parts = [path.resolve().parts for path in paths]
    for count in range(1, max(map(len, parts)) + 1):
        names = [str(Path(*each[-count:])) for each in parts]
        if len(set(names)) == len(names):
            break
    return names


def own_magnitude(result: Result) -> Quantity | None:
    return result.long_period.magnitude if isinstance(result.long_period, LongPeriodSummary) else None


def _side_by_side(columns: Sequence[Mapping[str, str]]) -> dict[str, list[str]]:
    labels = dict.fromkeys(label for column in sorted(columns, key=len, reverse=True) for label in column)
    return {label: [column.get(label, MISSING) for column in columns] for label in labels}


def _findings(result: Result) -> Iterator[tuple[str, str]]:
    yield "Revision", f"{result.revision}, {wording.state(result)}"
    yield "Stations used", f"{sum(use.used for use in result.stations)} of {len(result.stations)}"
    yield "Character", result.rupture.character
    for label, (value, interval) in wording.quantities_in_words(result.rupture).items():
        yield label, f"{value} ({interval})"
    if size := own_magnitude(result):
        yield "Our Mw", f"{size.value:.2f} ({size.low:.2f} to {size.high:.2f})"
    if isinstance(source := result.source, SourceSummary):
        yield "Source Mw", f"{source.magnitude:.2f}"
        yield "Source size", f"{source.length_km:.0f} x {source.width_km:.0f} km"
        yield "Largest uplift", f"{source.max_uplift_m:.2g} m"
    points = result.tsunami.points if isinstance(result.tsunami, ForecastSummary) else ()
    if heights_m := {point.name: point.coastal_height_m.value for point in points if point.coastal_height_m}:
        highest = max(heights_m, key=heights_m.__getitem__)
        yield "Highest wave", f"{heights_m[highest]:.2g} m, {highest}"
    if result.threat and result.threat.zones:
        zone = result.threat.zones[0]
        yield "Most urgent zone", f"{zone.name}: {zone.level or 'not known'}"


def _origin(result: Result) -> Iterator[tuple[str, str]]:
    event = result.event
    yield "event", event.id
    yield "origin time", iso_time(event.time)
    yield "epicentre", f"{event.latitude:g}, {event.longitude:g}"
    yield "depth, km", _text(event.depth_km)
    yield "first magnitude", f"{event.magnitude_type or 'M'} {_text(event.magnitude)}"
    yield "given mechanism", _text(astuple(event.mechanism) if event.mechanism else None)
    yield "version", result.creation_info.version if result.creation_info else "0.1.0"


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or MISSING
    if isinstance(value, bool):
        return str(value).lower()
    return MISSING if value is None else f"{value:g}" if isinstance(value, float) else str(value)
