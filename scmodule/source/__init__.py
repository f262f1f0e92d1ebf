"""Slip models, their displacements, and GNSS."""
