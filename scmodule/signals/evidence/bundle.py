"""The evidence of one earthquake, as the methods add to it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from scmodule.signals.evidence.maps import STEP_S, Frame, Maps
from scmodule.signals.evidence.shaking import Shaking


@dataclass(frozen=True, eq=False)
class EndsOfP:
    """Per station: when P ends after its onset, its uncertainty, and the ray's slowness (east, north)."""

    end_s: np.ndarray
    sigma_s: np.ndarray
    slowness_s_km: np.ndarray


@dataclass(frozen=True, eq=False)
class Evidence:
    """The first method that makes maps sets `frame` and `shaking`, and the later ones keep to that frame.

    `arrays` are stacked array by array. `network` has all stations in one stack, at long periods and with
    the radiation pattern taken out. `methods` names those that added something. `finished_tracks` counts
    the branches that the arrays' own finer image followed to their ends.
    """

    frame: Frame | None = None
    shaking: Shaking | None = None
    arrays: Maps | None = None
    network: Maps | None = None
    ends: EndsOfP | None = None
    finished_tracks: int | None = None
    methods: tuple[str, ...] = ()

    def updated(self, later: "Evidence") -> "Evidence":
        added = {name: new for name, new in vars(later).items() if new is not None}
        return replace(replace(self, **added), methods=(*self.methods, *later.methods))

    def until(self, time_s: float) -> "Evidence":
        """As if every record ended this long after P."""
        assert self.frame and self.shaking
        windows = max(int(np.searchsorted(self.frame.times_s, time_s - STEP_S / 2)), 1)
        return replace(
            self,
            frame=replace(self.frame, times_s=self.frame.times_s[:windows]),
            shaking=Shaking(self.shaking.log_power[:, : int(time_s)]),
            arrays=self.arrays and self.arrays.first(windows),
            network=self.network and self.network.first(windows),
            ends=None,
            finished_tracks=None,
        )

    def without(self, ids: Collection[str]) -> "Evidence":
        """The maps made again without these stations. The shaking is a median, which they hardly move."""
        arrays, network = (maps and maps.without(ids) for maps in (self.arrays, self.network))
        return replace(self, arrays=arrays, network=network)
