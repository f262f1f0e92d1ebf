"""Synthetic earthquakes for the tests of the analysis."""

from dataclasses import replace
from functools import cache

from scmodule.config.settings import load_settings
from scmodule.formats.records.segments import within
from scmodule.model import Mechanism
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import Conditions, synthesize

NORTH_WEST = KinematicRupture(
    -4.0, 101.0, 25.0, 8.2, Mechanism(320.0, 15.0, 95.0), 320.0, 200.0, 0.0, 50.0, 2.5
)
OTHER_METHODS = ("globalStack", "termination", "slownessBeam", "discriminants")


def settings(values=None, *, every_method=False):
    off = {} if every_method else {f"methods.{name}": "false" for name in OTHER_METHODS}
    return load_settings({"threads": "1", **off, **(values or {})}).analysis


@cache
def recorded(rupture=NORTH_WEST, **conditions):
    channels = networks.regional_arrays(rupture.latitude, rupture.longitude, 3, arrays=4, stations=16)
    return synthesize(rupture, channels, 5, Conditions(**{"rate_hz": 10.0, "before_p_s": 60.0, **conditions}))


def with_samples(record, change):
    """The record with `change` applied to the samples of its one segment."""
    (segment,) = record.segments
    return replace(record, segments=(replace(segment, samples=change(segment.samples.copy())),))


def until(event, records, time_s):
    """The records as they stand `time_s` after the origin."""
    span_s = event.epoch_s - 3600.0, event.epoch_s + time_s
    return [replace(record, segments=within(record.segments, *span_s)) for record in records]


def numbers(rupture):
    quantities = (rupture.length_km, rupture.azimuth_deg, rupture.duration_s, rupture.speed_km_s)
    return [quantity.value for quantity in quantities]
