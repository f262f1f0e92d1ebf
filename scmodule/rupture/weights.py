"""What each measure of `endings` and `courses` adds to a hypothesis's log probability, per unit.

benchmarks/fit_weights.py fits these to synthetic and composite ruptures, and writes them here. A measure that
is not listed got no weight.
"""

WEIGHTS = {
    "end is not recorded": -0.17,
    "log duration": -1.49,
    "short_periods: step at the end": 0.60,
    "short_periods: fall after the end": 1.52,
    "short_periods: fall before the end": -0.54,
    "short_periods: weak before the end": -1.07,
    "short_periods: faint at the end": -0.46,
    "short_periods: faint before the end": -1.01,
    "short_periods: loud coda": -0.15,
    "short_periods: burst after the end": -0.97,
    "short_periods: rise after the end": -0.72,
    "short_periods: time fading": -0.09,
    "short_periods: lulls before the end": -0.33,
    "long_periods: fall after the end": 1.40,
    "long_periods: rise after the end": -0.47,
    "beam: step at the end": 0.70,
    "beam: fall after the end": 0.38,
    "beam: fall before the end": -0.65,
    "beam: weak before the end": -0.06,
    "beam: faint at the end": -0.43,
    "beam: loud coda": -0.14,
    "beam: rise after the end": -0.75,
    "significance: fall after the end": 0.37,
    "significance: faint before the end": -0.14,
    "significance: lulls before the end": -0.33,
    "on the front": 0.64,
    "at the tip": 0.53,
    "echoes": 0.52,
    "clear echoes": 0.42,
    "ends of P": 0.80,
    "second radiator": 0.65,
    "second radiator at the tip": 0.65,
    "second radiator's echoes": 0.65,
}
