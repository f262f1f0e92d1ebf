"""The synthetic records and offsets of a trial's earthquake."""

from dataclasses import replace

import numpy as np

from scmodule.config.locations import shipped
from scmodule.earth.geodesy import to_local_km
from scmodule.formats.slip.exports import read_points
from scmodule.model import Record
from scmodule.scenario.source_trial.truth import Truth
from scmodule.scenario.synthetic.long_period import long_period_records
from scmodule.scenario.synthetic.networks import global_network
from scmodule.scenario.synthetic.statics import GNSS_NOISE_M
from scmodule.source.displacement import displacement_m
from scmodule.source.gnss.offsets import Offsets

_STATIONS = (12, 22)
_GNSS_SITES = "share/scenarios/sunda-gnss.csv"
_WORKING_SHARES = (0.4, 1.0)
# A layered Earth scales a half-space's offsets, and by more far from the source than near it.
_NEAR_SIGMA, _FAR_SIGMA, _FAR_KM, _SITE_SIGMA = 0.05, 0.15, 300.0, 0.04


def records_of(truth: Truth, seed: int) -> list[Record]:
    """The waves leave the true hypocentre, at stations all over the Earth."""
    event, model = truth.event, truth.model
    stations = int(np.random.default_rng([seed, 61]).integers(*_STATIONS))
    channels = global_network(event.latitude, event.longitude, seed, stations)
    assert model.rupture_time_s is not None
    start = model[np.argmin(model.rupture_time_s)]
    hypocentre = replace(
        event,
        latitude=float(start.latitude),
        longitude=float(start.longitude),
        depth_km=float(start.depth_km),
    )
    return long_period_records(model, hypocentre, channels, seed, trench_km=truth.trench_km)


def offsets_of(truth: Truth, seed: int) -> Offsets:
    random = np.random.default_rng([seed, 62])
    names, latitude, longitude = read_points(shipped(_GNSS_SITES))
    offset_m = displacement_m(truth.model, latitude, longitude, 1)
    distance_km = np.hypot(*to_local_km(*truth.model.centroid[:2], latitude, longitude))
    near, far = random.normal(0, (_NEAR_SIGMA, _FAR_SIGMA))
    offset_m *= np.exp(near + far * np.minimum(distance_km / _FAR_KM, 1))
    offset_m += _SITE_SIGMA * np.linalg.norm(offset_m, axis=0) * random.standard_normal(offset_m.shape)
    sigma_m = np.broadcast_to(GNSS_NOISE_M[:, None], offset_m.shape)
    offsets = Offsets(tuple(names), latitude, longitude, random.normal(offset_m, sigma_m), sigma_m)
    return offsets[random.random(len(names)) < random.uniform(*_WORKING_SHARES)]
