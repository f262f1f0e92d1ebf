"""Origins, magnitudes and mechanisms."""
