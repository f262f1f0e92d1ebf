"""Slip models and source folders."""
