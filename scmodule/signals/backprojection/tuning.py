"""The tuned numbers of stacking, and of telling a rupture's maxima from chance and coda.

A name that ends in _Z counts standard deviations above chance, and one in _WINDOWS counts window lengths. A
comment says what its number is for. Unless it names a source, the value is empirical, and is checked by the
synthetic trials. Read each as `tuning.NAME` when it is needed, so that a benchmark can vary it.
"""

import numpy as np

# --- The front ---
FASTEST_KM_S = 5.5  # supershear ruptures stay under the P speed of the crust
HYPOCENTRAL_RADIUS_KM = 30.0  # nodes this near count as reached at once, since the first motion is blurred

# --- Stacking ---
SCRAMBLES = 96  # stacks with random delays, which give the mean and spread of semblance by chance
SCRAMBLE_CYCLES = 0.5  # of the low corner, either way: enough to put the whole band out of phase
HALF_WEIGHT_STATIONS = 12.0  # an array of this many has half the weight of a very large one
CHANCE_PEAK_Z = 2.0  # what chance alone puts into the strongest of many beams
SIGNIFICANT_STATIONS = 12  # fewer can be put in phase anywhere, so their window has no significance...
SIGNIFICANT_STATION_SHARE = 0.7  # ...unless they are this share of a small network

# --- Maxima ---
CORE_WINDOWS = 0.25  # radiation this near a window's centre fills a good part of it
WIDEST_BLUR_KM = 400.0  # stations in a line would give an endless beam
CONTEST_LOG_SEMBLANCE = 0.03  # peaks this close are summed again with every sample...
CONTEST_Z = 3.4  # ...if they are significant enough to enter a track
MOST_CONTESTED_NODES = 1000  # bounds the cost
RESAMPLING_STEPS = np.linspace(-0.9, 0.9, 7)  # where a resample seeks its maximum, in half-widths of the beam
TYPICAL_DISTANCE_DEG = 60.0  # the lags of pP and sP change little over teleseismic distances

# --- Which maxima are linked into a track ---
WEAK_Z = 3.4  # counts if a maximum that counts already is near and recent
STRONG_Z = 4.5  # counts anywhere if it recurs, which lets a second branch appear late
RECURRENCE_WINDOWS = 3  # within which it must recur
LINK_SLACK_KM = 15.0  # how far maxima of one place scatter, plus...
LINK_SLACK_BLURS = 0.7  # ...this many of the beam's half-widths
LINK_SPEED_KM_S = 4.0  # a brisk front
LINK_LONGEST_S = 20.0  # past two windows and this, reach stops growing, or a lull would link anything
LINK_RECENT_S = 10.0  # past two windows and this, a neighbour no longer supports a weak maximum
START_SPEED_KM_S = 2.0  # over one window: how far from the epicentre a track may begin

# --- When the source radiates ---
END_LEVEL = 0.43  # of the coherent amplitude so far: below it the source has ended
FAINT_LEVEL = 0.28  # below it, nothing can be told from coda
EARLY_LEVEL_FACTOR = 0.6  # an end well before the magnitude's duration is less likely than a lull
EARLY_RAMP_DURATIONS = (0.4, 0.55)  # in typical durations: where that factor fades out
OVERDUE_LEVEL_FACTOR = 1.4  # radiation well past the magnitude's duration is more likely coda
OVERDUE_DURATIONS = 1.5  # in typical durations, plus the lag of sP: where that factor sets in
OVERDUE_RAMP = 1.3  # times that: where it has its full size
SMALL_SOURCE_S = 50.0  # a source that lasts longer is not small, whatever its first magnitude
SOURCE_COHERENCE_SHARE = 0.75  # of the mean so far: coda is less coherent than this
COHERENT_LEVEL_FACTOR = 0.5  # a window that is as coherent as the source may be fainter
DEEPEST_SHORTFALL = 0.2  # the most that one window of a lull counts against a later subevent
DEEP_PAUSE_WINDOWS = 0.75  # a deep source that is quiet this long before pP has ended
LONGEST_LULL_S = 90.0  # great earthquakes pause for longer than half a minute
LONGEST_LULL_SHARE = 0.5  # of the time so far is added
QUIET_S = 20.0  # the quiet that shows the end is the longest of this...
QUIET_WINDOWS = 1.5  # ...this...
QUIET_SHARE = 0.3  # ...and this share of the time so far

# --- A faint front that runs on ---
PACE_OUTER_SHARE = 0.5  # of the reach: the velocity so far is read from maxima beyond this...
PACE_LEAST_KM = 30.0  # ...and this, where blur matters little
PACE_FACTORS = (0.85, 1.0, 1.15, 1.3)  # trial speeds; mostly faster, since radiation lags the front
PACE_TURNS_DEG = (-8.0, 0.0, 8.0)  # trial directions, for a fault that bends
PACE_SLACK_KM = 10.0  # a maximum may miss the trial front by this, plus its run in...
PACE_SLACK_SHARE = 0.1  # ...this share of the time...
PACE_SLACK_WINDOWS = 0.25  # ...and this
ADVANCING_LEVEL = 0.25  # of the end level: its place vouches for a maximum, so it may be faint
ADVANCING_HIT_SHARE = 0.6  # of the windows must lie on the front
ADVANCING_FAR_HIT_SHARE = 0.45  # fewer far from the epicentre, where chance hits are rare
ADVANCING_LEAST_WINDOWS = 3.0  # the hits must last longer than a burst in the coda...
ADVANCING_LEAST_SHARE = 0.2  # ...and this share of the time so far
ADVANCING_TIP_SHARE = 0.95  # of its reach: the front has then stopped, and what follows is coda

# --- Following a track through poor maps ---
PATH_COST_PER_KM = 0.005  # in log semblance of windows that overlap sixfold: keeps a path off side lobes
PATH_START_COST_FACTOR = 10.0  # times that cost, for a path that starts away from the epicentre
RUNNING_LEAST_AMPLITUDE = 0.15  # of the peak: a fainter window does not prolong the rupture
RUNNING_GAP_COST = 1.5  # clear windows that it takes to make up for an unclear one
RUNNING_END_DIVISOR = 6  # the front ends a window over this after the last centre at which it advanced
RUNNING_LEAST_KM_S = 1.4  # a slower drift is taken for coda
EARLIEST_SHAKING_SHARE = 0.95  # the earliest end is this share of the envelope's knee...
EARLIEST_RUNNING_SHARE = 0.85  # ...or of the time for which a front is seen to run
LATEST_END_FACTOR = 1.1  # times the envelope's fall, or that time
JACKKNIFE_PARTS = 4  # each resampled track lacks one of this many parts of the stations
JACKKNIFE_PARTITIONS = 2  # each costs a stack for every part
