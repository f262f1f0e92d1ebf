"""Double couples as nodal planes, vectors and moment tensors (Aki and Richards 2002, section 4.2).

Vectors and tensors are in north, east, down. `planes_deg` is (..., 3): strike, dip and rake.
"""

from collections.abc import Sequence

import numpy as np

from scmodule.model import Mechanism


def plane_of(mechanism: Mechanism) -> np.ndarray:
    """Strike, dip and rake in degrees."""
    return np.array([mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg])


def normal_and_slip(planes_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors (..., 3): each plane's upward normal, and the hanging wall's motion."""
    strike, dip, rake = np.radians(np.moveaxis(planes_deg, -1, 0))
    along = np.stack([np.cos(strike), np.sin(strike), np.zeros_like(strike)], axis=-1)
    up_dip = np.stack([np.cos(dip) * np.sin(strike), -np.cos(dip) * np.cos(strike), -np.sin(dip)], axis=-1)
    slip = np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * up_dip
    return np.cross(along, up_dip), slip


def moment_tensor(planes_deg: np.ndarray) -> np.ndarray:
    """Tensors (..., 3, 3) of unit scalar moment."""
    normal, slip = normal_and_slip(planes_deg)
    dyad = slip[..., :, None] * normal[..., None, :]
    return dyad + np.swapaxes(dyad, -1, -2)


def auxiliary_plane(mechanism: Mechanism) -> Mechanism:
    """The other nodal plane, whose normal is the first one's slip. Its rake lies in [-180, 180].

    ObsPy's `aux_plane` is not used: it gives the rake the wrong sign where the first plane's is exactly 0.
    """
    slip, normal = normal_and_slip(plane_of(mechanism))
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike_deg, dip_deg = np.degrees([np.arctan2(-normal[0], normal[1]), np.arccos(min(-normal[2], 1.0))])
    _, along = normal_and_slip(np.array([strike_deg, dip_deg, 0.0]))
    _, up_dip = normal_and_slip(np.array([strike_deg, dip_deg, 90.0]))
    rake_deg = np.degrees(np.arctan2(slip @ up_dip, slip @ along))
    return Mechanism(float(strike_deg % 360), float(dip_deg), float(rake_deg))


def tensor_from_spherical(components: Sequence[float] | np.ndarray) -> np.ndarray:
    """The tensor (3, 3) of a catalogue's Mrr, Mtt, Mpp, Mrt, Mrp and Mtp: r is up, t south and p east."""
    rr, tt, pp, rt, rp, tp = components
    return np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])


def best_double_couple(tensor: np.ndarray) -> Mechanism:
    """The shallower nodal plane of the double couple with the P and T axes of a tensor (3, 3)."""
    pressure, _, tension = np.linalg.eigh(tensor)[1].T
    first, second = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    normal, slip = (first, second) if abs(first[2]) >= abs(second[2]) else (second, first)
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = np.arctan2(-normal[0], normal[1])
    dip = np.arccos(min(-normal[2], 1.0))
    along = np.array([np.cos(strike), np.sin(strike), 0.0])
    rake = np.arctan2(slip @ np.cross(normal, along), slip @ along)
    return Mechanism(*np.degrees([strike % (2 * np.pi), dip, rake]).tolist())


def spherical_components(tensor: np.ndarray) -> np.ndarray:
    """Mrr, Mtt, Mpp, Mrt, Mrp and Mtp: the reverse of `tensor_from_spherical`."""
    return np.array([tensor[2, 2], tensor[0, 0], tensor[1, 1], tensor[0, 2], -tensor[1, 2], -tensor[0, 1]])
