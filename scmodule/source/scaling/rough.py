"""What real slip has and a smooth model lacks: asperities, and soft rock near the trench."""

from dataclasses import replace

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.source.slip import SlipModel

_WAVES = 24  # plane waves that sum to a nearly Gaussian field
# Slip is correlated over about a third of a rupture's length and width (Mai and Beroza 2002). The spread
# of its moment along an axis is about a quarter of the extent.
_CORRELATION_PER_SPREAD = 1.2
_TAIL_DEGREES = 2  # wavenumbers of Student's law give a von Karman field whose Hurst exponent is half this
# Tsunami earthquakes break sediments of a third of the usual rigidity (Bilek and Lay 1999).
SOFT_RIGIDITY_PA = 12e9
_SOFT_ABOVE_KM, _FIRM_BELOW_KM = 18.0, 35.0


def roughened(model: SlipModel, sigma: float, seed: int) -> SlipModel:
    """The same moment, with slip times a random field whose natural logarithm has the deviation `sigma`."""
    moments_nm = model.moments_nm
    east_km, north_km = to_local_km(*model.centroid[:2], model.latitude, model.longitude)
    position_km = np.stack([east_km, north_km, model.depth_km], axis=1)
    variances, axes = np.linalg.eigh(np.cov(position_km.T, aweights=moments_nm, ddof=0))
    spread_km = np.sqrt(np.maximum(variances[1:], 1.0))  # down dip and along strike
    position = position_km @ axes[:, 1:] / (_CORRELATION_PER_SPREAD * spread_km)

    random = np.random.default_rng(seed)
    wavenumbers = random.standard_normal((2, _WAVES))
    wavenumbers /= np.sqrt(random.chisquare(_TAIL_DEGREES, _WAVES) / _TAIL_DEGREES)
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    field = np.sqrt(2 / _WAVES) * np.cos(position @ wavenumbers + phases).sum(axis=1)
    return replace(model, slip_m=model.slip_m * np.exp(sigma * field)).scaled_to(model.magnitude)


def soft_rigidity_pa(model: SlipModel, softness: float = 1.0) -> np.ndarray:
    """By patch, from its own rigidity at 0 to that under a tsunami earthquake at 1. Deep ones keep theirs."""
    firm = np.interp(model.depth_km, (_SOFT_ABOVE_KM, _FIRM_BELOW_KM), (1 - softness, 1))
    return np.minimum(SOFT_RIGIDITY_PA ** (1 - firm) * model.rigidity_pa**firm, model.rigidity_pa)


def in_rock_of(model: SlipModel, rigidity_pa: np.ndarray) -> SlipModel:
    """Each patch keeps its moment, which is what seismic waves measure."""
    return replace(model, slip_m=model.slip_m * model.rigidity_pa / rigidity_pa, rigidity_pa=rigidity_pa)
