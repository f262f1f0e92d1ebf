"""An event's line in the list, and the words by which a search finds it."""

import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime

from scmodule.earth.regions import region_name
from scmodule.formats.results.briefing import overall_level, place_of
from scmodule.model import Result, wording


@dataclass(frozen=True)
class Summary:
    """`key` names the event in this API; `label` marks exercises and synthetic data.

    `level` is the highest of any zone. Its `rank` and `colour` are null while it is not known.
    """

    key: str
    id: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None
    place: str
    revision: int
    state: wording.State
    headline: str
    label: str | None
    level: str | None
    rank: int | None
    colour: str | None


def summarise(key: str, result: Result) -> Summary:
    event, level = result.event, overall_level(result)
    return Summary(
        key=key,
        id=event.id,
        time=event.time.astimezone(UTC),
        latitude=event.latitude,
        longitude=event.longitude,
        depth_km=event.depth_km,
        magnitude=event.magnitude,
        place=place_of(event),
        revision=result.revision,
        state=wording.state(result),
        headline=wording.headline(result),
        label=wording.exercise_label(event),
        level=level.name if level else None,
        rank=level.rank if level else None,
        colour=level.colour if level else None,
    )


def searchable_text(summary: Summary, folder_name: str) -> str:
    size = summary.magnitude
    words = [
        *(folder_name, summary.id, summary.place, region_name(summary.latitude, summary.longitude)),
        *(str(summary.time), summary.state, summary.label, summary.level),
        size is not None and f"M{size:.1f} Mw{size:.1f}",
    ]
    return folded(" ".join(word for word in words if word))


def search_words(search: str) -> list[str]:
    """A comma after a word is punctuation, and one within a number is a decimal comma."""
    return [word.strip(",").replace(",", ".") for word in folded(search).split()]


def folded(text: str) -> str:
    """Without case and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
