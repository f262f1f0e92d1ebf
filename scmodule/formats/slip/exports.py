"""A source in the forms that other programs take: GeoClaw, GIS, and any list of points."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.formats.tables.table import LATITUDE, LONGITUDE, name_column, parse_table
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.source.displacement import DisplacementGrid
from scmodule.source.slip import SlipModel

_POINT_NAME = name_column("station", required=False)


def dtopo_text(grid: DisplacementGrid) -> str:
    """GeoClaw's dtopo type 3: level at 0 s, uplifted at 1 s, rows from north to south."""
    uplift_m = grid.displacement_m[2, ::-1]
    rows, columns = uplift_m.shape
    header = {
        "mx": columns,
        "my": rows,
        "mt": 2,
        "xlower": grid.longitude[0],
        "ylower": grid.latitude[0],
        "t0": 0.0,
        "dx": grid.longitude[1] - grid.longitude[0],
        "dy": grid.latitude[1] - grid.latitude[0],
        "dt": 1.0,
    }
    text = io.StringIO()
    text.writelines(f"{value:<22.15g} {name}\n" for name, value in header.items())
    text.write(("0 " * columns + "\n") * rows)
    np.savetxt(text, uplift_m, fmt="%.4f")
    return text.getvalue()


def _rings(model: SlipModel) -> np.ndarray:
    """Longitude, latitude and depth (patches, 5, 3), closed. A ring that crosses the date line passes 180."""
    latitude, longitude, depth_km = model.corners()[:, [0, 1, 2, 3, 0]]
    longitude = model.longitude + wrap_deg(longitude - model.longitude)
    return np.round([longitude, latitude, np.maximum(depth_km, 0)], 5).T


def geojson(model: SlipModel, properties: Mapping[str, Any]) -> dict[str, Any]:
    """One polygon a patch, counter-clockwise as RFC 7946 asks."""
    columns = {name: np.round(values, 4).tolist() for name, values in model.arrays().items()}
    features = [
        {
            "type": "Feature",
            "properties": {name: values[n] for name, values in columns.items()},
            "geometry": {"type": "Polygon", "coordinates": [ring[::-1, :2].tolist()]},
        }
        for n, ring in enumerate(_rings(model))
    ]
    return {"type": "FeatureCollection", "scrupture": dict(properties), "features": features}


def read_points(path: Path) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Names, latitudes and longitudes from a table, or from a mesh's node list (TsunAWI's nod2d.out)."""
    text = read_text(path)
    if count := re.match(r"\s*(\d+)\s*\n(?=\s*\d+\s+[-+.\d])", text):
        try:
            node, longitude, latitude = np.loadtxt(
                io.StringIO(text[count.end() :]), usecols=(0, 1, 2), ndmin=2
            ).T
        except ValueError as error:
            raise InputError(f"{path}: nodes need a number, a longitude and a latitude: {error}") from error
        if len(node) != int(count[1]) or not np.all(np.abs(latitude) <= 90):
            raise InputError(f"{path}: it promises {count[1]} nodes in degrees, and has {len(node)} rows")
        return [f"{number:.0f}" for number in node], latitude, longitude
    table = parse_table(text, (_POINT_NAME, LONGITUDE, LATITUDE), str(path))
    names = list(table["station"]) if "station" in table else [""] * len(table)
    latitude, longitude = (np.asarray(table[column.name]) for column in (LATITUDE, LONGITUDE))
    return [name or str(n) for n, name in enumerate(names, 1)], latitude, longitude
