"""The tuned numbers of the slowness beam.

Those that it shares are in the tuning modules of `signals`. A comment says what its number is for. Unless it
names a source, the value is empirical, and is checked by the synthetic trials. Read each as `tuning.NAME`
when it is needed, so that a benchmark can vary it.
"""

# --- Choosing the array ---
LEAST_RATE_HZ = 4.0  # slower records lack the band
MOST_STATIONS = 40  # bounds the cost
# Standard deviation across the array's narrow side: a line resolves one component only.
LEAST_SPREAD_KM = 20.0
LONGEST_USEFUL_RECORD_S = 600.0  # longer records make an array no better

# --- Slowness of the first P ---
SLOWNESS_STEP_DEG = 1.5  # travel times are differenced over twice this, to even out a layered model's kinks
ONSET_SPAN_S = (30.0, 30.0)  # before and after P
ONSET_HIGHEST_HZ = 2.0  # twice the high corner of its band
ONSET_REACHES_S_KM = (8e-3, 8e-4)  # a coarse search about the prediction, then a fine one
ONSET_STEPS = 12  # trials either way, so that the fine search spans a coarse step

# --- The track ---
MARGIN_S = 60.0  # of record before P, for the noise, and past the longest duration
HIGHEST_HZ = 2.5  # the top of the envelope's band
DATA_END_QUANTILE = 0.25  # the search ends when this share of the records has
SEARCH_AFTER_S = 120.0  # past the strong shaking, for a front that runs on
LEAD_S = 2.0  # the first window opens this long before P
COARSE_KM = 50.0  # between the first trials, well within the beam's width
FINE_KM = 10.0  # about 0.006 s/deg of slowness and 0.1 deg of back-azimuth
SEARCH_SPEED_KM_S = 3.5  # the trials hold a brisk front until the last window
REACH_KM = (200.0, 1600.0)  # the limits of that
MEDIAN_SIDE_WINDOWS = 2  # either side in the running median: a scattered wave easily pulls one window
CHANCE_SPREAD = 0.4  # of the logarithm of an incoherent window's semblance

# --- The end ---
LEAST_EARLY_S = 5.0  # the source's own semblance and fit are taken from at least this time
CLEAR_SEMBLANCE_SHARE = 0.8  # of the source's own: such a window may prolong the rupture
FIT_SHARE = 0.5  # of the source's own correlation with the reference station: below it the rupture has ended
FIT_EVIDENCE_LIMIT = 0.15  # in correlation, so that no single window outvotes the rest

# --- Errors ---
RESAMPLES = 15  # bounds the cost
ERROR_PER_BLUR = 0.12  # of the beam's half-width: the standard error of a place...
LEAST_ERROR_KM = 15.0  # ...with this added in quadrature
DISTORTION = 0.35  # structure that bends all of an array's rays alike; a calibration takes out much of it
