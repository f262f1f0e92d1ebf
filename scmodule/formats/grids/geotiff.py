"""GeoTIFF, through rasterio, read only as far as needed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.formats.grids.stored import MAX_AXIS_NODES, StoredGrid

_CELLS_AT_ONCE = 8_000_000


class _Band:
    """The first band, which can be sliced like an array."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset

    def __getitem__(self, slices: tuple[slice, slice]) -> np.ndarray:
        down, across = slices
        rows_at_once = max(_CELLS_AT_ONCE // ((across.stop - across.start) * down.step), 1) * down.step
        blocks = []
        for first in range(down.start, down.stop, rows_at_once):
            last = min(first + rows_at_once - down.step + 1, down.stop)
            block = self._dataset.read(1, window=((first, last), (across.start, across.stop)))
            blocks.append(block[:: down.step, :: across.step].copy())
        return np.vstack(blocks)


@contextmanager
def open_geotiff(path: Path) -> Iterator[StoredGrid]:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"):  # of a missing georeference, which is refused below
            dataset = rasterio.open(path.resolve(), driver="GTiff")
        with dataset:
            yield _stored(dataset)
    except rasterio.errors.RasterioError as error:
        raise ValueError(f"it is a damaged TIFF file: {error}") from error


def _stored(dataset: Any) -> StoredGrid:
    place = dataset.transform
    if place.is_identity or dataset.count != 1 or dataset.dtypes[0] == "uint8":
        fault = "without coordinates" if place.is_identity else "of colours, not of heights"
        raise ValueError(f"it is a TIFF picture {fault}; download the data as GeoTIFF, NetCDF or ESRI ASCII")
    if place.b or place.d or (dataset.crs and dataset.crs.is_projected):
        raise ValueError("this GeoTIFF is projected or rotated; convert it with `gdalwarp -t_srs EPSG:4326`")
    if max(dataset.shape) > MAX_AXIS_NODES:
        raise ValueError(f"an axis exceeds the limit of {MAX_AXIS_NODES:,} nodes")
    tags = {
        key.rpartition("#")[2].lower(): value
        for key, value in (dataset.tags() | dataset.tags(1)).items()
        if not key.startswith(("lat#", "lon#", "x#", "y#"))
    }
    attributes = {
        key: tags[key] for key in ("units", "positive", "long_name", "standard_name") if key in tags
    }
    attributes |= {"units": dataset.units[0]} if dataset.units[0] else {}
    attributes |= {
        "name": dataset.descriptions[0] or "",
        "comment": tags.get("tifftag_imagedescription", ""),
        "_FillValue": np.nan if dataset.nodata is None else dataset.nodata,
        "scale_factor": dataset.scales[0],
        "add_offset": dataset.offsets[0],
    }
    latitude = place.f + place.e * (np.arange(dataset.height) + 0.5)
    longitude = place.c + place.a * (np.arange(dataset.width) + 0.5)
    return StoredGrid(latitude, longitude, _Band(dataset), attributes)
