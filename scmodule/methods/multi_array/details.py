"""What the multi-array method publishes beside its rupture."""

from collections.abc import Mapping
from dataclasses import dataclass

from scmodule.model.published import Published


@dataclass(frozen=True, eq=False)
class StackDetails(Published):
    """How the maps were made. `arrays` counts the stations of each array."""

    band_hz: tuple[float, ...]
    window_s: float
    grid_spacing_km: float
    beam_half_widths_km: tuple[float, ...]
    arrays: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class MultiArrayDetails(StackDetails):
    """The adaptive profile's. `coverage` is the share of the strong shaking that the arrays locate."""

    coverage: float
    strong_shaking_s: float
    depth_from_phases_km: float | None
