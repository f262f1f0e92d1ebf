"""Frozen dataclasses that every layer shares."""

from scmodule.model.errors import InputError
from scmodule.model.event import Event, Mechanism
from scmodule.model.records import Channel, Observation, PolesZeros, Record, Segment
from scmodule.model.result import (
    ArrayImage,
    Branch,
    Character,
    Images,
    MethodResult,
    Quantity,
    Result,
    Rupture,
    StationUse,
    TrackPoint,
)

__all__ = [
    "ArrayImage",
    "Branch",
    "Channel",
    "Character",
    "Event",
    "Images",
    "InputError",
    "Mechanism",
    "MethodResult",
    "Observation",
    "PolesZeros",
    "Quantity",
    "Record",
    "Result",
    "Rupture",
    "Segment",
    "StationUse",
    "TrackPoint",
]
