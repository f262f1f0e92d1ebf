"""The place and time at which a rupture stopped (Lomax, 2005)."""

NAME = "termination"
