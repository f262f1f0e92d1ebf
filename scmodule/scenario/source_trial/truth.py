"""Synthetic earthquakes off Sumatra, and what a centre first knows of them.

Only the slab's shape is shared with the source's own proposers. The sizes follow another law, the slip is
another kind of random field, and rigidity, depth and rupture speed differ from what the source assumes.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from scmodule.earth.geodesy import destination, to_local_km
from scmodule.earth.moments import moment_nm
from scmodule.earth.patches import Mesh
from scmodule.earth.slab_sunda import sunda
from scmodule.model import Event
from scmodule.source.slip import SlipModel

COLUMNS = slice(52, 100)  # of the Sunda mesh: from the Sunda Strait to the Nicobar Islands

_MAGNITUDES = (7.4, 9.2)
_B_VALUE = 0.5  # half the Earth's, so that great earthquakes are many enough to count
_KINDS = {"interface": 0.8, "slow": 0.07, "outer_rise": 0.05, "in_slab": 0.04, "strike_slip": 0.04}
_LARGEST = {"interface": 9.2, "slow": 8.1, "outer_rise": 8.4, "in_slab": 8.1, "strike_slip": 8.4}
# Distance from the trench in km, depth in km, turn from the trench's strike, dip and rake: their ranges.
_PLANES = {
    "outer_rise": ((-60, 0), (12, 25), (-15, 15), (40, 60), (-110, -70)),
    "in_slab": ((150, 210), (50, 70), (-30, 30), (55, 80), (-120, -60)),
    "strike_slip": ((-120, 60), (12, 25), (0, 360), (70, 90), (-20, 20)),
}
_SEISMOGENIC_KM = (40.0, 55.0)
_VARIATION = 0.8  # of slip over its mean, before negative slip is cut off
_HURST = 0.75  # Mai and Beroza (2002)
_EPICENTRE_SIGMA_KM, _DEPTH_SIGMA_KM = 15.0, 10.0
_SATURATES_FROM = 7.5
_SHORTFALL_SHARES = (0.2, 0.9)  # of what lies above that
_SLOW_SHORTFALL = 0.5
_MAGNITUDE_SIGMA = 0.12
_ORIGIN = datetime(2030, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Truth:
    """`event` is the first estimate; `trench_km` the depth of the sea over an interface's top edge."""

    kind: str
    model: SlipModel
    event: Event
    trench_km: float


def draw_truth(seed: int) -> Truth:
    random = np.random.default_rng([seed, 60])
    kind = str(random.choice(list(_KINDS), p=list(_KINDS.values())))
    rarest = 10 ** (-_B_VALUE * (_LARGEST[kind] - _MAGNITUDES[0]))
    magnitude = _MAGNITUDES[0] - np.log10(random.uniform(rarest, 1)) / _B_VALUE
    # Blaser et al. (2010), reverse faults, with their scatter.
    length_km = 10 ** (-2.37 + 0.57 * magnitude + random.normal(0, 0.16))
    width_km = 10 ** (-1.86 + 0.46 * magnitude + random.normal(0, 0.15))
    if kind in _PLANES:
        patches, rake_deg = _plane(kind, length_km, width_km, random)
    else:
        patches, rake_deg = (
            _interface(length_km, width_km, random, slow=kind == "slow"),
            random.normal(95, 12),
        )
    open_top = kind not in _PLANES and patches.top_km[:, 0].mean() < sunda().top_km[COLUMNS, 1].max()
    slip = _rough_slip(patches.latitude.shape, random, open_top=bool(open_top))
    rigidity_pa = np.interp(patches.depth_km, (8, 20, 45), (18e9, 35e9, 60e9)) * random.lognormal(0, 0.15)
    model = SlipModel.of(
        rigidity_pa * (0.55 if kind == "slow" else 1.0),
        rake_deg=rake_deg + random.normal(0, 8, slip.shape),
        slip_m=slip,
        **patches.arrays(),
    )
    model = model[model.slip_m > 0].scaled_to(magnitude)
    # Ruptures begin near their slip, and more often in their deeper half (Mai et al. 2005).
    chance = np.sqrt(model.slip_m) * model.depth_km
    start = model[random.choice(len(model), p=chance / chance.sum())]
    speed_km_s = random.uniform(1.0, 1.6) if kind == "slow" else random.uniform(1.8, 3.2)
    trench_km = 0.0 if kind in _PLANES else float(np.mean(sunda().top_km[COLUMNS, 0]))
    event = _first_estimate(seed, start, magnitude - _SLOW_SHORTFALL * (kind == "slow"), random)
    return Truth(kind, _timed(model, start, speed_km_s, random), event, trench_km)


def _interface(length_km: float, width_km: float, random: np.random.Generator, *, slow: bool) -> Mesh:
    mesh = sunda()[COLUMNS].split(2, 1)
    if slow:
        length_km, width_km = 1.2 * length_km, random.uniform(35, 70)
    columns = int(np.clip(round(length_km / np.median(mesh.length_km)), 3, len(mesh) - 1))
    first = random.integers(len(mesh) - columns)
    mesh = mesh[first : first + columns]
    deepest = int(np.sum(mesh.depth_km.mean(axis=0) < random.uniform(*_SEISMOGENIC_KM)))
    rows = int(np.clip(round(width_km / np.median(mesh.width_km)), 3, deepest))
    top = 0 if slow else random.integers(deepest - rows + 1)
    mesh = mesh[:, top : top + rows]
    return mesh.split(2, 2) if columns * rows < 40 else mesh


def _plane(kind: str, length_km: float, width_km: float, random: np.random.Generator) -> tuple[Mesh, float]:
    inward_km, depth_km, turn_deg, dip_deg, rake_deg = (random.uniform(*each) for each in _PLANES[kind])
    trench = sunda()[random.integers(COLUMNS.start + 4, COLUMNS.stop - 4), 0]
    place = destination(trench.latitude, trench.longitude, trench.strike_deg + 90, inward_km)
    strike_deg = trench.strike_deg + turn_deg + 180 * random.integers(2)
    width_km = min(width_km, random.uniform(25, 45))
    depth_km = max(depth_km, 5 + width_km / 2 * np.sin(np.radians(dip_deg)))
    values = (*place, depth_km, length_km, width_km, strike_deg, dip_deg)
    return Mesh(*np.array(values).reshape(-1, 1, 1)).split(14, 5), rake_deg


def _rough_slip(shape: tuple[int, ...], random: np.random.Generator, *, open_top: bool) -> np.ndarray:
    """A von Karman field made in the wavenumber domain, tapered at every buried edge."""
    # Wavenumbers times a correlation length of a third of each side.
    along, down = (2 * np.pi * np.fft.fftfreq(2 * size) * size / 3 for size in shape)
    amplitude = (1 + along[:, None] ** 2 + down**2) ** (-(_HURST + 1) / 2)
    noise = np.fft.fft2(random.standard_normal(amplitude.shape))
    field = np.fft.ifft2(noise * amplitude).real[: shape[0], : shape[1]]
    slip = np.maximum(1 + _VARIATION * (field - field.mean()) / field.std(), 0)
    along, down = ((np.arange(size) + 0.5) / size for size in shape)
    if open_top:
        down = (1 + down) / 2
    return np.asarray(slip * np.sqrt(np.outer(np.sin(np.pi * along), np.sin(np.pi * down))))


def _timed(model: SlipModel, start: SlipModel, speed_km_s: float, random: np.random.Generator) -> SlipModel:
    """Patches that slip more take longer."""
    east_km, north_km = to_local_km(start.latitude, start.longitude, model.latitude, model.longitude)
    distance_km = np.linalg.norm([east_km, north_km, model.depth_km - start.depth_km], axis=0)
    mean_rise_s = 8.0 * (model.moment_nm / moment_nm(8.0)) ** (1 / 3) * 2.5 / speed_km_s
    rise_s = mean_rise_s * random.lognormal(0, 0.3) * np.sqrt(model.slip_m / model.slip_m.mean())
    return replace(model, rupture_time_s=distance_km / speed_km_s, rise_time_s=np.maximum(rise_s, 2.0))


def _first_estimate(seed: int, start: SlipModel, magnitude: float, random: np.random.Generator) -> Event:
    magnitude -= random.uniform(*_SHORTFALL_SHARES) * max(magnitude - _SATURATES_FROM, 0)
    latitude, longitude = destination(
        start.latitude, start.longitude, random.uniform(0, 360), random.rayleigh(_EPICENTRE_SIGMA_KM)
    )
    depth_km = max(float(start.depth_km) + random.normal(0, _DEPTH_SIGMA_KM), 10.0)
    first = round(magnitude + random.normal(0, _MAGNITUDE_SIGMA), 1)
    return Event(f"synthetic-{seed}", _ORIGIN, float(latitude), float(longitude), depth_km, first, "Mwp")
