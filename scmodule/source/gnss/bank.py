"""A bank of regular scenarios on a plate interface (Babeyko et al. 2010, section 4.1)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from scmodule.earth.patches import Mesh
from scmodule.source.displacement import Greens
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.generator import SEISMOGENIC_DEPTH_KM, Footprint, slip_pattern
from scmodule.source.scaling.laws import dimensions_km
from scmodule.source.slip import SlipModel, rake_vector

MAGNITUDES = np.linspace(7.5, 9.0, 7)
_COLUMN_STEP = 2
_DOWN_SHARES = (0.2, 0.4, 0.6, 0.8)  # of the seismogenic width
_BATCHES = 8


@dataclass(frozen=True, eq=False)
class Bank:
    """Bell-shaped ruptures about the centres of patches. `slip_m` is sparse (scenarios, patches)."""

    mesh: Mesh
    options: SourceOptions
    latitude: np.ndarray
    longitude: np.ndarray
    magnitude: np.ndarray
    slip_m: csr_array

    @classmethod
    def of(cls, mesh: Mesh, options: SourceOptions, arrays: dict[str, np.ndarray]) -> "Bank":
        """From the result of `bank_arrays`."""
        latitude, longitude, magnitude = arrays["scenarios"]
        shape = (len(magnitude), mesh.latitude.size)
        slip_m = csr_array((arrays["slip_m"], arrays["patch"], arrays["first"]), shape=shape)
        return cls(mesh, options, latitude, longitude, magnitude, slip_m)

    def __len__(self) -> int:
        return len(self.magnitude)

    def model(self, shares: dict[int, float]) -> SlipModel:
        """The sum of some scenarios, each times its share."""
        slip_m = np.array(list(shares.values())) @ self.slip_m[list(shares)]
        return SlipModel.on(
            self.mesh, np.outer(slip_m, rake_vector(self.options.rake_deg)), self.options.rigidity_pa
        )

    def offsets_m(self, latitude: np.ndarray, longitude: np.ndarray, greens: Greens) -> np.ndarray:
        """What each scenario does at some stations: (scenarios, 3, stations)."""
        unit_m = greens(self.mesh, latitude, longitude).reshape(self.mesh.latitude.size, 2, -1)
        along_rake_m = rake_vector(self.options.rake_deg).astype(unit_m.dtype) @ unit_m
        return (self.slip_m @ along_rake_m).reshape(len(self), 3, -1)


@dataclass(frozen=True, eq=False)
class _Scenario:
    """`slip_m` lies on the mesh's patches with the flat indices `patches`."""

    latitude: float
    longitude: float
    magnitude: float
    patches: np.ndarray
    slip_m: np.ndarray


def bank_arrays(
    mesh: Mesh, options: SourceOptions, map_batches: Callable[..., Iterable] = map
) -> dict[str, np.ndarray]:
    """A scenario every 80 km along strike, at four depths and seven magnitudes: 2100 for Sunda.

    `map_batches(function, items)` may spread the work over a cluster.
    """
    batches = [b for b in np.array_split(np.arange(0, len(mesh), _COLUMN_STEP), _BATCHES) if len(b)]
    work = partial(_batch, mesh, options.law, options.rigidity_pa)
    scenarios = [scenario for batch in map_batches(work, batches) for scenario in batch]
    return {
        "scenarios": np.transpose([(each.latitude, each.longitude, each.magnitude) for each in scenarios]),
        "slip_m": np.concatenate([each.slip_m for each in scenarios]).astype(np.float32),
        "patch": np.concatenate([each.patches for each in scenarios]).astype(np.int32),
        "first": np.cumsum([0, *(len(each.patches) for each in scenarios)], dtype=np.int32),
    }


def _batch(mesh: Mesh, law: str, rigidity_pa: float, columns: np.ndarray) -> list[_Scenario]:
    scenarios, limit_km = [], mesh.down_to_km(SEISMOGENIC_DEPTH_KM)
    for column in columns:
        for share in _DOWN_SHARES:
            patch = mesh[column, np.argmin(np.abs(mesh.down_km[column] - share * limit_km[column]))]
            epicentre = float(patch.latitude), float(patch.longitude)
            place = mesh.locate(*epicentre)
            for magnitude in MAGNITUDES:
                footprint = Footprint.about(mesh, place, *dimensions_km(magnitude, law))
                slip_m = slip_pattern(mesh, footprint, "gaussian", magnitude, rigidity_pa).ravel()
                slipping = np.flatnonzero(slip_m)
                scenarios.append(_Scenario(*epicentre, magnitude, slipping, slip_m[slipping]))
    return scenarios
