"""Why a station is left out: a code with its figures, and the words that are made from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto


class LeftOut(StrEnum):
    """Results publish these names in lower case, as a station's `reason_code`."""

    NOT_IN_INVENTORY = auto()
    DISABLED = auto()
    EXCLUDED = auto()
    NOT_VERTICAL = auto()
    NOT_VELOCITY = auto()
    OUT_OF_RANGE = auto()
    NO_DATA = auto()
    ENDS_BEFORE_P = auto()
    LOW_RATE = auto()
    BEGINS_LATE = auto()
    GAP = auto()
    ENDS_EARLY = auto()
    NOT_NUMBERS = auto()
    DEAD = auto()
    CLIPPED = auto()
    SPIKE = auto()
    LOW_SNR = auto()
    OUTLYING_AMPLITUDE = auto()
    SAME_SITE = auto()
    IN_NO_ARRAY = auto()
    THINNED = auto()
    TOO_FEW_NEARBY = auto()
    UNCORRELATED = auto()
    ARRAY_RATE_TOO_LOW = auto()


# What the stations with one code have in common, so that they can be counted under it.
_HEADINGS: dict[str, str] = {
    LeftOut.NOT_IN_INVENTORY: "not in the inventory",
    LeftOut.DISABLED: "disabled by its binding",
    LeftOut.EXCLUDED: "excluded by name",
    LeftOut.NOT_VERTICAL: "not vertical",
    LeftOut.NOT_VELOCITY: "not a velocity seismometer",
    LeftOut.OUT_OF_RANGE: "outside {min_deg:g}-{max_deg:g} deg",
    LeftOut.NO_DATA: "no data",
    LeftOut.ENDS_BEFORE_P: "the record ends before P",
    LeftOut.LOW_RATE: "sampled at only {rate_hz:g} Hz",
    LeftOut.BEGINS_LATE: "the record begins too late",
    LeftOut.GAP: "gap in the window",
    LeftOut.ENDS_EARLY: "the record ends too soon after P",
    LeftOut.NOT_NUMBERS: "samples that are not numbers",
    LeftOut.DEAD: "dead channel",
    LeftOut.CLIPPED: "clipped",
    LeftOut.SPIKE: "spike or step",
    LeftOut.LOW_SNR: "low signal-to-noise ratio",
    LeftOut.OUTLYING_AMPLITUDE: "outlying amplitude",
    LeftOut.SAME_SITE: "same site",
    LeftOut.IN_NO_ARRAY: "in none of the configured arrays",
    LeftOut.THINNED: "thinned out of a dense cluster",
    LeftOut.TOO_FEW_NEARBY: "too few stations nearby to form an array",
    LeftOut.UNCORRELATED: "P does not correlate with the rest of its array",
    LeftOut.ARRAY_RATE_TOO_LOW: "its array is sampled too slowly for the band",
}
# Where one station has more to say than the heading.
_SENTENCES: dict[str, str] = {
    LeftOut.OUT_OF_RANGE: "at {distance_deg:.1f} deg, {heading}",
    LeftOut.LOW_SNR: "{heading} ({ratio:.1f})",
    LeftOut.OUTLYING_AMPLITUDE: "{heading} ({factor:.2g} times the median)",
    LeftOut.SAME_SITE: "{heading} as {channel}",
}

Figures = Mapping[str, float | str | None]


@dataclass(frozen=True)
class Reason:
    code: LeftOut
    figures: Figures = field(default_factory=dict)

    @property
    def heading(self) -> str:
        """The words without what is peculiar to one station."""
        return _HEADINGS[self.code].format_map(self._printable())

    @property
    def words(self) -> str:
        return _SENTENCES.get(self.code, "{heading}").format(heading=self.heading, **self._printable())

    def _printable(self) -> dict[str, float | str]:
        """JSON has stored a figure that was not finite as null."""
        return {name: math.nan if value is None else value for name, value in self.figures.items()}
