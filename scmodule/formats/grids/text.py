"""Grids in text: ESRI ASCII, GeoClaw's topotypes 2 and 3, and Surfer's."""

import re
import warnings
from typing import Any

import numpy as np

from scmodule.formats.grids.stored import StoredGrid, surfer_grid

_HEADER_WITHIN = 4000
# GeoClaw reads the lines by their order, so its files label them in many ways.
_LABELS = {
    "ncols": ("ncols", "mx", "nx"),
    "nrows": ("nrows", "my", "ny"),
    "cellsize": ("cellsize", "cell_size", "delta"),
    "nodata": ("nodata_value", "nodata", "nodataval", "no_data_value", "no_data"),
    **{f"{axis}node": tuple(axis + end for end in ("llcenter", "llcentre", "lower", "ll")) for axis in "xy"},
    **{name: (name,) for name in ("xllcorner", "yllcorner", "dx", "dy")},
}
_NAMES = {label: name for name, labels in _LABELS.items() for label in labels}
_NUMBER = re.compile(r"[-+]?([\d.]+([ed][-+]?\d+)?|nan|inf)")


def text_grid(text: str) -> StoredGrid:
    head = text[:_HEADER_WITHIN].lstrip().lower()
    if head.startswith("dsaa"):
        _, columns, rows, *limits, _, _, body = text.split(maxsplit=9)
        return surfer_grid(
            _numbers(body, int(rows), int(columns)), *(float(x.replace(",", ".")) for x in limits)
        )
    if re.search(r"\b(ncols|mx|nx)\b", head):
        return _esri(text)
    raise ValueError(
        "it is not NetCDF, ESRI ASCII or a Surfer grid, nor GeoTIFF. Convert a list of longitude, latitude "
        "and height with `gmt xyz2grd`, and other rasters with `gdal_translate -of netCDF`"
    )


def _numbers(text: str, rows: int, columns: int) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="error"):
            values = np.fromstring(text.replace(",", "."), dtype=np.float32, sep=" ")
    except (ValueError, Warning):
        stray = re.search(r"[^-+\d\s.,eE]\S{0,20}", text)
        raise ValueError(f"it holds {repr(stray[0]) if stray else 'something'} among its numbers") from None
    if min(rows, columns) < 1 or len(values) != rows * columns:
        raise ValueError(f"its header promises {rows} x {columns} values, and it holds {len(values)}")
    return values.reshape(rows, columns)


def _header(text: str) -> tuple[dict[str, list[float]], dict[str, Any], int]:
    """Numbers by name, the attributes that its remarks give, and where the values begin."""
    header, attributes, start = {}, {"comment": ""}, 0
    for line in text[:_HEADER_WITHIN].splitlines(keepends=True):
        spelt = re.sub(r"(?<=\d),(?=\d)", ".", line.lower())
        words = re.findall(r"[^\s=:,]+", spelt)
        numbers = [float(word.replace("d", "e")) for word in words if _NUMBER.fullmatch(word)]
        labels = [word for word in words if not _NUMBER.fullmatch(word)]
        if spelt.lstrip().startswith("#"):
            attributes["comment"] += spelt
        elif labels[:1] in (["zunits"], ["units"]):
            attributes["units"] = " ".join(labels[1:])
        elif labels[:2] == ["dx", "dy"] and len(numbers) == 2:
            header["cellsize"] = numbers
        elif labels and labels[0] in _NAMES and numbers:
            header[_NAMES[labels[0]]] = numbers
        elif labels and len(words) < 4 and labels[0][0].isalpha():
            raise ValueError(f"its header has the line {line.strip()[:40]!r}, which no grid of relief has")
        elif words:
            break
        start += len(line)
    return header, attributes, start


def _esri(text: str) -> StoredGrid:
    """GeoClaw puts each value before its name, and may give dx and dy in one line."""
    header, attributes, start = _header(text)
    values = _numbers(text[start:], int(header["nrows"][0]), int(header["ncols"][0]))
    axes = []
    for name, count, which in zip("yx", values.shape, (-1, 0), strict=True):
        step = (header.get(f"d{name}") or header["cellsize"])[which]
        first = (
            header[f"{name}node"][0] if f"{name}node" in header else header[f"{name}llcorner"][0] + step / 2
        )
        if not step > 0:
            raise ValueError(f"its cell size is {step:g}")
        axes.append(first + step * np.arange(count))
    attributes["_FillValue"] = header.get("nodata", [np.nan])[0]
    return StoredGrid(axes[0][::-1], axes[1], values, attributes)
