"""The tuned numbers of picking the end of P.

A comment says what its number is for. Unless it names a source, the value is empirical, and is checked by the
synthetic trials. Read each as `tuning.NAME` when it is needed, so that a benchmark can vary it.
"""

# --- The envelope ---
CENTRE_HZ = 1.0  # of the Gaussian filter of Lomax (2005): attenuation leaves later phases little here
ALPHA = 10.0  # its sharpness, from the same paper
SMOOTHING_S = 15  # evens out single bursts; odd, so that the mean is centred
BEFORE_P_S = 60.0  # holds the noise window and the taper

# --- The published picker ---
ENERGY_SHARES = (0.85, 0.9, 0.95)  # of the cumulative energy: the early, best and late pick
ENERGY_FROM_S = -5.0  # ahead of predicted P, which may come early

# --- Records that are left out ---
LEAST_POWER_RATIO = 20.0  # of P over the noise, or the fall drowns
LEAST_AFTER_PICK_S = 10.0  # a pick nearer the record's end may be that end itself
S_WINDOW_S = 50.0  # power is compared over this time before and after S is due
S_POWER_RATIO = 3.0  # a rise by this factor is S...
BEFORE_S_S = 15.0  # ...and the record is then read only to this long before it
