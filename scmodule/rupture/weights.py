"""What each measure of `endings` and `courses` adds to a hypothesis's log probability, per unit.

benchmarks/fit_weights.py fits these to synthetic and composite ruptures, and writes them here. A measure that
is not listed got no weight.
"""

WEIGHTS = {
    "end is not recorded": -0.44,
    "log duration": -1.64,
    "short_periods: step at the end": 0.61,
    "short_periods: fall after the end": 1.55,
    "short_periods: fall before the end": -0.51,
    "short_periods: weak before the end": -1.01,
    "short_periods: faint at the end": -0.44,
    "short_periods: faint before the end": -0.99,
    "short_periods: loud coda": -0.15,
    "short_periods: burst after the end": -1.01,
    "short_periods: rise after the end": -0.75,
    "short_periods: time fading": -0.07,
    "short_periods: lulls before the end": -0.34,
    "long_periods: fall after the end": 1.39,
    "long_periods: rise after the end": -0.47,
    "beam: step at the end": 0.66,
    "beam: fall after the end": 0.35,
    "beam: fall before the end": -0.65,
    "beam: weak before the end": -0.06,
    "beam: faint at the end": -0.45,
    "beam: loud coda": -0.15,
    "beam: rise after the end": -0.78,
    "significance: fall after the end": 0.37,
    "significance: faint before the end": -0.11,
    "significance: lulls before the end": -0.20,
    "on the front": 0.61,
    "at the tip": 0.70,
    "echoes": 0.49,
    "clear echoes": 0.42,
    "ends of P": 0.80,
    "second radiator": 0.65,
    "second radiator at the tip": 0.65,
    "second radiator's echoes": 0.65,
}
