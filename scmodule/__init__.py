"""Rupture imaging and tsunami sources for warning centres. docs/python.md lists the published names."""

import importlib

__version__ = "0.2.0"

# Loaded at first use, so that a command which needs none of them starts at once.
_HOMES = {
    "Analysis": "workbench.analysis",
    "read_analysis": "workbench.analysis",
    "analyse": "workbench.running",
    "to_obspy": "workbench.obspy_event",
    "tsunami_source": "workbench.sources",
    "tsunami_forecast": "workbench.sources",
    "plate_interface": "workbench.sources",
    "slip_figure": "workbench.slip_figure",
    "Event": "model.event",
    "InputError": "model.errors",
    "Offsets": "source.gnss.offsets",
    "SlipModel": "source.slip",
    "displacement_m": "source.displacement",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"scmodule.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_HOMES])
