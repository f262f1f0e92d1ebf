"""GNSS offsets as further rows of the slip inversion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scmodule.model import Event, InputError
from scmodule.source.displacement import Greens
from scmodule.source.faults.extent import Extent
from scmodule.source.faults.setting import Fault
from scmodule.source.gnss.data_errors import DataErrors
from scmodule.source.gnss.inversion import invert
from scmodule.source.gnss.offsets import Offsets, check_positions, check_values
from scmodule.source.options import SourceOptions
from scmodule.source.slip import rake_vector
from scmodule.source.teleseismic.slip_basis import SlipBasis

_MOST_STATIONS = 400
_LEAST_MOVED = 3
_MOST_FIGURES = 30  # a dense network holds no more, since a half-space misleads all its stations alike
# Offsets see changes of rake that the records do not. Slip across the mean rake is a smooth random field.
_ACROSS_SHARE = 0.5  # of one unknown's deviation, for each triangle
_ACROSS_CORRELATION = 0.4


@dataclass(frozen=True, eq=False)
class StaticRows:
    """`along` (unknowns, data) and `across` (modes, data) are whitened as `data` is.

    The modes have unit variance and slip `modes_m` (patches, modes). They are solved for on the side.
    """

    data: np.ndarray
    along: np.ndarray
    across: np.ndarray
    modes_m: np.ndarray

    @cached_property
    def _gain(self) -> np.ndarray:
        """From a residual to the modes that explain it."""
        return np.linalg.solve(self.across @ self.across.T + np.eye(len(self.across)), self.across)

    def _unexplained(self, rows: np.ndarray) -> np.ndarray:
        return rows - rows @ self._gain.T @ self.across

    @cached_property
    def matrix(self) -> np.ndarray:
        return self._unexplained(self.along) @ self.along.T

    @cached_property
    def vector(self) -> np.ndarray:
        return self.along @ self._unexplained(self.data)

    def cost(self, unknowns: np.ndarray) -> float:
        """Twice the negative log-likelihood, but for a constant."""
        residual = self.data - unknowns @ self.along
        freedom = np.linalg.slogdet(self.across @ self.across.T + np.eye(len(self.across)))[1]
        return float(residual @ self._unexplained(residual) + freedom)

    def across_m(self, unknowns: np.ndarray) -> np.ndarray:
        return self.modes_m @ self._gain @ (self.data - unknowns @ self.along)


@dataclass(frozen=True, eq=False)
class Statics:
    """Offsets with the errors, outliers and magnitude that their own inversion finds."""

    offsets: Offsets
    errors: DataErrors
    error_factor: float
    magnitude: float
    greens: Greens

    @classmethod
    def of(
        cls, offsets: Offsets, event: Event, fault: Fault, extent: Extent | None, options: SourceOptions
    ) -> "Statics | None":
        """None if they are of no use. The source says why."""
        try:
            check_values(offsets)
            check_positions(offsets, event.latitude, event.longitude)
            offsets = offsets.nearest(_MOST_STATIONS, event.latitude, event.longitude)
            if offsets.moved().sum() < _LEAST_MOVED:
                return None
            alone = invert(fault, offsets, extent, options)
        except InputError:
            return None
        residual = alone.errors.whitened(offsets.values_m - alone.predicted_m)
        crowding = max(residual.size / _MOST_FIGURES, 1.0)
        error_factor = float(np.sqrt(max(np.mean(residual**2), 1.0) * crowding))
        return cls(offsets, alone.errors, error_factor, alone.guess.best.magnitude, options.greens)

    def rows(self, basis: SlipBasis, rake_deg: float, unit_m: float) -> StaticRows:
        by_component = self.greens(basis.patches, self.offsets.latitude, self.offsets.longitude)
        along, across = (
            self.errors.whitened(np.einsum("s,pscn->pcn", direction, by_component)) / self.error_factor
            for direction in rake_vector([rake_deg, rake_deg + 90])
        )
        root = np.linalg.cholesky(basis.node_correlation(_ACROSS_CORRELATION))
        modes_m = _ACROSS_SHARE * unit_m * np.sqrt(basis.used.shape[1]) * basis.shapes @ root
        data = self.errors.whitened(self.offsets.values_m)[0] / self.error_factor
        by_unknown = basis.per_unknown(unit_m * basis.shapes.T @ along)
        return StaticRows(data, by_unknown, modes_m.T @ across, modes_m)
