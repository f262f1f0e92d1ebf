"""Parameters as Python callers give them. One that could have no effect is refused, never ignored."""

import os
from collections.abc import Iterable, Mapping, Sequence

from scmodule.config.cfg import Configuration, Entry
from scmodule.config.settings import Settings, settings_from
from scmodule.model import InputError

Parameters = Mapping[str, object]

# The groups, or single keys, that bear on each part of the chain.
OF_FORECAST = ("threads", "tsunami", "threat")
OF_SOURCE = (
    "source.slabs",
    "source.scalingLaw",
    "source.slipShape",
    "source.rigidity",
    "source.keepMagnitude",
)
OF_CHAIN = (
    *OF_FORECAST,
    *("source", "defaultDepth"),
    *("profile", "arrays", "array", "imaging", "methods", "longPeriod.enable", "scheduler"),
    *(
        "stations.minDistance",
        "stations.maxDistance",
        "stations.minSnr",
        "stations.exclude",
        "stations.bindings",
    ),
    *("recordstream", "records", "database", "alerts", "agencyID", "author", "output.figures"),
)


def without_effect(keys: Iterable[str], groups: Sequence[str]) -> list[str]:
    return [key for key in keys if not any(key == group or key.startswith(f"{group}.") for group in groups)]


def settings_of(parameters: Parameters | None, groups: Sequence[str]) -> Settings:
    """Values are text as in a .cfg file, or numbers, flags, paths and lists of them. No file is read."""
    configuration = Configuration()
    for key, value in (parameters or {}).items():
        if isinstance(value, str):
            configuration.assign(key, value, "parameters")
        else:
            configuration.entries[key] = Entry(_items(key, value), "parameters")
    settings = settings_from(configuration)
    if idle := without_effect(parameters or {}, groups):
        raise InputError(f"parameters: {idle[0]} would have no effect here")
    return settings


def _items(key: str, value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    if isinstance(value, list | tuple | set):
        return tuple(item for each in value for item in _items(key, each))
    if isinstance(value, os.PathLike):
        return (os.fsdecode(value),)
    if isinstance(value, str) or hasattr(value, "__float__"):
        return (str(value),)
    raise InputError(
        f"parameters: {key} takes text, a number, a path or a list, not a {type(value).__name__}"
    )
