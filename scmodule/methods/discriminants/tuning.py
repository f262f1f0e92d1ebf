"""The numbers of the single-station measures.

T0, T50Ex, Td and Mwpd follow the definitions of Lomax's Early-est, whose thresholds the levels use, so these
are not free to tune. Read each as `tuning.NAME` when it is needed, so that a benchmark can vary it.
"""

# --- T0 ---
T0_PEAK_SHARES = (0.9, 0.8, 0.5, 0.2)  # of the peak power: T90, T80, T50 and T20
T0_RAMP_START_S = 20.0  # the weight of T20 grows from this mean of T80 and T50...
T0_RAMP_S = 40.0  # ...over this time
T0_EARLIEST_STOP_S = 20.0  # from here on the search stops, to keep later phases out, at power...
T0_STOP_NOISE_FACTOR = 3.0  # ...under this many times the noise...
T0_STOP_PEAK_SHARE = 0.025  # ...or under this share of the peak...
T0_LATE_STOP_PEAK_SHARE = 0.2  # ...or under this share...
T0_LATE_STOP_DURATIONS = 2  # ...after this many times T0

# --- T50Ex ---
T50_FIRST_WINDOW_S = (0.0, 25.0)
T50_LATE_WINDOW_S = (45.0, 55.0)
T50_ENDED_POWER_RATIO = 9.0  # a fall of the rms to a third in the first window: the source has ended

# --- Td ---
TD_WINDOW_S = 5.0

# --- Mwpd ---
MWP_DENSITY_KG_M3 = 3400.0  # of the upper mantle
MWP_SPEED_M_S = 7900.0
MWP_FROM_S = -2.0  # ahead of predicted P, which may come early
DISTANCE_TERM = (-1.32e-6, 2.40e-4, -0.0146, 0.314)  # a cubic in degrees, highest power first
DISTANCE_TERM_DEEPEST_KM = 100.0
DEPTH_TERM_KM = (171.0, 220.0, 371.0, 400.0, 471.0, 600.0)
DEPTH_TERM = (0.0, 0.05, 0.07, 0.12, 0.15, 0.22)  # what the mantle's stiffness in PREM adds at those depths
LONG_SOURCE_FROM_S = 90.0  # raw Mwpd runs low for a T0 above this; the correction grows...
LONG_SOURCE_RAMP_S = 20.0  # ...over this time...
LONG_SOURCE_SLOPE = 0.45  # ...to this share of the excess...
LONG_SOURCE_MAGNITUDE = 7.2  # ...over this magnitude

# --- Radiated energy ---
ENERGY_BAND_HZ = (1 / 70, 2.0)  # as in Newman and Okal (1998)
S_TO_P_ENERGY = 15.6  # as in Boatwright and Choy (1986)
ENERGY_LEAD_S = 7.0  # the window opens this long before predicted P...
ENERGY_TAPER_S = 5.0  # ...so that its taper is over when P comes
