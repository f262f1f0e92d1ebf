"""One revision of all that the chain says of one event."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from scmodule.model.event import Event
from scmodule.model.images import Images
from scmodule.model.methods import MethodResult, StationUse
from scmodule.model.rupture import Rupture, TrackPoint


@dataclass(frozen=True)
class Result:
    """One revision of the answer for one event.

    `data_until_s` is the time of the latest sample used. `track` covers the rupture's duration only.
    `source` and `tsunami` are the JSON summaries of the tsunami source and the forecast.
    """

    event: Event
    rupture: Rupture
    revision: int = 1
    final: bool = True
    retracted: bool = False
    data_until_s: float | None = None
    track: tuple[TrackPoint, ...] = ()
    stations: tuple[StationUse, ...] = ()
    methods: Mapping[str, MethodResult] = field(default_factory=dict)
    source: Mapping[str, Any] | None = None
    tsunami: Mapping[str, Any] | None = None
    images: Images | None = field(default=None, compare=False, repr=False)

    @property
    def has_data(self) -> bool:
        """Some usable record stands behind it."""
        return self.data_until_s is not None
