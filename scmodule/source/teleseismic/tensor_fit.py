"""One deviatoric tensor with a free, non-negative moment rate, solved in turns."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from scmodule.source.teleseismic.greens import Points, Sea
from scmodule.source.teleseismic.window import Window

# Five tensors of unit scalar moment at right angles to each other, which span the deviatoric ones.
BASIS = np.array(
    [
        np.diag([-1, -1, 2]) / np.sqrt(3),
        np.diag([1, -1, 0]),
        [[0, 1, 0], [1, 0, 0], [0, 0, 0]],
        [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
        [[0, 0, 0], [0, 0, 1], [0, 1, 0]],
    ]
)

UNIT_NM = 1e20  # keeps single precision in range
_TURNS = 8
_PIVOTS = 4  # of the triangles that are held at zero
_FIRST_PEAKS = (0.08, 0.15, 0.3, 0.5)  # of the longest duration allowed: triangles to start from
_MIDDLE_EIGENVALUE = 0.15  # of the moment: how far large earthquakes stray from a double couple
_ROUGHNESS = 0.01  # of the data's weight on one triangle: keeps triangles that the data barely see in bounds


@dataclass(frozen=True, eq=False)
class TensorFit:
    """`components` of BASIS have length 1. `misfit` is the share of the weighted data's power left."""

    depth_km: float
    components: np.ndarray
    moments_nm: np.ndarray
    misfit: float

    @property
    def tensor(self) -> np.ndarray:
        return np.tensordot(self.components, BASIS, 1)

    @property
    def moment_nm(self) -> float:
        return float(self.moments_nm.sum())


@dataclass(frozen=True, eq=False)
class Equations:
    """The normal equations at one depth, for data of unit power: (5, steps, 5, steps) and (5, steps)."""

    depth_km: float
    matrix: np.ndarray
    vector: np.ndarray
    figures: float

    @classmethod
    def of(cls, window: Window, depth_km: float, steps: int) -> "Equations":
        data = window.whitened(window.data)[0]
        design = window.whitened(_elementary(window, depth_km, steps)) / np.linalg.norm(data)
        vector = design @ data / np.linalg.norm(data)
        return cls(
            depth_km,
            (design @ design.T).reshape(5, steps, 5, steps),
            vector.reshape(5, steps),
            window.figures,
        )

    def given(self, components: np.ndarray) -> TensorFit:
        """The best moment rate for this tensor."""
        (matrix,), (vector,) = self._for_rates(components[None])
        root = np.linalg.cholesky(matrix)
        moments = nnls(root.T, np.linalg.solve(root, vector))[0]
        return TensorFit(self.depth_km, components, moments * UNIT_NM, float(1 - vector @ moments))

    def given_each(self, components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Misfits and moments in N m of many tensors (tensors, 5) at once, nearly as `given` finds them."""
        matrix, vector = self._for_rates(components)
        free, identity = np.ones(vector.shape, bool), np.eye(vector.shape[1])
        for _ in range(_PIVOTS):
            system = np.where(free[:, :, None] & free[:, None], matrix, identity)
            moments = np.linalg.solve(system, (vector * free)[..., None])
            free = np.where(free, moments[..., 0] > 0, (matrix @ moments)[..., 0] < vector)
        moments = np.maximum(moments, 0)
        explained = np.sum(moments[..., 0] * (2 * vector - (matrix @ moments)[..., 0]), axis=1)
        return 1 - np.maximum(explained, 0), moments.sum(axis=(1, 2)) * UNIT_NM

    def _for_rates(self, components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The smoothed normal equations of each tensor's moment rate."""
        pairs = components[:, :, None] * components[:, None]
        matrix = np.tensordot(pairs, self.matrix, ((1, 2), (0, 2)))
        steps = np.diff(np.eye(self.vector.shape[1]), axis=0, append=0.0)
        return matrix + _ROUGHNESS * matrix[:, :1, :1] * (steps.T @ steps), components @ self.vector

    def best(self) -> TensorFit:
        """A high-pass leaves a pulse much like the gaps about the opposite one, so both senses are tried."""
        steps = np.arange(self.vector.shape[1])
        pulses = [np.maximum(1 - np.abs(steps / (peak * len(steps)) - 1), 1e-3) for peak in _FIRST_PEAKS]
        tensors = [self._tensor(pulse, None) for pulse in pulses]
        starts = [self.improved(self.given(sense * each), 2) for each in tensors for sense in (1, -1)]
        return self.improved(min(starts, key=lambda fit: fit.misfit))

    def improved(self, start: TensorFit, turns: int = _TURNS) -> TensorFit:
        fit = self.given(start.components)
        for _ in range(turns):
            if fit.moment_nm > 0:
                fit = self.given(self._tensor(fit.moments_nm / UNIT_NM, fit))
        return fit

    def _tensor(self, moments: np.ndarray, last: TensorFit | None) -> np.ndarray:
        """The best tensor for this moment rate, drawn towards a double couple with the last null axis."""
        matrix = moments @ (self.matrix @ moments)
        matrix += 1e-6 * np.trace(matrix) * np.eye(5)
        if last is not None:
            null_axis = np.linalg.eigh(last.tensor)[1][:, 1]
            middle = BASIS @ null_axis @ null_axis / _MIDDLE_EIGENVALUE
            matrix += last.misfit / self.figures * np.outer(middle, middle)
        components = np.linalg.solve(matrix, self.vector @ moments)
        return components / np.linalg.norm(components)


def components_of(tensor: np.ndarray) -> np.ndarray:
    """From tensors (..., 3, 3) to their components (..., 5) of BASIS, scaled to length 1."""
    components = np.tensordot(tensor, BASIS, ((-2, -1), (1, 2)))
    return components / np.linalg.norm(components, axis=-1, keepdims=True)


def synthetic(window: Window, fit: TensorFit) -> np.ndarray:
    """Displacement (stations, times)."""
    elementary = _elementary(window, fit.depth_km, len(fit.moments_nm))
    return np.tensordot(np.outer(fit.components, fit.moments_nm / UNIT_NM), elementary, 2)


def _elementary(window: Window, depth_km: float, steps: int) -> np.ndarray:
    """Seismograms (5, steps, stations, times) of BASIS below the epicentre. The first triangle peaks at 0."""
    place = (*window.waveforms.hypocentre[:2], depth_km)
    latitude, longitude, depths_km = (np.full(5, value) for value in place)
    return window.delayed(
        Points(latitude, longitude, depths_km, BASIS * UNIT_NM, np.zeros(5)), steps, Sea(), np.eye(5)
    )
