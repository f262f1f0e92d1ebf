"""Plane-wave beampower on a small array (Du et al.)."""

NAME = "slowness_beam"
