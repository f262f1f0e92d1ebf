"""Reading a slip model in any of the usual formats, and our own table of patches."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.formats.slip.easywave import parse_easywave
from scmodule.formats.slip.fsp import parse_fsp
from scmodule.formats.slip.param import parse_param
from scmodule.formats.tables.table import (
    DEGREES,
    LATITUDE,
    LENGTH_KM,
    LENGTH_M,
    LONGITUDE,
    Column,
    csv_text,
    parse_table,
)
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.source.slip import MAX_SLIP_M, RIGIDITY_PA, SlipModel

MAX_PATCHES = 100_000

_COLUMNS = (
    LONGITUDE,
    LATITUDE,
    Column("depth_km", aliases=("depth", "z", "dep"), units=LENGTH_KM),
    Column("length_km", aliases=("length", "len", "l"), units=LENGTH_KM),
    Column("width_km", aliases=("width", "wid", "w"), units=LENGTH_KM),
    Column("strike", aliases=("strike_deg", "strk", "str"), units=DEGREES),
    Column("dip", aliases=("dip_deg",), units=DEGREES),
    Column("rake", aliases=("rake_deg",), units=DEGREES),
    Column("slip_m", aliases=("slip",), units=LENGTH_M),
    Column(
        "rigidity_pa",
        aliases=("rigidity", "mu"),
        required=False,
        units={"pa": 1.0, "gpa": 1e9},
        default=RIGIDITY_PA,
    ),
)
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-360, 360),
    "depth_km": (0, 800),
    "length_km": (1e-3, 3000),
    "width_km": (1e-3, 1000),
    "strike_deg": (-360, 720),
    "dip_deg": (0, 180),
    "rake_deg": (-360, 360),
    "slip_m": (-MAX_SLIP_M, MAX_SLIP_M),
    "rigidity_pa": (1e8, 1e12),
}


def read_slip_model(path: Path | str) -> SlipModel:
    """Our CSV, FSP, USGS param or easyWave, told apart by content."""
    return parse_slip_model(read_text(Path(path)), str(path))


def parse_slip_model(text: str, name: str) -> SlipModel:
    lower = text.lower()
    try:
        with np.errstate(all="ignore"):
            if "finite-source rupture model" in lower or "% invs" in lower:
                model = parse_fsp(text)
            elif "fault_segment" in lower:
                model = parse_param(text)
            elif "-location" in lower:
                model = parse_easywave(text)
            else:
                model = _parse_table(text, name)
        return checked_model(model)
    except (ValueError, ArithmeticError) as error:
        raise InputError(str(error) if name in str(error) else f"{name}: {error}") from error


def checked_model(model: SlipModel) -> SlipModel:
    """The model with dips up to 90 degrees, positive slip and no patch above ground, or an InputError."""
    if not 0 < len(model) <= MAX_PATCHES:
        raise InputError(f"it has {len(model)} patches; between 1 and {MAX_PATCHES:,} are needed")
    for field, (low, high) in _RANGES.items():
        values = getattr(model, field)
        if np.any(bad := ~((low <= values) & (values <= high))):
            n = int(np.argmax(bad))
            raise InputError(
                f"patch {n + 1} has {field} {values[n]:g}, outside {low:g} to {high:g}: check the units"
            )
    if not model.moment_nm > 0:
        raise InputError("no patch slips")
    overturned, backward = model.dip_deg > 90, model.slip_m < 0
    return replace(
        model,
        longitude=wrap_deg(model.longitude),
        depth_km=model.depth_km - np.minimum(model.top_km, 0),
        strike_deg=(model.strike_deg + 180 * overturned) % 360,
        dip_deg=np.where(overturned, 180 - model.dip_deg, model.dip_deg),
        rake_deg=np.where(overturned, -1, 1) * model.rake_deg - np.copysign(180, model.rake_deg) * backward,
        slip_m=np.abs(model.slip_m),
    )


def _parse_table(text: str, name: str) -> SlipModel:
    table = parse_table(text, _COLUMNS, name)
    longitude, latitude, *others = (table[column.name] for column in _COLUMNS)
    return SlipModel(latitude, longitude, *others)


def slip_csv(model: SlipModel) -> str:
    """One patch a row, by its centre."""
    latitude, longitude, *others = model.arrays().values()
    rows = np.round([longitude, latitude, *others], 6).T.tolist()
    return csv_text(["lon", "lat", *(column.name for column in _COLUMNS[2:])], rows)
