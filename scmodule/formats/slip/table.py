"""Slip models as tables of rectangles, MudPy's ruptures among them."""

import re

import numpy as np

from scmodule.formats.notes import note
from scmodule.formats.tables.table import (
    DEGREES,
    LATITUDE,
    LENGTH_KM,
    LENGTH_M,
    LONGITUDE,
    Column,
    Table,
    csv_text,
    parse_table,
)
from scmodule.formats.tables.units import SECONDS
from scmodule.formats.xml import finite
from scmodule.model import InputError
from scmodule.source.slip import RIGIDITY_PA, SlipModel

STIFFEST_PA = 1.5e11  # PREM at 700 km

_PASCALS = {"pa": 1.0, "n/m2": 1.0, "mpa": 1e6, "gpa": 1e9, "dyne/cm2": 0.1, "dyn/cm2": 0.1, "dynes/cm2": 0.1}
_SLIPS = ("slip_m", "strike_slip_m", "dip_slip_m")
_TOP_NAMES = ("depth top", "depth to top", "ztop", "htop", "top", "z2top", "ztor", "upper depth")
_COLUMNS = (
    LONGITUDE,
    LATITUDE,
    Column("depth_km", ("z", "dep", "centroid depth"), required=False, units=LENGTH_KM),
    Column("top_depth_km", _TOP_NAMES, required=False, units=LENGTH_KM, subjects=("depth",)),
    Column("length_km", ("len", "l", "ss len"), units=LENGTH_KM, unit_of=("width_km",), subjects=("size",)),
    Column("width_km", ("wid", "w", "ds len"), units=LENGTH_KM, unit_of=("length_km",), subjects=("size",)),
    Column("strike", ("strk", "str"), units=DEGREES),
    Column("dip", units=DEGREES),
    Column("rake", required=False, units=DEGREES),
    Column("slip_m", ("total slip",), required=False, units=LENGTH_M),
    Column(
        "strike_slip_m", ("ss", "ss slip"), required=False, units=LENGTH_M, unit_of=_SLIPS, subjects=("slip",)
    ),
    Column(
        "dip_slip_m", ("ds", "ds slip"), required=False, units=LENGTH_M, unit_of=_SLIPS, subjects=("slip",)
    ),
    Column("rigidity_pa", ("mu", "shear modulus"), required=False, units=_PASCALS),
    Column("rupture_time_s", ("rupt time", "onset", "trup"), required=False, units=SECONDS),
    # In MudPy's header, "rise" is a share of the duration.
    Column("rise_time_s", ("dura", "duration", "rise", "trise"), required=False, units=SECONDS),
)
_WRITTEN = (
    "lon",
    "lat",
    "depth_km",
    "length_km",
    "width_km",
    "strike",
    "dip",
    "rake",
    "slip_m",
    "rigidity_pa",
)
_MUDPY_HEADER = "no lon lat z(km) strike dip type dura(s) ss(m) ds(m) l(m) w(m) onset(s) mu(pa) velocity"
_TOP_IN_COMMENT = re.compile(
    r"(?i)\btop[- _](cent(er|re)|middle)|(cent(er|re)|middle) of (the |its |each )?(top|upper)"
)
# Rounded depths and dips lift an edge a little; more than this says that the depths are not of centres.
_LARGEST_PROTRUSION_KM = 1.0


def parse_slip_table(text: str, name: str) -> SlipModel:
    relabelled = _with_mudpy_header(text)
    table = parse_table(relabelled or text, _COLUMNS, name, standard=relabelled is not None)
    is_by_top = "depth_km" not in table or any(map(_TOP_IN_COMMENT.search, table.comments))
    rake_deg, slip_m = _slip(table)
    timing = {key: table[key] for key in ("rupture_time_s", "rise_time_s") if key in table}
    model = SlipModel.of(
        _rigidity_pa(table, name), latitude=table["latitude"], longitude=table["longitude"],
        depth_km=_filled(table, "depth_km", "top_depth_km"), length_km=table["length_km"],
        width_km=table["width_km"], strike_deg=table["strike"], dip_deg=table["dip"], rake_deg=rake_deg,
        slip_m=slip_m, **timing,
    )  # fmt: skip
    if is_by_top:
        note(f"{name}: position and depth are taken as those of the middle of each top edge")
        return model.moved(0, 0.5)
    if (lifted_km := -model.top_km.min()) > _LARGEST_PROTRUSION_KM and model.depth_km.min() >= 0:
        raise InputError(
            f"line {table.lines[np.argmin(model.top_km)]}: with this depth at its centre, the rectangle "
            f"sticks {lifted_km:.1f} km out of the ground. Are the depths those of the top edge? If so, and "
            "the position is that edge's middle, call the column top_depth_km"
        )
    return model


def _filled(table: Table, *names: str) -> np.ndarray:
    """The first of these columns that the table has."""
    name = next((each for each in names if each in table), None)
    if name is None:
        raise InputError(
            f"has no column {names[0]}; of its header, only {', '.join(table.headers.values())} are known"
        )
    if (empty := np.isnan(table[name])).any():
        raise InputError(f"line {table.lines[np.argmax(empty)]}: {name} is empty")
    return np.asarray(table[name])


def _slip(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """Rake in degrees and slip in m. Positive strike slip is left-lateral, and positive dip slip reverse."""
    if "strike_slip_m" in table and not ("rake" in table and "slip_m" in table):
        strike_m, dip_m = _filled(table, "strike_slip_m"), _filled(table, "dip_slip_m")
        return np.degrees(np.arctan2(dip_m, strike_m)), np.hypot(strike_m, dip_m)
    return _filled(table, "rake"), _filled(table, "slip_m")


def _rigidity_pa(table: Table, name: str) -> np.ndarray:
    """Without a stated unit, the size tells pascals from GPa and from dyne/cm2."""
    rigidity = table["rigidity_pa"] if "rigidity_pa" in table else np.full(len(table), np.nan)
    known = rigidity > 0
    if not known.all():
        note(f"{name}: {RIGIDITY_PA / 1e9:g} GPa is assumed where it gives no rigidity")
    if known.any() and "rigidity_pa" not in table.stated:
        largest = rigidity[known].max()
        unit = "gpa" if largest < 1e3 else "dyne/cm2" if largest > STIFFEST_PA else "pa"
        if unit != "pa":
            note(f"{name}: no rock has a rigidity of {largest:g} Pa, so it is read in {unit} instead")
        rigidity = rigidity * _PASCALS[unit]
    return np.where(known, rigidity, RIGIDITY_PA)


def _with_mudpy_header(text: str) -> str | None:
    """MudPy's rows under a header that fits them: its own has other separators, or is missing."""
    lines = text.splitlines()
    first = next((n for n, line in enumerate(lines) if line.strip() and not line.lstrip().startswith("#")), 0)
    row = [finite(word) for word in "".join(lines[first : first + 1]).split()]
    if not 13 <= len(row) <= 15 or None in row or row[0] not in range(100_000):
        return None
    names = re.findall(r"[^\s,#]+", lines[first - 1]) if first else []
    if any(word.lower().startswith("rake") for word in names):
        return None
    has_units = len(names) == len(row) and sum("(" in word for word in names) >= 5
    header = names if has_units else _MUDPY_HEADER.split()[: len(row)]
    return "\n".join([*lines[: max(first - 1, 0)], " ".join(header), *lines[first:]])


def slip_csv(model: SlipModel) -> str:
    """One patch a row, by its centre."""
    latitude, longitude, *others = model.arrays().values()
    return csv_text(_WRITTEN, np.round([longitude, latitude, *others], 6).T.tolist())
