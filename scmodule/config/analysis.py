"""Typed settings of the seismic analysis. Defaults, limits and help stand in descriptions/scrupture.xml."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StationSettings:
    min_distance_deg: float
    max_distance_deg: float
    min_snr: float
    exclude: tuple[str, ...] = ()


@dataclass(frozen=True)
class ArrayDefinition:
    """An operator's array: the stations (NET.STA patterns) named, or else those within the circle."""

    name: str
    latitude: float | None = None
    longitude: float | None = None
    radius_deg: float | None = None
    stations: tuple[str, ...] = ()


@dataclass(frozen=True)
class ImagingSettings:
    band_hz: tuple[float, ...]
    window_s: float | None
    grid_spacing_km: float | None
    max_duration_s: float
    max_stations: int
    resamples: int
    exact: bool
    calibration: str | None


@dataclass(frozen=True)
class MethodSettings:
    switched_off: frozenset[str]
    termination_picker: str

    def is_on(self, name: str) -> bool:
        return name not in self.switched_off


@dataclass(frozen=True)
class AnalysisSettings:
    profile: str
    threads: int
    default_depth_km: float
    stations: StationSettings
    arrays: tuple[ArrayDefinition, ...]
    imaging: ImagingSettings
    methods: MethodSettings
    bindings: str | None = None  # the folder of key files, for Python callers
