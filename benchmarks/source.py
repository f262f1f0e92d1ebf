"""The Okada kernel beside cutde on one fault, and the time of a forward model, a match and an inversion."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import time
from collections.abc import Callable
from datetime import UTC, datetime

import cutde.halfspace
import numpy as np

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.formats.databank.scenarios import load_bank, load_bank_offsets
from scmodule.model import Event, Mechanism
from scmodule.source.displacement import displacement_grid, displacement_m
from scmodule.source.estimate import estimate_source
from scmodule.source.faults.planes import plane_model
from scmodule.source.gnss.matching import matched_source
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.scaling.generator import generate


def best_s(work: Callable[[], object], repeats: int = 3) -> float:
    times_s = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start)
    return min(times_s)


def against_cutde() -> None:
    """Both use all cores. cutde needs two triangles for a rectangle."""
    model = plane_model(0.0, 0.0, 25.0, 8.2, Mechanism(0.0, 20.0, 90.0))
    east_km, north_km = np.random.default_rng(0).uniform(-250, 250, (2, 10_000))
    latitude, longitude = from_local_km(0.0, 0.0, east_km, north_km)
    corners = model.corners()
    vertices = np.array([*to_local_km(0.0, 0.0, corners[0], corners[1]), -corners[2]]).T
    triangles = np.ascontiguousarray(np.concatenate([vertices[:, [0, 2, 1]], vertices[:, [0, 3, 2]]]))
    slip_m = np.pad(np.tile(model.components_m, (2, 1)), ((0, 0), (0, 1)))
    points = np.column_stack([east_km, north_km, np.zeros_like(east_km)])

    def theirs() -> np.ndarray:
        return cutde.halfspace.disp_free(points, triangles, slip_m, 0.25).T

    def ours() -> np.ndarray:
        return displacement_m(model, latitude, longitude)

    difference = np.abs(ours() - theirs()).max() / np.abs(ours()).max()
    ours_s, theirs_s, pairs = best_s(ours), best_s(theirs), len(model) * len(points)
    print(f"{len(model)} patches x {len(points)} points; the results differ by {difference:.1e} of the peak")
    print(f"Okada kernel {pairs / ours_s / 1e6:.1f}, cutde {pairs / theirs_s / 1e6:.2f} million pairs/s")
    print(f"ratio {theirs_s / ours_s:.0f} (at least 3)")


def with_warm_caches() -> None:
    options = SourceOptions()
    mesh, event = (
        options.interfaces[0],
        Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), -3.0, 100.6, 25, 8.6),
    )
    truth, random = generate(mesh, -2.5, 100.2, 8.6, shape="crack"), np.random.default_rng(0)
    latitude, longitude = random.uniform([-7, 100], [2, 105], (400, 2)).T
    offset_m = displacement_m(truth, latitude, longitude) + random.normal(0, 0.02, (3, 400))
    offsets = Offsets(tuple(map(str, range(400))), latitude, longitude, offset_m)
    bank = load_bank(mesh, options)
    predicted_m = load_bank_offsets(bank, offsets, "half-space")
    cases = {
        "forward model, Mw 8.6, grid of 2 arc-minutes (aim 0.1 s)": lambda: displacement_grid(
            generate(mesh, -2.5, 100.2, 8.6), 2
        ),
        "ensemble and summary from the magnitude (aim 1 s)": lambda: estimate_source(
            event, None, (), None, options
        ),
        f"match of {len(bank)} scenarios to 400 stations (aim 0.1 s)": lambda: matched_source(
            bank, event, offsets, predicted_m, pair=True
        ),
        "inversion of 400 stations (aim 3 s)": lambda: estimate_source(event, None, (), offsets, options),
    }
    for name, work in cases.items():
        print(f"{name}: {best_s(work):.3f} s")
    print(f"peak memory (aim 2000 MB): {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    against_cutde()
    with_warm_caches()
