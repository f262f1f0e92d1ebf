"""Geodesy, travel times and slab geometry."""
