"""The tuned numbers that turn a track into a rupture with intervals.

A name that ends in _WINDOWS counts window lengths, and one in _EXTENTS counts an arm's least extent: the
reach below which it cannot be told from a point. A comment says what its number is for. Unless it names a
source, the value is empirical, and is checked by the synthetic trials. Read each as `tuning.NAME` when it is
needed, so that a benchmark can vary it.
"""

# --- Readings of a track ---
DEPTH_PHASE_SHARE = 0.85  # of the lag of sP is taken off a duration that runs past pP
FRONT_EVIDENCE = 0.7  # windows of net sightings that make lesser peaks a front
STRICT_LEVEL = 0.6  # the end level for lower bounds, which must not rest on coda
STRICT_FRONT_EVIDENCE = 1.3
LOG_LEVEL_SPREAD = 0.25  # the resamples vary these three judgements by as much either way
DEPTH_PHASE_SHARE_SPREAD = 0.5
FRONT_EVIDENCE_SPREAD = 0.6
LEAST_DURATION_SHARE = 0.4  # of the time seen remains, whatever moveout and depth phases take off
DEPTH_PHASE_OFFSET_DEPTHS = 0.8  # pP and sP leave as if from a point this many depths away
SWAMPED_OFFSETS = 2  # a deep source that reaches fewer such offsets is read before pP only

# --- Arms ---
BRANCH_LENGTH_SHARE = 0.3  # of the main arm: a shorter second one is as likely the fault's width
BRANCH_SPEED_SHARE = 0.6  # of the main arm: a slower second one is as likely an echo
BRANCH_EXTENTS = 1.2  # a second branch must be more than just resolved
FAN_DEG = 45.0  # radiators within this angle of a bearing belong to its arm
ALIGNED_ON_S = 2.0  # middle of the radiation that the station corrections place at the epicentre
LEAST_EXTENT_KM = 22.0  # maxima of a point source scatter this far even in a sharp beam
LEAST_EXTENT_BLURS = 0.5  # of the beam's half-width is added in quadrature
HIDDEN_TIP_WINDOWS = 0.2  # a window places the tip at the middle of its radiation, this much early
MOST_HIDDEN_SHARE = 0.2  # of the reach: the most that is added for the start and the tip
BEHIND_COSINE = 0.3  # a second arm lies over 107 degrees from the first
BEARING_EXPONENT = 4  # of the cosine: a radiator's vote halves 33 degrees off its own bearing
OUTER_SHARE = 0.5  # of the reach: radiators beyond it give direction and speed, as blur matters less
ARRIVAL_SHARE = 0.9  # of the reach: the front has then stopped
TIP_WINDOWS = 0.6  # one burst shows in the maps of this much of a window

# --- A front among the lesser peaks ---
FULL_STRENGTH = 0.3  # a lesser peak of this relative amplitude counts as a whole sighting
RIVAL_Z = 4.0  # standard deviations above chance from which it counts; fully at one more
FRONT_NEAREST_EXTENTS = 0.7  # nearer peaks are the epicentre's own
FRONT_SPEED_FACTORS = (0.6, 0.7, 0.85, 1.0, 1.15, 1.3, 1.5)  # trials about the main arm's speed...
FRONT_TURNS_DEG = (-30.0, -20.0, -10.0, 0.0, 10.0, 20.0, 30.0)  # ...and about its line
FRONT_SLACK_EXTENTS = 0.5  # a peak may miss a trial front by this...
FRONT_SLACK_SHARE = 0.12  # ...plus this share of the distance...
FRONT_SLACK_WINDOWS = 0.25  # ...plus the front's run in this time
FRONT_SLACK_EXPONENT = 4  # a sighting counts almost fully within the slack, and hardly beyond it
FRONT_MISS_COST = 0.35  # in sightings, for each map in which the front is not seen
FRONT_LEAST_SIGHTING = 0.3  # weaker ones do not enter its length and direction

# --- Objections to a direction ---
BRIEF_S = 45.0  # longer sources are not small, whatever their first magnitude says
CLEAR_EXTENTS = 1.7  # any nearer, and the shorter of two branches often wins
TOP_SPEED_KM_S = 6.5  # a measured speed may overshoot that of the fastest front
LONG_ARM_EXTENTS = 3  # only over a longer arm is so high a speed believed
LONGEST_FOR_MAGNITUDE = 3.0  # times the typical length: beyond it, scattered waves are likelier
SCATTERED_WAVES_S = 60.0  # a shorter source must move while it is strong, since scattered waves also recede
STRONG_REACH_SHARE = 0.3  # of its reach, for a longer one that outruns its magnitude
FEW_STATIONS = 16  # with fewer, side lobes are high, and an arm must reach...
FEW_STATIONS_BLURS = 3.0  # ...this many of the beam's half-widths
AGREEMENT = 0.8  # share of the resamples that must find the direction
SETTLED_DEG = 70.0  # the widest interval of a direction that is given while the source may be running

# --- The character of a multi-array track ---
LEAST_COVERAGE = 0.5  # of the strong shaking must be located for any answer...
FULL_COVERAGE = 0.8  # ...and this for "stationary", since a rupture may have left the arrays' sight
SMALL_MAGNITUDE = 7.0  # below it, a brief source's late drift is coda
ENDED_QUIET_SHARE = 0.5  # of the quiet span must be recorded, or the source may be running
MOST_MOVING_SHARE = 0.25  # of the resamples may show an extent in a stationary source
STATIONARY_ROOM_LENGTHS = 1.5  # in typical lengths: the most that two unseen branches could hide...
STATIONARY_ROOM_KM_S = 6.5  # ...and the fastest that they could grow together
STATIONARY_HIGH_FACTOR = 1.5  # the upper bound over the resolved one, unless the magnitude is small
SAME_DIRECTION_DEG = 45  # arms of two resamples within this angle agree
BILATERAL_AGREEMENT = 0.7  # share of the resamples that must show the second branch
BILATERAL_HINT = 0.2  # from this share on, the reason mentions it
LEAST_WIDTH_KM = 20.0  # of the band of radiators that gives the area

# --- Standard errors that resampling cannot see, set so that the intervals hold on synthetic ruptures ---
DURATION_SIGMA_WINDOWS = 0.25  # where in its window the end falls
DURATION_SIGMA_S = 2.0  # added to that
DURATION_SIGMA_SHARE = 0.06  # of the duration
LENGTH_SIGMA_SHARE = 0.08  # of the reach: structure along the paths
LENGTH_SIGMA_EXTENTS = 0.3  # blur and depth phases
LENGTH_SIGMA_WINDOWS = 0.15  # where in its window the tip radiates
AREA_SIGMA_SHARE = 0.35  # of the area
AZIMUTH_SIGMA_DEG = 4.0  # structure along the paths
SIDEWAYS_SIGMA_KM = 13.0  # where across the fault's width the tip radiates
SIDEWAYS_SIGMA_BLURS = 0.15  # of the beam's half-width across the arm
RUNNING_SIDEWAYS_SHARE = 0.5  # of the radiators' scatter: how far off its final line a running front may be

# --- Upper bounds: what radiates little goes unseen, so errors fall short ---
SPEED_LAG_SHARE = 0.08  # of the speed: radiation lags behind the front
UNSEEN_SHARE = 0.35  # of the length, for a faint tip
SPARSE_UNSEEN_SHARE = 0.6  # the same where a second branch would rarely be found...
DENSE_STATIONS = 60  # ...which is with fewer stations than this
LONGEST_UNSEEN_KM = 350.0  # the most that either share adds
UNSEEN_EXTENTS = 2.5  # a second branch that is too short to be resolved
LOST_TRACK_FACTOR = 1.2  # a track is lost if strong shaking lasts this many times as long...
LOST_TRACK_S = 60.0  # ...and this much more, which coda does not explain
LOST_TRACK_SPEED_FACTOR = 1.2  # the front may have run on this much faster
WIDEST_ASPECT = 0.4  # width over length: high frequencies come from a narrow band of the fault
WIDEST_FAULT_KM = 200.0  # a great megathrust

# --- Followed tracks: those of the global stack and the slowness beam ---
FOLLOWED_DEPTH_PHASE_SHARE = 0.6  # of the lag of sP is taken off the envelope's end
FOLLOWED_QUIET_S = 10.0  # must be recorded past the latest end, or the source may be running...
FOLLOWED_QUIET_SHARE = 0.15  # ...or this share of that time, if it is more
FOLLOWED_END_MAPS = 3  # the last ones, whose median moveout turns the end into source time
FOLLOWED_BEHIND_COSINE = 0.7  # a second arm lies within 45 degrees of straight behind...
FOLLOWED_BEHIND_WINDOWS = 0.5  # ...for longer than this
FOLLOWED_OUTER_SHARE = 0.75  # of the reach: radiators beyond it give the direction
FOLLOWED_RESOLVED_SIGMAS = 3.0  # standard errors of position that an arm must reach
FOLLOWED_STATIONARY_S = 30.0  # a longer source has probably moved unseen
FOLLOWED_STATIONARY_HIGH_FACTOR = 2  # two unseen branches could hide twice as much
FOLLOWED_AGREEMENT = 0.75  # share of the resampled tracks that must have an arm...
FOLLOWED_SAME_COSINE = 0.5  # ...within 60 degrees...
FOLLOWED_SAME_LENGTH_SHARE = 0.4  # ...and at least this share as long
FOLLOWED_SLOWEST_KM_S = 0.6  # a slower track has drifted, or lost the front
FOLLOWED_BRIEF_S = 70.0  # a longer source is not held to its first magnitude
FOLLOWED_BRANCH_SHARE = 0.25  # of the main arm: a shorter second one is not reported
FOLLOWED_DURATION_SIGMA_S = 4.0  # the standard error of an envelope's end...
FOLLOWED_DURATION_SIGMA_SHARE = 0.08  # ...plus this share of the duration
FOLLOWED_STRETCH_SHARE = 0.7  # of the distortion lies along the arm
FOLLOWED_UNSEEN_SHARE = 0.25  # of the length is added to its upper bound, for a faint tip
