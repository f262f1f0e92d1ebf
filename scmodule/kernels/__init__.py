"""Checked wrappers around the compiled loops."""
