"""Our magnitude and tensor: of the real recordings in a folder, or else against synthetic truths."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from scmodule.config.settings import load_settings
from scmodule.earth.geodesy import destination
from scmodule.earth.mechanisms import moment_tensor, plane_of
from scmodule.formats.event_folder import read_event_folder
from scmodule.model import Event, InputError, Mechanism
from scmodule.pipeline.long_period import long_period_of
from scmodule.scenario.synthetic.long_period import long_period_records
from scmodule.scenario.synthetic.networks import global_network
from scmodule.source.faults.planes import plane_model
from scmodule.source.scaling.front import with_front
from scmodule.source.scaling.rough import roughened
from scmodule.source.teleseismic.summary import summarise

EARTHQUAKES = 60
STYLES = ((15.0, 90.0), (40.0, 90.0), (50.0, -90.0), (80.0, 0.0), (60.0, 140.0))  # dip and rake
SETTINGS = load_settings().analysis


def real(folder: Path) -> None:
    for each in sorted(path for path in folder.iterdir() if path.is_dir()):
        found = summarise(long_period_of(*read_event_folder(each), SETTINGS))
        print(
            each.name,
            found.magnitude,
            found.tensor.planes[0],
            found.tensor.spread_deg,
            f"{found.duration_s} s",
        )


def synthetic(seed: int) -> tuple[float, bool, float, bool, bool]:
    """The magnitude's error and whether its interval holds; the same for the tensor; if resolved."""
    rng = np.random.default_rng(seed)
    latitude, longitude, depth_km = rng.uniform(-60, 60), rng.uniform(-180, 180), rng.uniform(10, 50)
    mechanism = Mechanism(rng.uniform(0, 360), *STYLES[seed % len(STYLES)])
    magnitude = rng.uniform(6.8, 8.6)
    model = plane_model(latitude, longitude, depth_km, magnitude, mechanism, position=rng.uniform(0.1, 0.9))
    model = with_front(roughened(model, 0.7, seed), latitude, longitude, depth_km, rng.uniform(1.5, 3.2))
    event = Event("synthetic", datetime(2030, 1, 1, tzinfo=UTC), latitude, longitude, depth_km)
    channels = global_network(latitude, longitude, seed, int(rng.integers(6, 31)))
    records = long_period_records(model, event, channels, seed)
    north, east = map(float, destination(latitude, longitude, rng.uniform(0, 360), rng.uniform(0, 30)))
    point = long_period_of(
        replace(event, latitude=north, longitude=east, depth_km=33.0), records, SETTINGS
    ).point
    size, cosine = point.magnitude, np.sum(point.tensor * moment_tensor(plane_of(mechanism))) / 2
    assert size is not None
    angle_deg = float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
    holds = size.low <= magnitude <= size.high
    return size.value - magnitude, holds, angle_deg, angle_deg <= point.spread_deg, point.resolved


def trial() -> None:
    rows = []
    for seed in range(EARTHQUAKES):
        try:
            rows.append(synthetic(seed))
        except InputError as error:
            print(f"{seed}: {error}")
    error, holds, angle_deg, within, resolved = np.array(rows).T
    print(f"{len(rows)} of {EARTHQUAKES} synthetic earthquakes solved")
    print(f"Mw off by {error.mean():+.2f} +- {error.std():.2f}, at worst {np.abs(error).max():.2f}")
    print(f"its interval holds {holds.mean():.0%}")
    print(f"tensor off by a median of {np.median(angle_deg):.0f} deg; the spread holds {within.mean():.0%}")
    print(f"{resolved.mean():.0%} resolved, the worst of them off by {angle_deg[resolved > 0].max():.0f} deg")


if __name__ == "__main__":
    real(Path(sys.argv[1])) if sys.argv[1:] else trial()
