"""Rupture imaging and tsunami sources for warning centres."""

__version__ = "0.1.0"
