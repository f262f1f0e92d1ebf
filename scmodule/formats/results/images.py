"""images.npz: the maps and traces behind a result. They serve figures, so half precision is enough."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.config.atomic import atomic_path
from scmodule.model import ArrayImage, Images, InputError

FORMAT = 1


def write_images(path: Path, images: Images) -> None:
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "east_km": images.east_km,
        "north_km": images.north_km,
        "times_s": images.times_s,
        "semblance": _halved(images.semblance),
        "beampower": _halved(images.beampower),
        "band_hz": images.band_hz,
        "window_s": images.window_s,
        "arrays": np.array([array.name for array in images.arrays], str),
    }
    for number, array in enumerate(images.arrays):
        arrays[f"station_ids_{number}"] = np.array(array.station_ids, str)
        arrays[f"semblance_{number}"] = _halved(array.semblance)
        arrays[f"traces_{number}"] = _halved(array.traces)
        arrays[f"traces_axis_{number}"] = (array.traces_start_s, array.traces_rate_hz)
    # As numpy.savez_compressed, but at the fastest level, which packs these values almost as well.
    with (
        atomic_path(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)


def _halved(values: np.ndarray) -> np.ndarray:
    return np.clip(values, -65000, 65000).astype(np.float16)


def read_images(path: Path) -> Images:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            if stored["format"] != FORMAT:
                raise ValueError(f"it has format {stored['format']}, and this version reads format {FORMAT}")
            return Images(
                stored["east_km"],
                stored["north_km"],
                stored["times_s"],
                stored["semblance"].astype(np.float32),
                stored["beampower"].astype(np.float32),
                tuple(stored["band_hz"].tolist()),
                float(stored["window_s"]),
                tuple(_array(stored, number, name) for number, name in enumerate(stored["arrays"].tolist())),
            )
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: unreadable images: {error}") from error


def _array(stored: Any, number: int, name: str) -> ArrayImage:
    return ArrayImage(
        name,
        tuple(stored[f"station_ids_{number}"].tolist()),
        stored[f"semblance_{number}"].astype(np.float32),
        stored[f"traces_{number}"].astype(np.float32),
        *stored[f"traces_axis_{number}"].tolist(),
    )
