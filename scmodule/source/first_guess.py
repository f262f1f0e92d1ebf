"""The regular rupture through the hypocentre that fits GNSS offsets best. It sizes the inversion."""

import itertools
from dataclasses import dataclass

import numpy as np

from scmodule.source.generator import Footprint, slip_pattern
from scmodule.source.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.scaling import dimensions_km
from scmodule.source.setting import INTERFACE, Fault
from scmodule.source.slip import rake_vector

_REACH_KM = 1600.0
_MAGNITUDES = np.arange(6.2, 9.5, 0.2)
_STRETCHES = (1.0, 2.0)  # of the length
_POSITIONS = (0.1, 0.3, 0.5, 0.7, 0.9)
_DOWNS = (0.1, 0.5, 1.0)
_FACTORS = np.array([0.6, 0.85, 1.2, 1.7])
_MOST_STATIONS = 150


@dataclass(frozen=True, eq=False)
class Guess:
    """`footprint` is on the fault's mesh; `predicted_m` is (3, stations)."""

    footprint: Footprint
    magnitude: float
    length_km: float
    width_km: float
    rake_deg: float
    peak_slip_m: float
    predicted_m: np.ndarray


def first_guess(fault: Fault, offsets: Offsets, options: SourceOptions) -> Guess:
    """Search size, place and rake for the least absolute misfit, which single bad stations do not sway."""
    mesh, place = fault.mesh, fault.place
    trials = list(itertools.product(_MAGNITUDES, _STRETCHES, _POSITIONS, _DOWNS))
    sizes_km = [np.multiply(dimensions_km(m, fault.law), (stretch, 1)) for m, stretch, _, _ in trials]
    footprints = [
        Footprint.about(mesh, place, *size_km, position, down).slid_inside()
        for size_km, (_, _, position, down) in zip(sizes_km, trials, strict=True)
    ]
    columns = mesh.columns_between(place.along_km - _REACH_KM, place.along_km + _REACH_KM)
    slip_m = np.array(
        [
            slip_pattern(mesh, footprint, "gaussian", magnitude, options.rigidity_pa)[columns].ravel()
            for footprint, (magnitude, *_) in zip(footprints, trials, strict=True)
        ]
    )
    by_size = np.argsort(np.linalg.norm(offsets.values_m, axis=0))[::-1]
    some = offsets[by_size[:: -(-len(offsets) // _MOST_STATIONS)]]
    unit_m = np.tensordot(slip_m, options.greens(mesh[columns], some.latitude, some.longitude), 1)
    errors_m = np.hypot(some.errors_m(), 0.02 * np.percentile(np.linalg.norm(some.values_m, axis=0), 90))
    rakes_deg = _rakes_deg(fault)
    misfit = np.empty((len(rakes_deg), len(_FACTORS), len(trials)))
    for n, direction in enumerate(rake_vector(rakes_deg)):
        predicted_m = np.multiply.outer(_FACTORS, np.tensordot(unit_m, direction, (1, 0)))
        misfit[n] = np.sqrt(1 + ((predicted_m - some.values_m) / errors_m) ** 2).sum(axis=(2, 3))
    rake, factor, trial = np.unravel_index(np.argmin(misfit), misfit.shape)
    best_m = _FACTORS[factor] * slip_m[trial]
    slipping = mesh[columns].flat()[best_m > 0]
    greens = options.greens(slipping, offsets.latitude, offsets.longitude)
    predicted_m = np.tensordot(np.outer(best_m[best_m > 0], rake_vector(rakes_deg[rake])), greens, 2)
    magnitude, (length_km, width_km) = trials[trial][0] + np.log10(_FACTORS[factor]) / 1.5, sizes_km[trial]
    return Guess(
        footprints[trial], magnitude, length_km, width_km, rakes_deg[rake], best_m.max(), predicted_m
    )


def _rakes_deg(fault: Fault) -> np.ndarray:
    if "rake" not in fault.assumed:
        return fault.rake_deg + np.array([-15.0, 0, 15])
    return np.arange(45.0, 136, 15) if fault.setting == INTERFACE else np.arange(-180.0, 180, 20)
