"""The bulky parts of the event page, cut down to what a screen can show."""

import csv
import json
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path

import numpy as np

from scmodule.console.lookup import Revision, TheRevision
from scmodule.formats.results.images import read_images
from scmodule.formats.results.revision_files import IMAGES
from scmodule.formats.text import read_text
from scmodule.model import ArrayImage, Images
from scmodule.model.long_period import LongPeriodSummary

_MOST_TRACES = 20
_MOST_GAUGES = 12
_MOST_FITS = 20


@dataclass(frozen=True)
class Layer:
    """Semblance maps over time. Byte 255 stands for `largest`; the lists give each map's peak."""

    name: str
    largest: float
    semblance: list[float]
    east_km: list[float]
    north_km: list[float]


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
    """`older_revision` is set if they are not yet those of the revision asked for."""

    times_s: list[float]
    gauges: list[Mareogram]
    older_revision: int | None = None


@dataclass(frozen=True)
class Fit:
    id: str
    distance_deg: float
    azimuth_deg: float
    recorded: list[float]
    predicted: list[float]


@dataclass(frozen=True)
class Fits:
    """Some of the `total` channels, spread evenly in the order of azimuth. Samples begin at the P wave."""

    step_s: float
    total: int
    channels: list[Fit]
    older_revision: int | None = None


def images_of(revision: TheRevision) -> Images | None:
    """None if they are another revision's, as after a new hypocentre for which no station is used yet."""
    path = revision.files().path(IMAGES)
    if not (path and any(station.used for station in revision.result.stations)):
        return None
    status = path.stat()
    images = _images_at(path, status.st_ino, status.st_mtime_ns)
    return images if revision.files().path(IMAGES) else None


@lru_cache(maxsize=2)
def _images_at(path: Path, *stamp: int) -> Images:
    return read_images(path)


def map_layers(images: Images) -> list[tuple[str, np.ndarray]]:
    return [("All arrays", images.semblance), *((array.name, array.semblance) for array in images.arrays)]


def describe_maps(images: Images) -> Maps:
    return Maps(
        _rounded(images.east_km),
        _rounded(images.north_km),
        _rounded(images.times_s),
        _rounded(images.semblance.max(axis=(1, 2))),
        _rounded(images.beampower.max(axis=(1, 2))),
        [_layer(name, maps, images) for name, maps in map_layers(images)],
    )


def _layer(name: str, maps: np.ndarray, images: Images) -> Layer:
    rows, columns = np.unravel_index(maps.reshape(len(maps), -1).argmax(axis=1), maps.shape[1:])
    peaks = maps.max(axis=(1, 2))
    places_km = _rounded(images.east_km[columns]), _rounded(images.north_km[rows])
    return Layer(name, float(peaks.max()), _rounded(peaks), *places_km)


def layer_bytes(maps: np.ndarray) -> bytes:
    return np.rint(255 * _peaking_at_one(maps)).astype(np.uint8).tobytes()


def array_waveforms(array: ArrayImage) -> Waveforms:
    stations, samples = array.traces.shape
    rows = _evenly(stations, _MOST_TRACES)
    return Waveforms(
        array.name,
        stations,
        _rounded(array.traces_start_s + np.arange(samples) / array.traces_rate_hz),
        _rounded(_peaking_at_one(array.traces.mean(axis=0))),
        [Trace(array.station_ids[row], _rounded(_peaking_at_one(array.traces[row]))) for row in rows],
    )


def highest_mareograms(revision: Revision) -> Mareograms:
    path, older = revision.files().dated_path("tsunami/mareograms.csv")
    if path is None:
        return Mareograms([], [])
    header, *rows = csv.reader(read_text(path).splitlines())
    times_s, *levels_m = np.array([[float(cell or "nan") for cell in row] for row in rows]).T
    gauges = [
        Mareogram(name, _rounded(level_m))
        for name, level_m in zip(header[1:], levels_m, strict=True)
        if np.isfinite(level_m).all()
    ]
    highest = sorted(gauges, key=lambda gauge: -max(gauge.heights_m))[:_MOST_GAUGES]
    return Mareograms(_rounded(times_s), highest, older)


def long_period_fits(revision: Revision) -> Fits | None:
    path, older = revision.files().dated_path("long_period.json")
    if path is None or not isinstance(revision.result.long_period, LongPeriodSummary):
        return None
    stored = json.loads(read_text(path))
    channels = sorted(stored["channels"], key=lambda channel: channel["azimuth_deg"])
    chosen = (channels[index] for index in _evenly(len(channels), _MOST_FITS))
    fits = [Fit(*(channel[field.name] for field in fields(Fit))) for channel in chosen]
    return Fits(stored["step_s"], len(channels), fits, older)


def _evenly(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _peaking_at_one(values: np.ndarray) -> np.ndarray:
    return values / (np.abs(values).max() or 1.0)


def _rounded(values: np.ndarray) -> list[float]:
    return values.astype(float).round(3).tolist()
