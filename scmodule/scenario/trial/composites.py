"""Random ruptures summed from a real small earthquake, on real networks. A seed fixes each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scmodule.model import Channel, Event, Mechanism, Record
from scmodule.scenario.synthetic.composite import SmallEarthquake, compose
from scmodule.scenario.synthetic.kinematic import KinematicRupture, sub_sources
from scmodule.scenario.synthetic.records import Conditions
from scmodule.scenario.synthetic.uneven import uneven
from scmodule.scenario.trial.draws import BulletinError, Case, as_reported

# Of any five seeds in a row, two are unilateral, two bilateral and one a point.
_CHARACTERS = ("unilateral", "bilateral", "unilateral", "bilateral", "stationary")
LENGTHS_KM = (120.0, 450.0)
SPEEDS_KM_S = (1.5, 3.5)
SHORTER_BY_LONGER = (0.5, 1.0)
POINT_MAGNITUDES = (6.3, 7.6)
_WIDTH_SHARE, _WIDEST_KM = 0.25, 80.0
_DEPTH_KM = 20.0  # of the small earthquake, whose depth phases are in its waveforms
_MAGNITUDE_SCATTER = 0.2


@dataclass(frozen=True)
class Network:
    """The channels that recorded a real earthquake, and its epicentre."""

    name: str
    latitude: float
    longitude: float
    channels: tuple[Channel, ...]


def draw_composite(seed: int, networks: Sequence[Network]) -> Case:
    rng = np.random.default_rng([seed, 21])
    character, network = _CHARACTERS[seed % len(_CHARACTERS)], networks[int(rng.integers(len(networks)))]
    length_km = 0.0 if character == "stationary" else float(np.exp(rng.uniform(*np.log(LENGTHS_KM))))
    forward_km = length_km / (1.0 + rng.uniform(*SHORTER_BY_LONGER) * (character == "bilateral"))
    # The interface's law of Strasser et al. (2010).
    magnitude = (np.log10(length_km) + 2.477) / 0.585 if length_km else rng.uniform(*POINT_MAGNITUDES)
    azimuth_deg = rng.uniform(0.0, 360.0)
    truth = KinematicRupture(
        network.latitude,
        network.longitude,
        _DEPTH_KM,
        float(magnitude + rng.normal(0.0, _MAGNITUDE_SCATTER)),
        Mechanism(azimuth_deg, 15.0, 90.0),
        azimuth_deg,
        forward_km,
        length_km - forward_km,
        min(_WIDTH_SHARE * length_km, _WIDEST_KM),
        rng.uniform(*SPEEDS_KM_S),
    )
    return Case(
        str(seed), seed, truth, "thrust", network.name, network.channels, Conditions(), BulletinError()
    )


def record_composite(case: Case, small: SmallEarthquake) -> tuple[Event, list[Record]]:
    sources = sub_sources(case.truth, case.seed)
    if case.uneven:
        sources = uneven(sources, case.truth, case.seed)
    event, records = compose(small, case.truth, sources, case.channels, case.seed)
    return as_reported(event, case.bulletin), records
