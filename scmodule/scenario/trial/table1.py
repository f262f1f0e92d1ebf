"""Synthetic versions of the eight Sunda arc earthquakes in Table 1 of Roessler et al. (2010).

Hypocentre, magnitude, length, speed, direction and character are the table's. Its durations do not all
equal length over speed, so here the duration follows from those two. The table gives no mechanisms or
widths, nor how Nias divides into branches: these are plausible choices.
"""

from scmodule.model import Mechanism
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import Conditions
from scmodule.scenario.trial.draws import RATE_HZ, BulletinError, Case

# Latitude, longitude, depth in km, Mw; strike, dip, rake; azimuth; both branches and width in km; km/s.
_RUPTURES = {
    "2000-enggano": KinematicRupture(-4.7, 102.1, 33, 7.9, Mechanism(315, 20, 90), 135, 200, 0, 60, 2.0),
    "2004-sumatra": KinematicRupture(3.3, 95.9, 30, 9.1, Mechanism(340, 10, 105), 0, 1200, 0, 150, 2.8),
    "2005-nias": KinematicRupture(2.1, 97.0, 30, 8.7, Mechanism(325, 10, 105), 145, 125, 75, 100, 2.0),
    "2006-java": KinematicRupture(-9.2, 107.3, 34, 7.7, Mechanism(285, 10, 95), 90, 150, 0, 50, 1.0, 0.5),
    "2007-java-deep": KinematicRupture(-6.1, 107.7, 301, 7.6, Mechanism(330, 30, 155)),
    "2007-bengkulu-1": KinematicRupture(-4.6, 101.3, 32, 8.0, Mechanism(330, 12, 110), 0, 200, 0, 70, 2.0),
    "2007-bengkulu-2": KinematicRupture(-2.6, 100.7, 28, 8.0, Mechanism(320, 20, 105), 0, 150, 0, 60, 2.0),
    "2009-java": KinematicRupture(-8.0, 107.3, 62, 7.4, Mechanism(50, 45, 115)),
}
NAMES = tuple(_RUPTURES)


def table1_case(name: str) -> Case:
    """One of NAMES, recorded by six arrays in the paper's regions."""
    truth, seed = _RUPTURES[name], NAMES.index(name)
    faulting = "deep" if truth.depth_km > 70 else "thrust"
    conditions = Conditions(rate_hz=RATE_HZ, after_p_s=truth.duration_s + 300, path_delay_s=0.3)
    channels = tuple(networks.sunda_arrays(seed))
    return Case(name, seed, truth, faulting, "dense", channels, conditions, BulletinError())
