"""The tuned numbers of the global stack.

Those that it shares are in the tuning modules of `signals`. A comment says what its number is for. Unless it
names a source, the value is empirical, and is checked by the synthetic trials. Read each as `tuning.NAME`
when it is needed, so that a benchmark can vary it.
"""

# --- The mechanism: data ---
MECHANISM_WINDOW_S = 45  # of P: holds pP and sP of a shallow source, while the rupture is still compact
MECHANISM_LEAD_S = 6  # the window opens this long before predicted P
MECHANISM_HIGHEST_HZ = 0.2  # shorter periods are not predicted by three rays
MECHANISM_LEAST_STATIONS = 6  # twice the three angles sought
MECHANISM_MOST_STATIONS = 30  # bounds the cost
MAX_SHIFT_S = 3  # by which a station may be moved to fit, for the Earth's structure
MECHANISM_BEFORE_P_S = 60.0  # lets the causal filters settle
MECHANISM_AFTER_S = 10.0  # past the window, for the shifts and the taper
GAINS_NEEDED = 2  # times the least stations must have a known gain for amplitudes to count
CALIBRATED_EVENING = 0.5  # records are divided by their norm to this power; by all of it without gains
LARGEST_AMPLITUDE = 4.0  # times the median: more is probably a wrong gain
EMPHASIS_FLOOR = 0.03  # of the peak energy: limits the stress on the first motions
RAY_DISTANCES_DEG = (28.0, 95.0)  # take-off angles are held constant beyond, where P is no single ray

# --- The mechanism: search ---
PULSE_HALF_WIDTH_S = 3.75  # of the moment rate's triangles: about what the band resolves
FIRST_PULSE_S = -3.0  # ahead of predicted P, which may come early
LAST_PULSE_MARGIN_S = 4  # a pulse that starts nearer the window's end is hardly seen
LATE_PHASE_MARGIN_S = 5  # a depth phase that comes later past the window is not modelled
NODAL_ENERGY_FLOOR = 0.05  # of the mean: a nodal prediction is not blown up
DESCENT_SWEEPS = 12  # of the non-negative fit
GRID_STEP_DEG = 20.0  # of strike and dip
RAKE_STEP_DEG = 22.5  # puts pure strike-slip and dip-slip on the grid
# Two steps either way about the best so far.
REFINING_STEPS_DEG = (10.0, 4.0)
DEPTH_FACTORS = (0.6, 1.0, 1.5)  # times the origin's depth, which is often a default
SHALLOWEST_KM = 5.0
TRUSTED_DEPTH_KM = 70.0  # a deeper origin is no default
DISTINCT_MISFIT_MARGIN = 0.1  # every other style of faulting must leave this much more misfit...
DISTINCT_GAP_DEG = 180.0  # ...and the stations must surround the source

# --- Corrections ---
RADIATION_WATER_LEVEL = 0.3  # of the network's mean squared radiation: a nodal station fades out
LEAST_MEAN_RADIATION = 0.01  # squared, for a network that is nodal throughout
AMPLITUDE_SPREAD = 1.5  # a station further off its predicted level is scaled back to this factor
SCALING_MARGIN_S = 15.0  # that level is measured until this long past the strong shaking

# --- The stack ---
BEFORE_P_S = 80.0  # holds the noise window and the first maps
MOVEOUT_MARGIN_S = 130.0  # past the longest duration, for a front that runs away from a station
ENVELOPE_HIGHEST_HZ = 2.5  # the top of the envelope's band
STACK_HIGHEST_HZ = 0.6  # twice the band's high corner; the rest of the spectrum is dropped
BUNDLE_S_KM = 0.008  # about 4 degrees of take-off angle
BUNDLE_CYCLES = 0.25  # the most that its rays may differ at the far end of the grid
SEARCH_SPEED_KM_S = 3.5  # the grid holds a brisk front for as long as the shaking is strong...
SEARCH_MARGIN_KM = 100.0  # ...and its blur
REACH_KM = (200.0, 1600.0)  # the limits of that
NODES_PER_REACH = 28.0  # bounds the cost
SPACING_KM = (10.0, 30.0)  # the limits of the spacing, well within the beam's width
SEARCH_AFTER_S = 100.0  # past the strong shaking, for a front that runs on
WINDOWS_PER_STRIDE = 80  # for each this many, the path moves one window less often, to bound the cost
RESAMPLING_MARGIN_KM = 130.0  # about the track, within which its resampled versions are sought
CLEAR_Z = 4.8  # standard deviations above chance at which a window may prolong the rupture
ERROR_KM = 20.0  # with no station corrections, errors of hypocentre and Earth model shift the whole track...
DISTORTION = 0.09  # ...and by this share of the distance from the epicentre

# --- A possible second branch ---
RIVAL_Z = 3.0  # standard deviations above chance
RIVAL_AMPLITUDE = 0.55  # of the track's amplitude in the same window
RIVAL_BEHIND_COSINE = 0.8  # it lies within 37 degrees of straight behind
RIVAL_LEAST_KM_S = 1.0  # it must keep moving, unlike the epicentre's own coda...
RIVAL_START_S = 30.0  # ...from this time on
RIVAL_BARRED_LOG_SEMBLANCE = -9.0  # stands in elsewhere; far below that of chance
RIVAL_STRIDE = 2  # windows between moves of its path
RIVAL_GAP_COST = 0.7  # clear windows that it takes to make up for an unclear one

# --- Evidence for the one estimator ---
EVIDENCE_SPACING_DEG = 4.0  # at long periods nearer stations repeat one another, and would outvote the rest
EVIDENCE_SHAKINGS = 1.5  # times the shaking's length is searched, to see its coda too
