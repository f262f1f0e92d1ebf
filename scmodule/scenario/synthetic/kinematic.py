"""A kinematic rupture whose truth is known, and the point sources that stand in for it."""

from dataclasses import dataclass

import numpy as np

from scmodule.earth.geodesy import from_local_km
from scmodule.earth.moments import moment_nm
from scmodule.model import Character, InputError, Mechanism

SHEAR_SPEED_M_S = 3900.0
SHALLOWEST_KM = 3.0
# A shorter second branch than this share of the first leaves a rupture unilateral.
BILATERAL_SHARE = 0.25
_AREA_PER_SOURCE_KM2 = 25.0
_SOURCE_COUNTS = (60, 1500)


@dataclass(frozen=True)
class Asperity:
    """A Gaussian patch that adds `strength` times the background slip, placed from the hypocentre."""

    along_km: float
    radius_km: float
    strength: float
    down_dip_km: float = 0.0


@dataclass(frozen=True)
class KinematicRupture:
    """A front that spreads from the hypocentre at constant speed over a dipping strip.

    The strip reaches `forward_km` towards `azimuth_deg` and `backward_km` the other way; with both zero
    the source is a point. The stress drop sets the level of the high frequencies, not the size.
    The rigidity turns moment into slip.
    """

    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    mechanism: Mechanism
    azimuth_deg: float = 0.0
    forward_km: float = 0.0
    backward_km: float = 0.0
    width_km: float = 0.0
    speed_km_s: float = 2.5
    stress_drop_mpa: float = 3.0
    asperities: tuple[Asperity, ...] = ()
    rigidity_gpa: float = 35.0

    def __post_init__(self) -> None:
        if min(self.forward_km, self.backward_km, self.width_km, self.depth_km) < 0:
            raise InputError("a rupture's lengths, width and depth cannot be negative")
        if min(self.speed_km_s, self.stress_drop_mpa, *(patch.radius_km for patch in self.asperities)) <= 0:
            raise InputError("a rupture's speed, stress drop and asperity radii must be positive")

    @property
    def moment_nm(self) -> float:
        return moment_nm(self.magnitude)

    @property
    def corner_hz(self) -> float:
        """Corner of the whole source's omega-squared spectrum (Brune 1970)."""
        return float(0.49 * SHEAR_SPEED_M_S * (self.stress_drop_mpa * 1e6 / self.moment_nm) ** (1 / 3))

    @property
    def length_km(self) -> float:
        """From end to end."""
        return self.forward_km + self.backward_km

    @property
    def character(self) -> Character:
        shorter, longer = sorted((self.forward_km, self.backward_km))
        if longer == 0:
            return "stationary"
        return "bilateral" if shorter >= BILATERAL_SHARE * longer else "unilateral"

    @property
    def duration_s(self) -> float:
        """Until the front stops; for a point, what its corner frequency implies."""
        if self.length_km == 0:
            return 0.6 / self.corner_hz
        return max(self.forward_km, self.backward_km) / self.speed_km_s

    @property
    def true_azimuth_deg(self) -> float | None:
        """Direction of the longer branch."""
        if self.length_km == 0:
            return None
        return (self.azimuth_deg + (180.0 if self.backward_km > self.forward_km else 0.0)) % 360.0

    @property
    def true_speed_km_s(self) -> float | None:
        return self.speed_km_s if self.length_km else None

    @property
    def top_km(self) -> float:
        """Down-dip position of the upper edge: centred on the hypocentre unless that breaks the surface."""
        sine = max(np.sin(np.radians(self.mechanism.dip_deg)), 1e-6)
        return -float(min(self.width_km / 2, max(self.depth_km - SHALLOWEST_KM, 0.0) / sine))

    @property
    def strike_sign(self) -> float:
        """1 if the forward branch runs with the strike, so that the strip dips to its right; else -1."""
        return 1.0 if np.cos(np.radians(self.azimuth_deg - self.mechanism.strike_deg)) >= 0 else -1.0

    def locate(
        self, along_km: np.ndarray, down_dip_km: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Latitude, longitude and depth in km of points on the strip."""
        heading, dip = np.radians(self.azimuth_deg), np.radians(self.mechanism.dip_deg)
        right_km = self.strike_sign * down_dip_km * np.cos(dip)
        east_km = along_km * np.sin(heading) + right_km * np.cos(heading)
        north_km = along_km * np.cos(heading) - right_km * np.sin(heading)
        latitude, longitude = from_local_km(self.latitude, self.longitude, east_km, north_km)
        return latitude, longitude, self.depth_km + down_dip_km * np.sin(dip)

    def relative_slip(self, along_km: np.ndarray, down_dip_km: np.ndarray) -> np.ndarray:
        """The smooth part of the slip: 1, plus the asperities."""
        slip = np.ones(np.shape(along_km))
        for patch in self.asperities:
            squared = (along_km - patch.along_km) ** 2 + (down_dip_km - patch.down_dip_km) ** 2
            slip += patch.strength * np.exp(-0.5 * squared / patch.radius_km**2)
        return slip


@dataclass(frozen=True, eq=False)
class SubSources:
    """Point sources, the first at the hypocentre. Each radiates a Brune pulse with corner `corner_hz`."""

    along_km: np.ndarray
    down_dip_km: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    depth_km: np.ndarray
    time_s: np.ndarray
    moment_nm: np.ndarray
    corner_hz: float


def sub_sources(rupture: KinematicRupture, seed: int) -> SubSources:
    """Scatter point sources with rough moments over the rupture.

    They add coherently to the moment at low frequencies and incoherently at high ones. Their corner is
    chosen so that the incoherent sum meets the omega-squared spectrum of the whole (Joyner and Boore 1986).
    """
    rng = np.random.default_rng([seed, 12])
    count = int(np.clip(rupture.length_km * rupture.width_km / _AREA_PER_SOURCE_KM2, *_SOURCE_COUNTS))
    count = max(count, round(2 * rupture.duration_s))
    evenly = (np.arange(count) + rng.random(count)) / count
    if rupture.length_km == 0:
        along_km = down_dip_km = np.zeros(count)
        time_s = evenly * rupture.duration_s
        time_s[0] = 0.0
    else:
        along_km = np.append(0.0, evenly * rupture.length_km - rupture.backward_km)
        down_dip_km = np.append(0.0, rupture.top_km + rng.random(count) * rupture.width_km)
        time_s = np.hypot(along_km, down_dip_km) / rupture.speed_km_s
        reached = time_s <= rupture.duration_s
        along_km, down_dip_km, time_s = along_km[reached], down_dip_km[reached], time_s[reached]
    share = rupture.relative_slip(along_km, down_dip_km) * _roughness(along_km, down_dip_km, rupture, rng)
    share[0] = max(share[0], share.mean())
    share /= share.sum()
    corner_hz = rupture.corner_hz * float(np.sum(share**2)) ** -0.25
    places = rupture.locate(along_km, down_dip_km)
    return SubSources(along_km, down_dip_km, *places, time_s, share * rupture.moment_nm, corner_hz)


def _roughness(
    along_km: np.ndarray, down_dip_km: np.ndarray, rupture: KinematicRupture, rng: np.random.Generator
) -> np.ndarray:
    """Log-normal factors: waves from half the rupture's length down to a twentieth, and white scatter."""
    waves = 24
    wavenumber = 2 * np.pi / max(rupture.length_km, 1.0) * 2.0 * 10.0 ** rng.random(waves)
    direction, phase = rng.uniform(0, 2 * np.pi, (2, waves))
    position = np.outer(along_km, np.cos(direction)) + np.outer(down_dip_km, np.sin(direction))
    smooth = np.sqrt(2 / waves) * np.cos(position * wavenumber + phase).sum(axis=1)
    return np.exp(0.4 * smooth + 0.6 * rng.standard_normal(len(along_km)))
