"""The blind trial's random earthquakes. A seed fixes the truth, the network and the first bulletin."""

from dataclasses import dataclass, replace

import numpy as np

from scmodule.earth.geodesy import destination
from scmodule.model import Channel, Event, Mechanism, Record
from scmodule.scenario.synthetic import networks
from scmodule.scenario.synthetic.kinematic import Asperity, KinematicRupture, sub_sources
from scmodule.scenario.synthetic.records import Conditions, synthesize
from scmodule.scenario.synthetic.uneven import uneven

RATE_HZ = 10.0
SMALLEST_MAGNITUDE = 7.0
LARGEST_POINT_MAGNITUDE = 8.3
SPEEDS_KM_S = (1.0, 5.0)
LONGEST_KM, LONGEST_S = 1400.0, 560.0  # a little more than Sumatra in 2004
MISLOCATION_KM = 30.0
CHARACTER_SHARES = {"unilateral": 0.5, "bilateral": 0.25, "stationary": 0.25}
SPARSE_SHARE = 1 / 3


@dataclass(frozen=True)
class Faulting:
    """One kind of earthquake. A law is (a, b, sigma) of log10(km) = a + b * Mw.

    `t_star_share` is less than 1 where the rays start below the asthenosphere, and so are less attenuated.
    """

    share: float
    largest_magnitude: float
    depth_km: tuple[float, float]
    dip_deg: tuple[float, float]
    rakes_deg: tuple[float, ...]
    length_law: tuple[float, float, float]
    width_law: tuple[float, float, float]
    t_star_share: float = 1.0


# Laws: Strasser et al. (2010) for the interface and the slab, Wells and Coppersmith (1994) for strike-slip.
FAULTINGS = {
    "thrust": Faulting(0.6, 9.2, (10, 50), (8, 30), (90,), (-2.477, 0.585, 0.18), (-0.882, 0.351, 0.173)),
    "strike-slip": Faulting(0.25, 8.6, (8, 25), (65, 90), (0, 180), (-2.57, 0.62, 0.15), (-0.76, 0.27, 0.14)),
    "deep": Faulting(
        0.15,
        8.3,
        (70, 620),
        (15, 75),
        (-90, 90),
        (-2.35, 0.562, 0.146),
        (-1.058, 0.356, 0.067),
        t_star_share=0.7,
    ),
}


@dataclass(frozen=True)
class BulletinError:
    """How far the first hypocentre and magnitude lie from the truth."""

    distance_km: float = 0.0
    azimuth_deg: float = 0.0
    depth_km: float = 0.0
    magnitude: float = 0.0


@dataclass(frozen=True)
class Case:
    """One synthetic earthquake. `faulting` and `network` are labels for the report."""

    name: str
    seed: int
    truth: KinematicRupture
    faulting: str
    network: str
    channels: tuple[Channel, ...]
    conditions: Conditions
    bulletin: BulletinError
    uneven: bool = False  # in pace, course and strength; the blind trial's ruptures are steady


def draw_case(seed: int) -> Case:
    """The trial's event of a seed."""
    rng = np.random.default_rng([seed, 20])
    faulting = str(rng.choice(list(FAULTINGS), p=[kind.share for kind in FAULTINGS.values()]))
    character = str(rng.choice(list(CHARACTER_SHARES), p=list(CHARACTER_SHARES.values())))
    truth = _draw_source(FAULTINGS[faulting], character, rng)
    if character != "stationary":
        truth = _draw_extent(truth, FAULTINGS[faulting], character, rng)
    network, channels = _draw_network(truth, seed, rng)
    conditions = Conditions(
        rate_hz=RATE_HZ,
        # Records of a fixed margin would give the duration away.
        after_p_s=truth.duration_s + rng.uniform(240, 420),
        noise_m_s=Conditions.noise_m_s * 2.0 ** rng.uniform(-1, 1),
        coda=rng.uniform(0.7, 1.3),
        t_star_s=rng.uniform(0.6, 1.0) * FAULTINGS[faulting].t_star_share,
        path_delay_s=rng.uniform(0.1, 0.5),
        bad_fraction=rng.uniform(0.0, 0.08),
        long_periods=False,  # they cost time, and lie below the bands that image the rupture
    )
    bulletin = draw_bulletin_error(truth.magnitude, rng)
    return Case(str(seed), seed, truth, faulting, network, tuple(channels), conditions, bulletin)


def record_case(case: Case) -> tuple[Event, list[Record]]:
    """All that the analysis may know: the first bulletin, with no mechanism, and the records."""
    sources = sub_sources(case.truth, case.seed)
    if case.uneven:
        sources = uneven(sources, case.truth, case.seed)
    event, records = synthesize(case.truth, case.channels, case.seed, case.conditions, sources=sources)
    return as_reported(event, case.bulletin), records


def as_reported(event: Event, error: BulletinError) -> Event:
    assert event.depth_km is not None and event.magnitude is not None
    latitude, longitude = destination(event.latitude, event.longitude, error.azimuth_deg, error.distance_km)
    return replace(
        event,
        latitude=float(latitude),
        longitude=float(longitude),
        depth_km=max(event.depth_km + error.depth_km, 5.0),
        magnitude=round(event.magnitude + error.magnitude, 1),
    )


def _draw_source(faulting: Faulting, character: str, rng: np.random.Generator) -> KinematicRupture:
    """A point anywhere on the globe."""
    largest = faulting.largest_magnitude
    if character == "stationary":
        largest = min(largest, LARGEST_POINT_MAGNITUDE)
    rake_deg = (rng.choice(faulting.rakes_deg) + rng.uniform(-20, 20) + 180) % 360 - 180
    return KinematicRupture(
        latitude=float(np.degrees(np.arcsin(rng.uniform(-1, 1)))),
        longitude=rng.uniform(-180, 180),
        depth_km=float(round(np.exp(rng.uniform(*np.log(faulting.depth_km))))),
        magnitude=rng.uniform(SMALLEST_MAGNITUDE, largest),
        mechanism=Mechanism(rng.uniform(0, 360), rng.uniform(*faulting.dip_deg), float(rake_deg)),
        stress_drop_mpa=KinematicRupture.stress_drop_mpa * _scatter(0.25, rng),
    )


def _draw_extent(
    point: KinematicRupture, faulting: Faulting, character: str, rng: np.random.Generator
) -> KinematicRupture:
    """Let the point run along its strike, either way."""
    length_km = min(_scaled_km(faulting.length_law, point.magnitude, rng), LONGEST_KM)
    width_km = min(_scaled_km(faulting.width_law, point.magnitude, rng), 0.6 * length_km)
    shorter_by_longer = rng.uniform(0.4, 1.0) if character == "bilateral" else rng.uniform(0.0, 0.1)
    forward_km = length_km / (1 + shorter_by_longer)
    speed_km_s = rng.uniform(max(SPEEDS_KM_S[0], forward_km / LONGEST_S), SPEEDS_KM_S[1])
    asperities = tuple(
        Asperity(
            forward_km - rng.uniform(0, length_km), rng.uniform(0.05, 0.15) * length_km, rng.uniform(1, 3)
        )
        for _ in range(rng.integers(0, 4))
    )
    return replace(
        point,
        azimuth_deg=(point.mechanism.strike_deg + 180.0 * int(rng.integers(2))) % 360,
        forward_km=forward_km,
        backward_km=length_km - forward_km,
        width_km=width_km,
        speed_km_s=speed_km_s,
        # Slow ruptures are poor in high frequencies.
        stress_drop_mpa=point.stress_drop_mpa * min(speed_km_s / 2.5, 1.0) ** 2,
        asperities=asperities,
    )


def _scaled_km(law: tuple[float, float, float], magnitude: float, rng: np.random.Generator) -> float:
    intercept, slope, sigma = law
    return 10.0 ** (intercept + slope * magnitude) * _scatter(sigma, rng)


def _scatter(sigma_log10: float, rng: np.random.Generator) -> float:
    """A log-normal factor, cut off at two standard deviations."""
    return float(10.0 ** (sigma_log10 * np.clip(rng.standard_normal(), -2, 2)))


def _draw_network(truth: KinematicRupture, seed: int, rng: np.random.Generator) -> tuple[str, list[Channel]]:
    place = (truth.latitude, truth.longitude, seed)
    if rng.random() < SPARSE_SHARE:
        return "sparse", networks.global_network(*place, int(rng.integers(20, 61)))
    return "dense", networks.regional_arrays(*place, int(rng.integers(3, 7)), int(rng.integers(20, 51)))


def draw_bulletin_error(magnitude: float, rng: np.random.Generator) -> BulletinError:
    """Half of the epicentres are MISLOCATION_KM off. First magnitudes saturate: M9 is given as 8 to 9."""
    return BulletinError(
        distance_km=MISLOCATION_KM if rng.random() < 0.5 else rng.uniform(0, 10),
        azimuth_deg=rng.uniform(0, 360),
        depth_km=float(round(rng.uniform(-15, 15))),
        magnitude=rng.normal(0, 0.2) - rng.uniform(0, 0.5) * (magnitude - SMALLEST_MAGNITUDE),
    )
