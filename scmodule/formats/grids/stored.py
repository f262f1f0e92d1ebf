"""A grid as its file has it: the axes, and the values unread where the format allows it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

MAX_AXIS_NODES = 2_000_000

_SURFER_BLANK = 1.70141e38


@dataclass(frozen=True, eq=False)
class StoredGrid:
    """`values` can be sliced as (latitude, longitude), or the other way round if `transposed`.

    `attributes` are named as in the CF conventions, and "name" is the variable's own.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    values: Any
    attributes: Mapping[str, Any] = field(default_factory=dict)
    transposed: bool = False


def words_of(attribute: object) -> str:
    """An attribute as text in lower case, whichever library read it."""
    return (
        (attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute))
        .strip()
        .lower()
    )


def surfer_grid(values: np.ndarray, west: float, east: float, south: float, north: float) -> StoredGrid:
    rows, columns = values.shape
    latitude, longitude = np.linspace(south, north, rows), np.linspace(west, east, columns)
    return StoredGrid(latitude, longitude, values, {"valid_max": 0.999 * _SURFER_BLANK})
