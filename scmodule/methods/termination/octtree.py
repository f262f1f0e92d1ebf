"""Oct-tree importance sampling of a probability density in three dimensions (Lomax and Curtis, 2001)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

_OCTANTS = np.array(list(itertools.product((-0.25, 0.25), repeat=3)))


@dataclass(frozen=True, eq=False)
class Cells:
    """Boxes that tile the search volume: `centres` and `sizes` (cells, 3), and each one's probability."""

    centres: np.ndarray
    sizes: np.ndarray
    probability: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.probability @ self.centres

    @property
    def covariance(self) -> np.ndarray:
        """Second moments (3, 3), counting each cell as a uniform box."""
        offsets = self.centres - self.mean
        return (offsets.T * self.probability) @ offsets + np.diag(self.probability @ self.sizes**2 / 12.0)


def sample_density(
    log_density: Callable[[np.ndarray], np.ndarray],
    lower: tuple[float, float, float],
    upper: tuple[float, float, float],
    counts: tuple[int, int, int],
    *,
    rounds: int = 10,
    splits_per_round: int = 16,
) -> Cells:
    """Start from `counts` cells per axis and keep splitting the most probable ones in eight.

    `log_density` maps points (n, 3) to the logarithm of an unnormalised density (n,).
    """
    size = np.subtract(upper, lower) / counts
    centres = np.asarray(lower) + (np.indices(counts).reshape(3, -1).T + 0.5) * size
    sizes = np.tile(size, (len(centres), 1))
    log_mass = log_density(centres)
    for _ in range(rounds):
        split, kept = np.split(np.argsort(-log_mass), [splits_per_round])
        children = (centres[split, None] + _OCTANTS * sizes[split, None]).reshape(-1, 3)
        child_sizes = np.repeat(sizes[split] / 2.0, 8, axis=0)
        child_mass = log_density(children) + np.log(np.prod(child_sizes / size, axis=1))
        centres = np.concatenate([centres[kept], children])
        sizes = np.concatenate([sizes[kept], child_sizes])
        log_mass = np.concatenate([log_mass[kept], child_mass])
    mass = np.exp(log_mass - log_mass.max())
    return Cells(centres, sizes, mass / mass.sum())
