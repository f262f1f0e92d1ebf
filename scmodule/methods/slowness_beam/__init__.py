"""Plane-wave beampower on a small array (Du et al.)."""
