"""The regular rupture through the hypocentre that fits GNSS offsets best. The inversion starts from it."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.moments import LOG_MOMENT_PER_MAGNITUDE
from scmodule.source.displacement import displacement_m
from scmodule.source.faults.extent import Extent
from scmodule.source.faults.setting import INTERFACE, Fault
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.generator import Footprint, realise, slip_pattern
from scmodule.source.scaling.laws import LAW_SCATTER, dimensions_km
from scmodule.source.slip import SlipModel, rake_vector

_REACH_KM = 1600.0  # each way along strike: the length of the longest known rupture
_MAGNITUDES = np.arange(6.2, 9.5, 0.2)
_STRETCHES = (1.0, 2.0)  # of the scaling law's length
_POSITIONS = (0.1, 0.3, 0.5, 0.7, 0.9)  # of the hypocentre along the rupture
_DOWNS = (0.1, 0.5, 1.0)  # of the hypocentre down the rupture
_FACTORS = np.array([0.6, 0.85, 1.2, 1.7])  # of the slip
_ABOUT_KNOWN_RAKE_DEG = np.array([-15.0, 0, 15])
_THRUST_RAKES_DEG = np.arange(45.0, 136, 15)
_ALL_RAKES_DEG = np.arange(-180.0, 180, 20)
_MOST_STATIONS = 150  # enough for the five numbers of a regular rupture
_MODEL_ERROR = 0.02  # of the larger offsets, so that very small stated errors do not rule
_SHAPE_ERROR = 0.1  # of a station's own offset: real slip is not regular, nor the Earth uniform
_TIE_BREAK = 1e-3  # magnitudes for each relative misfit: of two equally large, the better one
_AS_GOOD = 1.25  # a misfit up to this many times the least
_RARER_PER_MAGNITUDE = np.log(10)  # Gutenberg and Richter's law, with a b-value of 1
_RAKE_SIGMA_DEG = 20.0  # of slip on the interface


@dataclass(frozen=True, eq=False)
class Regular:
    """A regular rupture on a fault's mesh."""

    footprint: Footprint
    shape: str
    magnitude: float
    width_km: float
    rake_deg: float = 90.0

    @property
    def length_km(self) -> float:
        return self.footprint.end_km - self.footprint.start_km

    def model(self, fault: Fault, rigidity_pa: float) -> SlipModel:
        return realise(fault.mesh, self.footprint, self.shape, self.magnitude, self.rake_deg, rigidity_pa)


@dataclass(frozen=True, eq=False)
class Guess:
    """The best regular rupture, with its offsets (3, stations); and the largest that fits about as well."""

    best: Regular
    peak_slip_m: float
    predicted_m: np.ndarray
    largest: Regular


def first_guess(fault: Fault, offsets: Offsets, extent: Extent | None, options: SourceOptions) -> Guess:
    """Search size, place and rake. A rupture of the imaged extent is preferred if it fits about as well."""
    free, rakes_deg = _free_trials(fault), _rakes_deg(fault)
    trials = free + ([] if extent is None else _imaged_trials(fault, extent))
    magnitudes = np.add.outer(
        np.log10(_FACTORS) / LOG_MOMENT_PER_MAGNITUDE, [trial.magnitude for trial in trials]
    )
    misfit = _misfits(fault, trials, rakes_deg, offsets, options)
    as_good = misfit <= _AS_GOOD * misfit.min()
    if as_good[..., len(free) :].any():
        as_good[..., : len(free)] = False
    # Few stations fit many ruptures, and then the most usual one is the likeliest.
    stretches = [trial.length_km / dimensions_km(trial.magnitude, fault.law)[0] for trial in free]
    rarity = _RARER_PER_MAGNITUDE * magnitudes
    rarity[:, : len(free)] += (np.log(stretches) / LAW_SCATTER) ** 2 / 2
    if fault.setting == INTERFACE:
        rarity = rarity + ((rakes_deg[:, None, None] - fault.rake_deg) / _RAKE_SIGMA_DEG) ** 2 / 2

    def least(cost: np.ndarray) -> Regular:
        rake, factor, n = np.unravel_index(np.argmin(np.where(as_good, cost, np.inf)), misfit.shape)
        return replace(trials[n], magnitude=magnitudes[factor, n], rake_deg=rakes_deg[rake])

    best, largest = least(misfit + rarity), least(_TIE_BREAK * misfit / misfit.min() - magnitudes)
    model = best.model(fault, options.rigidity_pa)
    predicted_m = displacement_m(model, offsets.latitude, offsets.longitude, 1, options.greens)
    return Guess(best, float(model.slip_m.max()), predicted_m, largest)


def _free_trials(fault: Fault) -> list[Regular]:
    trials = []
    for magnitude, stretch, position, down in itertools.product(_MAGNITUDES, _STRETCHES, _POSITIONS, _DOWNS):
        length_km, width_km = dimensions_km(magnitude, fault.law)
        footprint = Footprint.about(fault.mesh, fault.place, stretch * length_km, width_km, position, down)
        trials.append(Regular(footprint.slid_inside(), "gaussian", magnitude, width_km))
    return trials


def _imaged_trials(fault: Fault, extent: Extent) -> list[Regular]:
    trials = []
    for magnitude, down in itertools.product(_MAGNITUDES, _DOWNS):
        length_km, width_km = dimensions_km(magnitude, fault.law)
        length_km, position = extent.stretched("value", length_km, width_km)
        footprint = Footprint.about(fault.mesh, fault.place, length_km, width_km, position, down)
        trials.append(Regular(footprint.slid_inside(), "crack", magnitude, width_km))
    return trials


def _rakes_deg(fault: Fault) -> np.ndarray:
    if "rake" not in fault.assumed:
        return fault.rake_deg + _ABOUT_KNOWN_RAKE_DEG
    return _THRUST_RAKES_DEG if fault.setting == INTERFACE else _ALL_RAKES_DEG


def _misfits(
    fault: Fault, trials: list[Regular], rakes_deg: np.ndarray, offsets: Offsets, options: SourceOptions
) -> np.ndarray:
    """By rake, factor and trial. Large residuals count by their size, not its square, to tame outliers."""
    mesh, along_km = fault.mesh, fault.place.along_km
    columns = mesh.columns_between(along_km - _REACH_KM, along_km + _REACH_KM)
    slip_m = np.array(
        [
            slip_pattern(mesh, t.footprint, t.shape, t.magnitude, options.rigidity_pa)[columns].ravel()
            for t in trials
        ]
    )
    by_size = np.argsort(np.linalg.norm(offsets.values_m, axis=0))[::-1]
    some = offsets[by_size[:: int(np.ceil(len(offsets) / _MOST_STATIONS))]]
    errors_m = np.hypot(some.errors_m(), _MODEL_ERROR * some.large_m)
    errors_m = np.hypot(errors_m, _SHAPE_ERROR * np.linalg.norm(some.values_m, axis=0))
    unit = np.tensordot(slip_m, options.greens(mesh[columns], some.latitude, some.longitude), 1) / errors_m
    misfit = np.empty((len(rakes_deg), len(_FACTORS), len(trials)))
    for n, direction in enumerate(rake_vector(rakes_deg)):
        predicted = np.multiply.outer(_FACTORS, np.tensordot(unit, direction, (1, 0)))
        misfit[n] = np.sqrt(1 + (predicted - some.values_m / errors_m) ** 2).sum(axis=(2, 3))
    return misfit
