"""The track's radiators as CSV or GeoJSON, with their location errors."""

import json
from pathlib import Path

from scmodule.config.atomic import write_atomically
from scmodule.formats.tables.table import csv_text
from scmodule.formats.text import iso_time
from scmodule.model import InputError, Result
from scmodule.model.tables import Row, tables_of


def write_radiators(path: Path, result: Result) -> None:
    """The errors are half-widths of 90% intervals. Results of version 0.1 have none."""
    if path.suffix.lower() not in (".csv", ".geojson", ".json"):
        raise InputError(f"{path}: radiators are written as .csv or .geojson")
    if not result.track:
        raise InputError(f"this result has no radiators: {result.rupture.reason or 'its track is empty'}")
    rows = [
        {"time": iso_time(round(result.event.epoch_s + point.time_s, 2)), **_rounded(row)}
        for point, row in zip(result.track, tables_of(result)["radiators"], strict=True)
    ]
    if path.suffix.lower() == ".csv":
        write_atomically(path, csv_text(list(rows[0]), [list(row.values()) for row in rows]))
    else:
        collection = {"type": "FeatureCollection", "features": [_feature(row) for row in rows]}
        write_atomically(path, json.dumps(collection, indent=1, allow_nan=False) + "\n")


def _rounded(row: Row) -> Row:
    return {name: float(f"{value:.7g}") if isinstance(value, float) else value for name, value in row.items()}


def _feature(row: Row) -> dict[str, object]:
    longitude = (float(row["longitude"] or 0.0) + 180) % 360 - 180
    point = {"type": "Point", "coordinates": [round(longitude, 6), row["latitude"]]}
    properties = {name: value for name, value in row.items() if name not in ("latitude", "longitude")}
    return {"type": "Feature", "geometry": point, "properties": properties}
