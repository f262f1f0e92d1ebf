"""Slip models, and the weighted ensembles of them that make a tsunami source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from scmodule.earth.geodesy import from_local_km, to_local_km
from scmodule.earth.moments import moment_magnitude, moment_nm
from scmodule.earth.patches import Patches
from scmodule.model.published import Published
from scmodule.model.source import Assumption, Epicentre, Setting, SizeSummary
from scmodule.source.gnss.report import GnssReport

RIGIDITY_PA = 35e9
MAX_SLIP_M = 150.0  # over twice the largest known
TIMING = ("rupture_time_s", "rise_time_s")


@dataclass(frozen=True, eq=False)
class SlipModel(Patches):
    """Uniform slip on each of a list of patches. Rake follows Aki and Richards (2002): 90 is a thrust.

    A patch starts to slip `rupture_time_s` after the origin, and takes `rise_time_s` to finish. Either is
    None where it is not known.
    """

    rake_deg: np.ndarray
    slip_m: np.ndarray
    rigidity_pa: np.ndarray
    rupture_time_s: np.ndarray | None = None
    rise_time_s: np.ndarray | None = None

    def arrays(self) -> dict[str, np.ndarray]:
        """The static columns, which every model has, in the order of the fields."""
        return {name: values for name, values in super().arrays().items() if name not in TIMING}

    def timing(self) -> dict[str, np.ndarray]:
        """Those of the two times that are known."""
        return {name: values for name in TIMING if (values := getattr(self, name)) is not None}

    def __getitem__(self, index: Any) -> Self:
        columns: dict[str, Any] = self.arrays() | self.timing()
        return replace(self, **{name: np.asarray(values[index]) for name, values in columns.items()})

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
    """All their patches, with the times that every one of them has."""
    columns = [model.arrays() | model.timing() for model in models]
    shared = set(columns[0]).intersection(*columns)
    return SlipModel(**{name: np.concatenate([each[name] for each in columns]) for name in shared})


@dataclass(frozen=True)
class Member:
    """One of the slip models that the data allow. The label is for readers alone.

    `runs_on_unseen` marks one that continues the best fit along strike, where no station would see it.
    No datum gave the fault of an `assumed` one.
    """

    label: str
    weight: float
    model: SlipModel
    runs_on_unseen: bool = False
    assumed: bool = False


def normalised(members: Sequence[Member]) -> tuple[Member, ...]:
    """From relative weights to weights that sum to 1."""
    total = sum(member.weight for member in members)
    return tuple(replace(member, weight=member.weight / total) for member in members)


@dataclass(frozen=True, eq=False)
class ScenarioMatch(Published):
    """A bank's scenario, with its `weight` in the ranking or the `factor` on its slip in a sum of two."""

    scenario: int
    latitude: float
    longitude: float
    magnitude: float
    variance_reduction: float | None = None
    weight: float | None = None
    factor: float | None = None


@dataclass(frozen=True)
class Source:
    """An ensemble whose weights sum to 1, with the preferred model first.

    `method` says what it was made from. `earth_model`, `matches` and `best_pair` are stored in source.json
    only. The other fields are those of `SourceSummary`.
    """

    members: tuple[Member, ...]
    method: str
    setting: Setting | None = None
    fault: str | None = None
    may_reach_trench: bool | None = None
    trench_weight: float | None = None
    assumed: tuple[Assumption, ...] = ()
    notes: tuple[str, ...] = ()
    gnss: GnssReport | None = None
    epicentre: Epicentre | None = None
    exercise: bool = False
    earth_model: str | None = None
    matches: tuple[ScenarioMatch, ...] = ()
    best_pair: tuple[ScenarioMatch, ...] | None = None
    slow_rupture: bool = False
    size: SizeSummary | None = None

    @classmethod
    def single(cls, model: SlipModel) -> "Source":
        return cls((Member("as given", 1.0, model),), "slip_model")

    @property
    def model(self) -> SlipModel:
        return self.members[0].model

    def noting(self, note: str) -> "Source":
        """The same source with one more sentence for its reader."""
        return replace(self, notes=(*self.notes, note))
