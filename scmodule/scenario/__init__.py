"""Synthetic events, drills and playback."""
