"""Synthetic ruptures with their long-period records."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np

from scmodule.earth.mechanisms import moment_tensor
from scmodule.model import Event
from scmodule.pipeline.long_period import long_period_of
from scmodule.scenario.synthetic.long_period import long_period_records
from scmodule.scenario.synthetic.networks import global_network
from scmodule.source.faults.setting import interface_fault
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.front import with_front
from scmodule.source.scaling.generator import generate
from tests.quakes import settings

EVENT = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -4.4, 101.4, 27.0, 7.4)
MAGNITUDE = 8.4
CHANNELS = global_network(EVENT.latitude, EVENT.longitude, 1, 20)


@cache
def megathrust():
    """The slip model, which runs north-west, and its records."""
    fault = interface_fault(EVENT, SourceOptions())
    model = timed(generate(fault.mesh, EVENT.latitude, EVENT.longitude, MAGNITUDE, position=0.15), EVENT)
    return model, long_period_records(
        model, EVENT, CHANNELS, 1, float(fault.mesh.top_km[fault.place.column, 0])
    )


def timed(model, event):
    return with_front(model, event.latitude, event.longitude, event.depth_km, 2.5)


def solved(records, event=EVENT):
    return long_period_of(event, records, settings())


@cache
def megathrust_solution():
    return solved(megathrust()[1])


def summed_tensor(model):
    return np.tensordot(
        model.moments_nm, moment_tensor(np.c_[model.strike_deg, model.dip_deg, model.rake_deg]), 1
    )


def cosine(first, second):
    return np.sum(first * second) / np.linalg.norm(first) / np.linalg.norm(second)


def without_gains(records):
    return [replace(r, channel=replace(r.channel, gain_counts_per_m_s=None)) for r in records]
