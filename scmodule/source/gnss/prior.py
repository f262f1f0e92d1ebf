"""What the inversion expects of slip before it sees the data: smooth, and gone at the buried edges."""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.patches import Mesh
from scmodule.source.faults.extent import Extent
from scmodule.source.faults.setting import Fault
from scmodule.source.gnss.first_guess import Regular
from scmodule.source.scaling.generator import slip_pattern, splits

_CORRELATION = (0.25, 0.35)  # of the rupture's length and width
_LONGEST_MARGIN_KM = 800.0
_OUTSIDE_IMAGE = 0.2  # how much slip is still expected beyond the imaged rupture
_DEEP_TAPER_KM = 40.0  # down dip, about the seismogenic limit, which is not known better
_FAINTEST_SHARE = 0.03  # patches where less slip is expected are left out
_MOST_PATCHES = 700  # time grows with the cube of their number
_MOST_MODES = 150  # of the covariance, for choosing the smoothing
_ROUGH_SHARE = 0.01  # of the variance is uncorrelated, which keeps the covariance invertible


@dataclass(frozen=True, eq=False)
class SlipPrior:
    """`patches` is a flat selection of a mesh, and `down_km` their distance from its top edge.

    Slip is expected near `mean_m`, the first guess.
    `covariance` (patches, patches) peaks at 1; `modes` (patches, modes) is the leading part of its root.
    """

    patches: Mesh
    down_km: np.ndarray
    mean_m: np.ndarray
    covariance: np.ndarray
    modes: np.ndarray


def slip_prior(
    fault: Fault, guess: Regular, margin: float, extent: Extent | None, rigidity_pa: float
) -> SlipPrior:
    """A Matern field over the guess and the imaged rupture, fading over `margin` times the guess's size."""
    mesh, footprint = fault.mesh, guess.footprint
    start_km, end_km = footprint.start_km, footprint.end_km
    if extent is not None:
        imaged_km = fault.place.along_km - extent.behind_km.high, fault.place.along_km + extent.ahead_km.high
        start_km, end_km = min(start_km, imaged_km[0]), max(end_km, imaged_km[1])
    fade_along_km = min(margin * guess.length_km, _LONGEST_MARGIN_KM)
    fade_down_km = margin * guess.width_km
    columns = mesh.columns_between(start_km - fade_along_km, end_km + fade_along_km)
    n_along, n_down = splits(mesh[columns], guess.length_km, guess.width_km)
    part = mesh[columns].split(n_along, n_down)
    along_km = np.broadcast_to(
        part.along_km[:, None] + mesh.along_edges_km[columns.start], part.down_km.shape
    )
    local = footprint.on_part(mesh, columns, n_along)
    top_km, bottom_km, limit_km = local.top_km[:, None], local.bottom_km[:, None], local.limit_km[:, None]
    envelope = (
        _fading(along_km, start_km, end_km, fade_along_km)
        * _fading(part.down_km, top_km, bottom_km, fade_down_km)
        * _fading(part.down_km, 0.0, limit_km - _DEEP_TAPER_KM / 2, 1.5 * _DEEP_TAPER_KM)
    )
    if extent is not None and not extent.may_be_running:
        envelope *= np.maximum(_fading(along_km, *imaged_km, guess.width_km), _OUTSIDE_IMAGE)
    faintest = np.sort(envelope, axis=None)[-_MOST_PATCHES:][0]
    kept = envelope >= max(faintest, _FAINTEST_SHARE * envelope.max())
    distance = np.sqrt(3) * np.hypot(
        np.subtract.outer(along_km[kept], along_km[kept]) / (_CORRELATION[0] * guess.length_km),
        np.subtract.outer(part.down_km[kept], part.down_km[kept]) / (_CORRELATION[1] * guess.width_km),
    )
    correlation = (1 - _ROUGH_SHARE) * (1 + distance) * np.exp(-distance) + _ROUGH_SHARE * np.eye(kept.sum())
    covariance = correlation * np.outer(envelope[kept], envelope[kept])
    power, modes = np.linalg.eigh(covariance)
    leading = slice(-_MOST_MODES, None)
    mean_m = slip_pattern(part, local, guess.shape, guess.magnitude, rigidity_pa)[kept]
    return SlipPrior(
        part[kept], part.down_km[kept], mean_m, covariance, modes[:, leading] * np.sqrt(power[leading])
    )


def _fading(
    km: np.ndarray, start_km: float | np.ndarray, end_km: float | np.ndarray, fade_km: float
) -> np.ndarray:
    """1 within a stretch, and falling to 0 over `fade_km` outside."""
    outside = np.clip(np.maximum(start_km - km, km - end_km) / fade_km, 0, 1)
    return np.cos(np.pi / 2 * outside)
