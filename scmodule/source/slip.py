"""Slip models, and the weighted ensembles of them that make a tsunami source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.earth.patches import Patches

RIGIDITY_PA = 35e9
MAX_SLIP_M = 150.0  # over twice the largest known


def moment_nm(magnitude: float) -> float:
    return float(10.0 ** (1.5 * magnitude + 9.1))


def moment_magnitude(moment_nm: float) -> float:
    return float((np.log10(moment_nm) - 9.1) / 1.5)


@dataclass(frozen=True, eq=False)
class SlipModel(Patches):
    """Uniform slip on each of a list of patches. Rake follows Aki and Richards (2002): 90 is a thrust."""

    rake_deg: np.ndarray
    slip_m: np.ndarray
    rigidity_pa: np.ndarray

    @classmethod
    def of(cls, rigidity_pa: ArrayLike = RIGIDITY_PA, **columns: ArrayLike) -> "SlipModel":
        """From scalars and arrays that broadcast, named as the fields."""
        columns["rigidity_pa"] = rigidity_pa
        arrays = np.broadcast_arrays(*columns.values())
        return cls(**{name: a.astype(float).ravel() for name, a in zip(columns, arrays, strict=True)})

    @classmethod
    def on(cls, patches: Patches, slip_m: np.ndarray, rigidity_pa: float) -> "SlipModel":
        """From strike slip and dip slip (patches, 2). Patches that do not slip are dropped."""
        strike_m, dip_m = slip_m.reshape(-1, 2).T
        model = cls.of(
            rigidity_pa,
            rake_deg=np.degrees(np.arctan2(dip_m, strike_m)),
            slip_m=np.hypot(strike_m, dip_m),
            **patches.flat().arrays(),
        )
        return model[model.slip_m > 0]

    @property
    def components_m(self) -> np.ndarray:
        """Strike slip and dip slip (patches, 2)."""
        return self.slip_m[:, None] * rake_vector(self.rake_deg)

    @property
    def moments_nm(self) -> np.ndarray:
        return self.rigidity_pa * self.area_m2 * np.abs(self.slip_m)

    @property
    def moment_nm(self) -> float:
        return float(self.moments_nm.sum())

    @property
    def magnitude(self) -> float:
        return moment_magnitude(self.moment_nm)

    @property
    def centroid(self) -> tuple[float, float, float]:
        """Latitude, longitude and depth in km, weighted by moment."""
        moments = self.moments_nm
        peak = self[np.argmax(moments)]
        local_km = to_local_km(peak.latitude, peak.longitude, self.latitude, self.longitude)
        east_km, north_km, depth_km = np.average([*local_km, self.depth_km], axis=1, weights=moments)
        latitude, longitude = from_local_km(peak.latitude, peak.longitude, east_km, north_km)
        return float(latitude), float(longitude), float(depth_km)

    @property
    def mean_rake_deg(self) -> float:
        strike, dip = self.moments_nm @ rake_vector(self.rake_deg)
        return float(np.degrees(np.arctan2(dip, strike)))

    def scaled_to(self, magnitude: float) -> "SlipModel":
        return replace(self, slip_m=self.slip_m * moment_nm(magnitude) / self.moment_nm)


def rake_vector(rake_deg: ArrayLike) -> np.ndarray:
    """Strike slip and dip slip (..., 2) of unit slip."""
    rake = np.radians(rake_deg)
    return np.stack([np.cos(rake), np.sin(rake)], axis=-1)


def joined(models: Sequence[SlipModel]) -> SlipModel:
    return SlipModel(*(np.concatenate([getattr(m, f.name) for m in models]) for f in fields(SlipModel)))


@dataclass(frozen=True)
class Member:
    """One of the slip models that the data allow."""

    label: str
    weight: float
    model: SlipModel


@dataclass(frozen=True)
class Source:
    """An ensemble whose weights sum to 1, with the preferred model first.

    `method` says what it was made from; `details` holds JSON values that are published with it.
    """

    members: tuple[Member, ...]
    method: str
    details: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def single(cls, model: SlipModel, **details: Any) -> "Source":
        return cls((Member("as given", 1.0, model),), "slip_model", details)

    @classmethod
    def weighted(cls, members: Sequence[Member], method: str, **details: Any) -> "Source":
        """From members with relative weights."""
        total = sum(member.weight for member in members)
        return cls(tuple(replace(m, weight=m.weight / total) for m in members), method, details)

    @property
    def model(self) -> SlipModel:
        return self.members[0].model

    def noting(self, *notes: str, **details: Any) -> "Source":
        """The same source with more sentences for its reader, and more details."""
        notes = (*self.details.get("notes", ()), *notes)
        return replace(self, details={**self.details, **details, "notes": list(notes)})
