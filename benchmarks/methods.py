"""How often the other methods speak on the blind trial's synthetic events, how right they are, and how fast.

python benchmarks/methods.py [FIRST_SEED [COUNT]]

Seeds from 100000 on are kept for reporting. The slowness beam gets each event on a small array of its own.
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np

from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import wrap_deg
from scmodule.earth.mechanisms import moment_tensor, plane_of
from scmodule.methods.discriminants.details import DiscriminantDetails
from scmodule.methods.discriminants.method import measure_discriminants
from scmodule.methods.global_stack.details import GlobalStackDetails
from scmodule.methods.global_stack.method import analyse_global_stack
from scmodule.methods.slowness_beam.method import analyse_slowness_beam
from scmodule.methods.termination.method import locate_termination
from scmodule.model import Mechanism
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import KinematicRupture
from scmodule.scenario.synthetic.records import synthesize
from scmodule.scenario.trial.draws import draw_case, record_case
from scmodule.signals.selection import select

SETTINGS = replace(load_settings().analysis, threads=1)
LOMAX = replace(SETTINGS, methods=replace(SETTINGS.methods, termination_picker="lomax2005"))
METHODS = {
    "termination": lambda event, observations: locate_termination(event, observations, SETTINGS),
    "termination, lomax2005": lambda event, observations: locate_termination(event, observations, LOMAX),
    "discriminants": lambda event, observations: measure_discriminants(event, observations, SETTINGS),
    "global stack": lambda event, observations: analyse_global_stack(event, observations, SETTINGS),
    "slowness beam": lambda event, observations: analyse_slowness_beam(event, observations, SETTINGS),
}


def observe(seed, small):
    case = draw_case(seed)
    if small:
        generator = np.random.default_rng(seed)
        shape = generator.uniform((0, 38, 200), (360, 85, 400))
        channels = networks.small_array(case.truth.latitude, case.truth.longitude, seed, *shape, stations=30)
        case = replace(case, channels=tuple(channels))
    event, records = record_case(case)
    return case.truth, event, select(event, records, SETTINGS.stations)[0]


def scores(name, truth, result):
    """Yields (measure, value); the table gives the mean of a "share" and the median of the rest."""
    yield "share reliable", result.reliable
    if stacked := result.details_as(GlobalStackDetails):
        plane = stacked.mechanism.as_mechanism()
        likeness = (moment_tensor(plane_of(plane)) * moment_tensor(plane_of(truth.mechanism))).sum() / 2
        yield "share of tensors that correlate above 0.8", likeness > 0.8
    if not result.reliable:
        return
    rupture = result.rupture
    yield (
        "share of durations inside the interval",
        rupture.duration_s.low <= truth.duration_s <= rupture.duration_s.high,
    )
    if discriminants := result.details_as(DiscriminantDetails):
        if mwpd := discriminants.mwpd:
            yield "Mwpd - Mw", mwpd.value - truth.magnitude
            yield "share of Mwpd within 0.3", abs(mwpd.value - truth.magnitude) <= 0.3
        return
    # The termination sees only the branch that ends last.
    length_km = truth.forward_km if name.startswith("termination") else truth.length_km
    yield f"share of {truth.character} ruptures called so", rupture.character == truth.character
    yield "share of lengths inside the interval", rupture.length_km.low <= length_km <= rupture.length_km.high
    if truth.character == "unilateral" and rupture.azimuth_deg:
        turn_deg = float(wrap_deg(truth.true_azimuth_deg - rupture.azimuth_deg.value))
        azimuth, speed = rupture.azimuth_deg, rupture.speed_km_s
        yield (
            "unilateral: share of directions inside",
            azimuth.low <= azimuth.value + turn_deg <= azimuth.high,
        )
        yield "unilateral: share of speeds inside", speed.low <= truth.speed_km_s <= speed.high
        yield "unilateral: direction error, deg", abs(turn_deg)
        yield "unilateral: relative length error", abs(rupture.length_km.value / length_km - 1)
        yield "unilateral: relative duration error", abs(rupture.duration_s.value / truth.duration_s - 1)


def report_accuracy(seeds):
    table = defaultdict(list)
    for seed in seeds:
        observed = {small: observe(seed, small) for small in (False, True)}
        for name, method in METHODS.items():
            truth, event, observations = observed[name == "slowness beam"]
            for measure, value in scores(name, truth, method(event, observations)):
                table[name, measure].append(value)
    for (name, measure), values in sorted(table.items()):
        figure = np.mean(values) if "share" in measure else np.median(values)
        print(f"{name:24}{measure:46}{figure:7.2f}  of {len(values)}")


def report_speed():
    place = (-4.4, 101.4)
    rupture = KinematicRupture(*place, 30.0, 8.4, Mechanism(328, 9, 114), 320.0, 300.0, 0.0, 100.0)
    event, records = synthesize(
        rupture, networks.sunda_arrays(1, 45) + networks.small_array(*place, 1, stations=30), 1
    )
    observations, _ = select(event, records, SETTINGS.stations)
    print(f"Synthetic M8.4 at {len(observations)} stations, one thread, best of five:")
    for name, method in METHODS.items():
        seconds = []
        for _ in range(5):
            start = time.process_time()
            method(event, observations)
            seconds.append(time.process_time() - start)
        print(f"{name:24}{min(seconds):7.3f} s")


if __name__ == "__main__":
    first, count = [*map(int, sys.argv[1:3]), *(100_000, 120)[len(sys.argv) - 1 :]]
    report_speed()
    report_accuracy(range(first, first + count))
