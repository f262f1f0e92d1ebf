"""The tuned numbers of what is done to records before they are stacked.

A comment says what its number is for. Unless it names a source, the value is empirical, and is checked by the
synthetic trials. Read each as `tuning.NAME` when it is needed, so that a benchmark can vary it.
"""

# --- Recorder faults ---
CLIP_BIN_SHARE = 0.005  # of the peak-to-peak range: the top 1% of a symmetric record
CLIP_LEAST_SAMPLES = 5  # fewer at the extreme may be one rounded peak
CLIP_CROWDING = 2.5  # samples in the top bin over the nine below; a natural peak gives 0.5
FLAT_S = 5.0  # identical samples for this long are never ground motion
FLAT_LEAST_SAMPLES = 5  # a slowly sampled, quiet record repeats a few samples by chance
SPIKE_RATIO = 8.0  # times the sharpest kink around it, since ground motion rings on
SPIKE_HALF_WIDTH_SAMPLES = 3  # the kinks that the spike itself makes
SPIKE_SURROUNDINGS_S = 2  # compared on either side
SPIKE_SURROUNDINGS_SAMPLES = 20  # the least, for slowly sampled records
SPIKE_LEAST_SHARE = 0.1  # of the peak-to-peak range: a smaller spike does no harm

# --- Conditioning ---
START_TAPER_S = 8.0  # long enough for the lowest band...
START_TAPER_SHARE = 0.55  # ...but at most this share of the time before P, so that it ends before the onset
END_TAPER_S = 3.0  # short, to keep the newest seconds of a live record
RESPONSE_WATER_LEVEL = 0.05  # of a sensor's peak response: bounds the gain on noise outside its band
BROADBAND_LEAST_RESPONSE = 0.7  # at 50 s against 2 s: the half-power point

# --- Arrays ---
# Tried in turn, since P is more alike across a smaller array.
ARRAY_APERTURES_DEG = (55.0, 80.0, 120.0, 180.0)
CLUSTERED_SHARE = 0.7  # of the sites must be in arrays, or the next aperture is tried
MIN_SPACING_DEG = 0.5  # nearer stations add weight to one path, but no resolution
SPACINGS_PER_APERTURE = 50  # a wide array is thinned to a wider spacing

# --- Alignment on the first P ---
COARSE_BAND_HZ = (0.08, 0.4)  # long periods come first, because they cannot skip a cycle
COARSE_WINDOW_S = (-4.0, 12.0)  # about P: early enough to come from the hypocentre
COARSE_SHIFT_S = 4.0  # room for the Earth's structure and a rough origin
FINE_BAND_HZ = (0.3, 1.2)  # short periods then have a fraction of a cycle left to find
FINE_WINDOW_S = (-1.0, 9.0)
FINE_SHIFT_S = 0.8
ABOVE_MICROSEISM_BAND_HZ = (0.45, 1.5)  # for a small earthquake under a storm
ABOVE_MICROSEISM_WINDOW_S = (-2.0, 10.0)
ABOVE_MICROSEISM_SHIFT_S = 2.5
LATER_WINDOWS_S = (10.0, 20.0)  # after P, for an earthquake that begins faintly
GOOD_ALIGNMENT = 0.75  # the quality at which nothing else is tried
RETRY_GAIN = 0.1  # in quality: a later attempt is further from the hypocentre's P, so must be clearly better
TRUST_RISES = (1.3, 2.0, 4.0)  # rms of P over that of the noise, and...
TRUST_FACTORS = (0.5, 0.8, 1.0)  # ...what a correlation then counts for: the microseism aligns too
QUALITY_QUANTILE = 0.6  # of the correlations, so that a few bad stations do not spoil an array
ALIGNMENT_SPAN_S = (-35.0, 45.0)  # about P: holds the noise and every shifted window
RECENTRE_BEYOND_S = 1.5  # an onset this far from its prediction moves the window
FINE_ARRAY_CORRELATION = 0.5  # the median below which short periods are not coherent
FINE_STATION_CORRELATION = 0.4  # below it a station keeps its coarse delay
SHIFT_PENALTY = 0.15  # in correlation at the largest shift: decides between cycles that fit alike
FLIP_MARGIN = 0.15  # in correlation: a shift of half a cycle also looks like a reversed sign
ALIGNMENT_ROUNDS = 4  # of correlating and rebuilding the beam
LEAST_BEAM_CORRELATION = 0.05  # a station's weight in the beam is the square of at least this
RISE_WINDOW_S = 12.0  # of P and of noise; as long as the coarse window reaches past P
ONSET_NOISE_FROM_S = -20.0  # leaves a window of noise ahead of the earliest onset
ONSET_SEARCH_S = 8.0  # either side of predicted P, for errors of depth and origin time
ONSET_OVER_NOISE = 4.0  # times the noise's rms, which noise itself rarely reaches
ONSET_PEAK_SHARE = 0.1  # of the early peak, so that the noise level alone does not set the onset
TEMPLATE_CANDIDATES = 16  # stations tried as the first template, to bound the cost
BEAM_SCALING_S = (-10.0, 14.0)  # about P: stations enter the onset's beam with equal rms over this time

# --- Bands ---
DELAY_STEPS_PER_CYCLE = 8  # of the high corner: rounding then errs by at most 1/16 cycle
SHORTEST_WINDOW_S = 8.0  # semblance by chance grows as windows shorten
WINDOW_CYCLES = 3.2  # of the band's centre, for the same reason
STEPS_PER_WINDOW = 5  # a burst then shows in several maps
LEAST_SAMPLES_PER_CYCLE = 1.9  # of the high corner: Nyquist's two, with a little slack
END_MARGIN_S = 2.0  # of a record's tapered end is left out of its rms
LONG_RECORD_QUANTILE = 0.7  # records longer than this show how energy grows with time

# --- Durations from high-frequency power ---
NOISE_WINDOW_S = (-52.0, -6.0)  # ends early enough for a P that comes before its prediction
NOISE_AFTER_START_S = 5.0  # skips most of a record's tapered start
PP_MARGIN_S = 3.0  # pP may come this much before its prediction
LEVELLING_ROUNDS = 3  # of fitting the stations' offsets and their median shape in turn
LEVELLING_LOG_POWER = -1.5  # offsets are fitted above this, where noise and coda matter least
STATIONS_PER_VALID_RECORD = 3  # the shape ends when fewer than one in this many have data
FAINTEST_SOURCE_POWER = 0.02  # of the peak: the search for the knee starts from this level
SLOWEST_CODA_S = 130.0  # e-folding time of power; the coda of teleseismic P takes about half of this
KNEE_ROUNDS = 8  # of finding the sustained level and the knee in turn
FALL_SHARES = (0.7, 0.4, 0.2)  # of the sustained power: the early, best and late pick of its fall
FALL_EVIDENCE_LIMIT = 0.7  # in log power, a factor of two: no lull or late arrival outvotes the rest
DEPTH_PHASE_DISTANCES_DEG = (40.0, 90.0)  # where pP and sP exist for any depth
LEAST_QUIET_S = 25.0  # a record must outlast the source by this to show its end...
LEAST_QUIET_SHARE = 0.3  # ...and by this share of the duration, since long sources pause longer

# --- Envelopes ---
ENVELOPE_SMOOTHING_S = 9  # odd, so that the mean is centred
ENVELOPE_FLOOR = 0.05  # of the noise's power: keeps the logarithm finite where nothing exceeds the noise
ENVELOPE_LEAST_RATE_HZ = 4.0  # slower records lack the usual bands
ENVELOPE_BAND_HZ = (0.6, 2.0)  # above the microseism, and where PP is weak
ENVELOPE_SLOW_BAND_HZ = (0.25, 0.5)  # the top of records with one sample a second
STRONG_LEVEL = 0.68  # of the amplitude so far; above a beam's end level, since coda does not cancel here
LOUDNESS_EXPONENT = 4  # of the amplitude: coverage counts the loudest shaking foremost
KNEE_BAND_HZ = (0.9, 2.5)  # attenuation leaves PP and S little here
KNEE_SLOW_BAND_HZ = (0.3, 0.6)  # if too few stations are clear in that band
KNEE_SLOW_BAND_SHARE = 0.7  # of the knee's time: below 0.6 Hz, PP and the coda prolong the envelope
KNEE_POWER_RATIO = 25.0  # peak over noise, so that a station's fall is seen above its noise
KNEE_LEAST_STATIONS = 5  # for a median that one odd station cannot move
KNEE_NOISE_FACTOR = 1.5  # times the mean noise is taken off, since the noise varies
