"""Operators, and their decisions as bus messages."""
