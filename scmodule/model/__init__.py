"""Frozen dataclasses that every layer shares."""

from scmodule.model.errors import InputError
from scmodule.model.event import Event, Mechanism
from scmodule.model.images import ArrayImage, Images
from scmodule.model.methods import MethodResult, StationUse
from scmodule.model.records import Channel, Observation, PolesZeros, Record, Segment
from scmodule.model.result import Result
from scmodule.model.rupture import Branch, Character, Quantity, Rupture, TrackPoint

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
