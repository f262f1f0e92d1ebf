"""The tuned numbers of the multi-array method.

Those that it shares are in the tuning modules of `signals`. A comment says what its number is for. Unless it
names a source, the value is empirical, and is checked by the synthetic trials. Read each as `tuning.NAME`
when it is needed, so that a benchmark can vary it.
"""

# --- Choice of band ---
GOOD_COVERAGE = 0.8  # of the strong shaking: a band that locates this much is kept
LOWER_BAND_GAIN = 0.1  # in coverage: a lower band is blunter, so it must be clearly better

# --- Grid and time searched ---
LEAD_S = 20.0  # maps begin this long before the origin
SPACING_BLURS = 0.8  # of the beam's least half-width, so that no peak falls between nodes
SPACING_KM = (5.0, 25.0)  # the limits of that
MOST_NODES = 12_000  # bounds the cost: a larger grid is made coarser
FIRST_LULL_SHARE = 0.75  # of the longest lull is searched past the strong shaking
FIRST_REACH_KM_S = 4.0  # the first grid holds a brisk front for as long as the shaking is strong...
FIRST_MARGIN_KM = 60.0  # ...and its blur
FIRST_REACH_KM = (120.0, 320.0)  # the limits of that; a side that is too short grows later
CRAMPED_SHARE = 0.75  # of a side: a track that gets this far doubles it
FARTHEST_KM = 2000.0  # beyond the longest rupture known
UNFINISHED_LULL_SHARE = 0.6  # of the longest lull must be searched past the last radiation...
TIME_GROWTH = 1.6  # ...or the time grows by this factor

# --- Second front ---
RIVAL_LEAST_REACH_KM = 25.0  # a shorter track has no axis to search along
RIVAL_GRID_FACTOR = 1.2  # the grid mirrors the track, enlarged by this...
RIVAL_GRID_SHARE = 0.25  # ...plus this share of its reach, for a branch at an angle...
RIVAL_GRID_MARGIN_KM = 30.0  # ...plus its blur
RIVAL_MOST_NODES = 5000  # bounds the cost
RIVAL_PACE_FACTOR = 1.1  # it is sought on a ring at this many times the first front's distance...
RIVAL_SLACK_SHARE = 0.6  # ...give or take this share...
RIVAL_SLACK_KM = 20.0  # ...and this; nearer in lie the echoes of both
RIVAL_ALONG_OVER_ACROSS = 1.5  # it lies within 34 degrees of the track's axis
RIVAL_LEAST_Z = 3.0  # standard deviations above chance; weaker peaks are not passed on

# --- Depth from pP and sP ---
DEEPEST_TRIAL_KM = 450.0
DEPTH_STEP_KM = 5.0  # moves pP by about a second
LULL_LEVEL = 0.5  # of the first burst's amplitude
LONGEST_BURST_S = 45.0  # a longer first burst is taken for a shallow rupture
EXPLAINED_SHARE = 0.8  # of the later energy must lie in pP and sP, so that no subevent can hide
AFTER_SP_WINDOWS = 2.0  # window lengths after sP's end by which all radiation must be over
DEPTH_LEAST_GAIN = 0.12  # in log semblance, over the best source that the grid offers

# --- Evidence for the one estimator ---
EVIDENCE_SCALING_S = 30.0  # the least time over which the traces are brought to one size
