"""A slip model that one kind of evidence puts forward, before it is weighed against the rest."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from scmodule.source.faults.setting import Fault
from scmodule.source.slip import Member

Proposer = Literal["scaling", "long_period", "gnss_inversion", "joint_inversion"]


@dataclass(frozen=True, eq=False)
class Proposal:
    """The member's weight is its share of the proposer's, whose members have 1 in all.

    A `central` one is the proposer's own best estimate on its fault. `slip_factor` stands for the error of
    the Earth model. No datum can see it, so it is applied only after the weighing. The rigidity makes up
    for it, unless only offsets tell the moment. With `free_moment`, offsets fix the slip and no magnitude is
    given.
    """

    member: Member
    fault: Fault
    proposer: Proposer
    central: bool = False
    slip_factor: float = 1.0
    free_moment: bool = False

    @property
    def sized_by_offsets(self) -> bool:
        """If not, its magnitude was drawn from the belief about the size."""
        return self.proposer in ("gnss_inversion", "joint_inversion")


def spread_shares(count: int, dimensions: int, seed: int) -> np.ndarray:
    """Draws (count, dimensions) between 0 and 1, each dimension covered evenly: a Latin hypercube.

    They depend on the seed alone, so that a source changes only when its evidence does.
    """
    random = np.random.default_rng([seed, count])
    return np.stack([(random.permutation(count) + 0.5) / count for _ in range(dimensions)], axis=1)


def log_normal(share: float, sigma: float) -> float:
    """The quantile of a factor whose natural logarithm has this standard deviation."""
    return float(np.exp(sigma * ndtri(share)))
