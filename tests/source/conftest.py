from datetime import UTC, datetime

import numpy as np
import pytest

from scmodule.model import Event
from scmodule.source.displacement import displacement_m
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions


@pytest.fixture(scope="session")
def options():
    return SourceOptions(inversion_rigidity_pa=35e9)


@pytest.fixture(scope="session")
def mesh(options):
    return options.interfaces[0]


@pytest.fixture(scope="session")
def quake():
    def make(latitude=-3.0, longitude=100.6, magnitude=8.4, depth_km=None, mechanism=None):
        time = datetime(2030, 1, 1, tzinfo=UTC)
        return Event("synthetic", time, latitude, longitude, depth_km, magnitude, mechanism=mechanism)

    return make


@pytest.fixture(scope="session")
def recorded(mesh):
    """Synthetic offsets of a model; by default at 36 sites on the islands and coast of south Sumatra."""

    def record(model, sites=None, noise_m=0.01):
        first = mesh.locate(-3.0, 100.6).column - 11
        shield = mesh[first : first + 24 : 2][:, [9, 18, 24]].flat()
        latitude, longitude = (
            np.array(sites, float) if sites is not None else (shield.latitude, shield.longitude)
        )
        offset_m = displacement_m(model, latitude, longitude)
        offset_m += np.random.default_rng(1).normal(0, noise_m, offset_m.shape)
        return Offsets(tuple(f"S{n}" for n in range(len(latitude))), latitude, longitude, offset_m)

    return record
