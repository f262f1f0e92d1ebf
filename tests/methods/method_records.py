"""Real and synthetic observations for the tests of the other methods."""

from dataclasses import replace
from functools import cache

import numpy as np

from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import wrap_deg
from scmodule.earth.mechanisms import moment_tensor, plane_of
from scmodule.formats.event_folder import read_event_folder
from scmodule.model import Mechanism
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import Conditions, synthesize
from scmodule.signals.selection import select

SETTINGS = replace(load_settings().analysis, threads=1)
PLACE = (-18.0, 179.5)  # ruptures cross the date line
THRUST = Mechanism(60.0, 15.0, 95.0)
LONG = KinematicRupture(*PLACE, 25.0, 8.7, THRUST, 60.0, 500.0, 0.0, 60.0, 2.5)
POINT = KinematicRupture(*PLACE, 20.0, 7.0, THRUST)
DEEP_POINT = replace(POINT, depth_km=180.0, magnitude=7.3)


@cache
def real(shared_data, name):
    event, records = read_event_folder(shared_data / "events" / name)
    return event, select(event, records, SETTINGS.stations)[0]


def record(rupture, channels, seed=1, **conditions):
    return synthesize(rupture, channels, seed, Conditions(rate_hz=10.0, before_p_s=60.0, **conditions))


@cache
def synthetic(rupture, network="global"):
    channels = (
        networks.global_network(*PLACE, 1, 36)
        if network == "global"
        else networks.small_array(*PLACE, 1, 320.0, 50.0, 380.0, 30)
    )
    event, records = record(rupture, channels)
    return event, select(event, records, SETTINGS.stations)[0]


def until(observations, after_p_s):
    """The records as a live revision would have them."""
    return [
        replace(o, samples=o.samples[: round((o.before_p_s + after_p_s) * o.rate_hz)]) for o in observations
    ]


def without_gains(observations):
    return [
        replace(o, channel=replace(o.channel, gain_counts_per_m_s=None, response=None)) for o in observations
    ]


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def turn_deg(quantity, azimuth_deg):
    return abs(float(wrap_deg(quantity.value - azimuth_deg)))


def likeness(tensor, mechanism):
    """Correlation of a moment tensor (north, east, down) with a double couple's: 1 if they are the same."""
    other = moment_tensor(plane_of(mechanism))
    return (tensor * other).sum() / (np.linalg.norm(tensor) * np.linalg.norm(other))
