"""Rupture imaging and tsunami sources for warning centres. docs/python.md lists the published names."""

import importlib

__version__ = "0.2.0"

# Loaded at first use, so that a command which needs none of them starts at once.
_HOMES = {
    "Analysis": "analysis",
    "read_analysis": "analysis",
    "analyse": "running",
    "to_obspy": "obspy_event",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"scmodule.workbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
