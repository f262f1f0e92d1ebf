"""Reading mareograms.csv back: `time_s`, then the preferred model's level in metres at each point."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.tsunami.forecast import Forecast


@dataclass(frozen=True, eq=False)
class Mareograms:
    """`levels_m` is offshore, by the point's name, at `times_s` after the origin. Unknown is NaN."""

    times_s: np.ndarray
    levels_m: dict[str, np.ndarray]

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        names = [gauge.name for gauge in forecast.gauges]
        return cls(forecast.times_s, dict(zip(names, forecast.levels_m[0].T, strict=True)))


def read_mareograms(path: Path) -> Mareograms:
    try:
        header, *rows = csv.reader(io.StringIO(read_text(path)))
        values = np.array([[float(cell or "nan") for cell in row] for row in rows]).reshape(-1, len(header))
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: is not a forecast's table of mareograms: {error}") from error
    # A name that a spreadsheet would run as a formula was written behind a quote.
    names = [name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name for name in header[1:]]
    return Mareograms(values[:, 0], dict(zip(names, values[:, 1:].T, strict=True)))
