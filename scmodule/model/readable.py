"""A whole result on a few lines, as `print(result)` shows it."""

from collections.abc import Iterator

from scmodule.model import wording
from scmodule.model.forecast import CAUTION_TEXTS, whole_minutes
from scmodule.model.long_period import LongPeriodSummary
from scmodule.model.published import Refusal
from scmodule.model.result import Result
from scmodule.model.threat import Threat, ZoneThreat

_MOST_ZONES = 8


def result_in_words(result: Result) -> str:
    title = " ".join(filter(None, [wording.exercise_label(result.event), wording.event_title(result.event)]))
    lines = [f"  {label:<11}{text}" for label, text in _facts(result)]
    return "\n".join([title, wording.headline(result), *lines])


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    for label, (value, interval) in wording.quantities_in_words(result.rupture).items():
        yield label, f"{value} ({interval})"
    if result.stations:
        yield "Stations", f"{sum(use.used for use in result.stations)} used of {len(result.stations)}"
    if isinstance(result.long_period, LongPeriodSummary):
        yield from _long_period(result.long_period)
    if isinstance(source := result.source, Refusal):
        yield "Source", f"none: {source.reason}"
    elif source:
        extent = f"{source.length_km:.0f} x {source.width_km:.0f} km"
        yield "Source", f"Mw {source.magnitude:.2f}, {extent}, uplift up to {source.max_uplift_m:.2g} m"
        yield from (("", note) for note in source.notes)
    if isinstance(result.tsunami, Refusal):
        yield "Forecast", f"failed: {result.tsunami.reason}"
    if result.threat:
        yield from _zones(result.threat)
    of_forecast = [CAUTION_TEXTS[code] for code in result.forecast.cautions] if result.forecast else []
    yield from (("Caution", caution) for caution in (*wording.cautions(result), *of_forecast))
    yield from (("Input", note) for note in result.input_notes)


def _long_period(found: LongPeriodSummary) -> Iterator[tuple[str, str]]:
    if size := found.magnitude:
        bound = "at least " if found.lower_bound else ""
        yield "Our Mw", f"{bound}{size.value:.2f} ({size.low:.2f} to {size.high:.2f})"
    plane = found.tensor.planes[0]
    angles = f"strike {plane.strike_deg:.0f}, dip {plane.dip_deg:.0f}, rake {plane.rake_deg:.0f}"
    yield "Mechanism", angles if found.tensor.resolved else f"{angles} (not resolved)"


def _zones(threat: Threat) -> Iterator[tuple[str, str]]:
    for index, zone in enumerate(threat.zones[:_MOST_ZONES]):
        yield "" if index else "Threat", _zone_in_words(zone)
    if (more := len(threat.zones) - _MOST_ZONES) > 0:
        yield "", f"and {more} more zones"


def _zone_in_words(zone: ZoneThreat) -> str:
    words = [f"{zone.name}: {zone.level or 'not known'}"]
    if zone.height_m:
        words.append(f"{zone.height_m.value:.2g} m ({zone.height_m.low:.2g} to {zone.height_m.high:.2g})")
    if zone.earliest_arrival_s is not None:
        words.append(f"from {whole_minutes(zone.earliest_arrival_s)} min")
    return ", ".join(words)
