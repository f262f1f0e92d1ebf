"""Names for places: the Flinn-Engdahl regions (Young et al., 1996), from ObsPy's tables."""

import re
from functools import cache
from typing import Any

_SMALL_WORDS = re.compile(r"(?<= )(Of|The|And)\b")


def region_name(latitude: float, longitude: float) -> str:
    """For example "Near East Coast of Honshu, Japan". Degrees; the longitude may have any turn."""
    capitals = _regions().get_region((longitude + 180) % 360 - 180, latitude)
    return _SMALL_WORDS.sub(lambda word: word[0].lower(), capitals.title())


@cache
def _regions() -> Any:
    from obspy.geodetics import FlinnEngdahl

    return FlinnEngdahl()
