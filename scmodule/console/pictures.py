"""The bulky parts of the event page, cut down to what a screen can show."""

import csv
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from scmodule.console.event_index import stamp
from scmodule.formats.results.folder import read_result
from scmodule.formats.text import read_text
from scmodule.model import ArrayImage, Images, Result

_MOST_TRACES = 20
_MOST_GAUGES = 12


@dataclass(frozen=True)
class Layer:
    """Semblance maps over time, and the semblance that its byte 255 stands for."""

    name: str
    largest: float


@dataclass(frozen=True)
class Maps:
    """The maps' axes, azimuthal equidistant about the epicentre, and each map's largest values."""

    east_km: list[float]
    north_km: list[float]
    times_s: list[float]
    semblance: list[float]
    beampower: list[float]
    layers: list[Layer]


@dataclass(frozen=True)
class Trace:
    id: str
    samples: list[float]


@dataclass(frozen=True)
class Waveforms:
    """The stack of all of an array's aligned `stations`, and some of their traces. Each peaks at 1."""

    name: str
    stations: int
    times_s: list[float]
    stack: list[float]
    traces: list[Trace]


@dataclass(frozen=True)
class Mareogram:
    name: str
    heights_m: list[float]


@dataclass(frozen=True)
class Mareograms:
    times_s: list[float]
    gauges: list[Mareogram]


def images_in(folder: Path) -> Images | None:
    """None for a revision that used no station: the file may be left from an earlier hypocentre."""
    result = _result_with_images(folder, stamp(folder))
    return result.images if any(station.used for station in result.stations) else None


@lru_cache(maxsize=2)
def _result_with_images(folder: Path, version: str | None) -> Result:
    return read_result(folder, images=True)


def map_layers(images: Images) -> list[tuple[str, np.ndarray]]:
    return [("All arrays", images.semblance), *((array.name, array.semblance) for array in images.arrays)]


def describe_maps(images: Images) -> Maps:
    return Maps(
        _rounded(images.east_km),
        _rounded(images.north_km),
        _rounded(images.times_s),
        _rounded(images.semblance.max(axis=(1, 2))),
        _rounded(images.beampower.max(axis=(1, 2))),
        [Layer(name, float(maps.max())) for name, maps in map_layers(images)],
    )


def layer_bytes(maps: np.ndarray) -> bytes:
    return np.rint(255 * _peaking_at_one(maps)).astype(np.uint8).tobytes()


def array_waveforms(array: ArrayImage) -> Waveforms:
    stations, samples = array.traces.shape
    rows = np.linspace(0, stations - 1, min(stations, _MOST_TRACES)).round().astype(int)
    return Waveforms(
        array.name,
        stations,
        _rounded(array.traces_start_s + np.arange(samples) / array.traces_rate_hz),
        _rounded(_peaking_at_one(array.traces.mean(axis=0))),
        [Trace(array.station_ids[row], _rounded(_peaking_at_one(array.traces[row]))) for row in rows],
    )


def highest_mareograms(path: Path) -> Mareograms:
    header, *rows = csv.reader(read_text(path).splitlines())
    times_s, *levels_m = np.array([[float(cell or "nan") for cell in row] for row in rows]).T
    gauges = [
        Mareogram(name, _rounded(level_m))
        for name, level_m in zip(header[1:], levels_m, strict=True)
        if np.isfinite(level_m).all()
    ]
    return Mareograms(
        _rounded(times_s), sorted(gauges, key=lambda gauge: -max(gauge.heights_m))[:_MOST_GAUGES]
    )


def _peaking_at_one(values: np.ndarray) -> np.ndarray:
    return values / (np.abs(values).max() or 1.0)


def _rounded(values: np.ndarray) -> list[float]:
    return values.astype(float).round(3).tolist()
