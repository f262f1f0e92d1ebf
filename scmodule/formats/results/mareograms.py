"""Reading a stored forecast back: its points, and the preferred model's sea level at each."""

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from scmodule.formats.results.folder import read_result
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.model.forecast import ForecastSummary, PointForecast
from scmodule.tsunami.forecast import Forecast


@dataclass(frozen=True, eq=False)
class Mareograms:
    """`levels_m` is offshore, by the point's name, at `times_s` after the origin. Unknown is NaN."""

    times_s: np.ndarray
    levels_m: dict[str, np.ndarray]

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        names = [gauge.name for gauge in forecast.gauges]
        return cls(forecast.times_s, dict(zip(names, forecast.mareograms_m.T, strict=True)))


def read_mareograms(path: Path) -> Mareograms:
    try:
        header, *rows = csv.reader(io.StringIO(read_text(path)))
        values = np.array([[float(cell or "nan") for cell in row] for row in rows]).reshape(-1, len(header))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: is not a forecast's table of mareograms: {error}") from error
    # A name that a spreadsheet would run as a formula was written behind a quote.
    names = [name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name for name in header[1:]]
    return Mareograms(values[:, 0], dict(zip(names, values[:, 1:].T, strict=True)))


@dataclass(frozen=True)
class StoredForecast:
    """The origin time is known if the forecast lies in a result folder."""

    points: tuple[PointForecast, ...]
    mareograms: Mareograms
    origin_epoch_s: float | None


def read_stored_forecast(folder: Path) -> StoredForecast:
    """From a forecast's folder, or the result folder that holds one."""
    folder = folder / "tsunami" if (folder / "tsunami").is_dir() else folder
    if not (path := folder / "forecast.json").is_file():
        raise InputError(f"{folder}: holds no forecast.json; a forecast needs a bathymetry")
    try:
        points = ForecastSummary.from_json(json.loads(read_text(path))).points
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: is not a forecast: {error}") from error
    in_result = folder.resolve().name == "tsunami" and (folder.resolve().parent / "result.json").is_file()
    origin_epoch_s = read_result(folder.resolve().parent).event.epoch_s if in_result else None
    return StoredForecast(points, read_mareograms(folder / "mareograms.csv"), origin_epoch_s)
