"""The long-wave equations of a closed basin in plain NumPy, stated in velocities."""

import numpy as np

GRAVITY, ROTATION, METRES_PER_DEG = 9.81, 7.2921e-5, 6371e3 * np.pi / 180


def plain_long_waves(depth, level, latitudes, spacing_deg, step_s, steps):
    """The level after some steps, in the precision of `level`."""
    kind = level.dtype.type
    phi = np.radians(latitudes)[:, None].astype(kind)
    dy = kind(METRES_PER_DEG * spacing_deg)
    dx, face_cos, turn = (
        dy * np.cos(phi),
        np.cos((phi[1:] + phi[:-1]) / 2),
        2 * ROTATION * np.sin(phi) * step_s,
    )
    wet = depth > 0
    hx = np.where(wet[:, 1:] & wet[:, :-1], (depth[:, 1:] + depth[:, :-1]) / 2, 0).astype(kind)
    hy = np.where(wet[1:] & wet[:-1], (depth[1:] + depth[:-1]) / 2, 0).astype(kind)
    root_x, root_y = np.sqrt(hx), np.sqrt(hy)
    turn_x, turn_y = (
        turn / (4 * np.where(hx > 0, root_x, np.inf)),
        turn[1:] / (4 * np.where(hy > 0, root_y, np.inf)),
    )
    level = level * wet
    u = -0.5 * GRAVITY * step_s * np.diff(level, axis=1) / dx
    v = -0.5 * GRAVITY * step_s * np.diff(level, axis=0) / dy
    for _ in range(steps):
        level -= step_s / dx * np.diff(hx * u, axis=1, prepend=kind(0), append=kind(0))
        level -= step_s / dx * np.diff(hy * v * face_cos, axis=0, prepend=kind(0), append=kind(0))
        u += turn_x * _four_around(np.pad(root_y * v, ((1, 1), (0, 0))))
        u -= GRAVITY * step_s / dx * np.diff(level, axis=1)
        v -= turn_y * _four_around(np.pad(root_x * u, ((0, 0), (1, 1))))
        v -= GRAVITY * step_s / dy * np.diff(level, axis=0)
    return level


def _four_around(values):
    pairs = values[1:] + values[:-1]
    return pairs[:, 1:] + pairs[:, :-1]
