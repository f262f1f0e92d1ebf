"""What a magnitude alone suggests of a rupture. These size searches; they never stand in for a result."""

ASSUMED_MAGNITUDE = 7.5  # when the origin has none


def typical_length_km(magnitude: float | None) -> float:
    """Subsurface length for all slip types (Wells and Coppersmith, 1994)."""
    return float(10.0 ** (-2.44 + 0.59 * min(ASSUMED_MAGNITUDE if magnitude is None else magnitude, 9.5)))


def typical_duration_s(magnitude: float | None) -> float:
    """Time that a unilateral rupture of the typical length takes at 2.5 km/s."""
    return typical_length_km(magnitude) / 2.5
