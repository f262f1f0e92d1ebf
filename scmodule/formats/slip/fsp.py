"""The FSP format of SRCMOD and USGS."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.formats.notes import note
from scmodule.formats.tables.units import LENGTH_M
from scmodule.formats.xml import finite
from scmodule.model import InputError
from scmodule.source.slip import RIGIDITY_PA, SlipModel, joined

# A LEN in seconds is that of a time window.
_PAIR = re.compile(
    r"\b(strk|strike|dip|rake|dx|dz|len|wid|mo|mw|nsg|nsbfs)\s*=\s*([-+]?[\d.]++(?:e[-+]?\d+)?+)(?! *s\b)"
)
_SLIP_UNIT = re.compile(r"slip +in +([cm]?m)\b")
_SEGMENT = re.compile(r"%\s*segment\s*#")
_RULE = "% " + "-" * 96
_UNSET = (999.0, -999.0, -99.0)
_SAME_SIZE = 0.15  # relative: headers round, and subfaults follow curved faults
_SAME_MAGNITUDE = 0.2
_RIGIDITY_RANGE_PA = (3e9, 2e11)


@dataclass
class _Segment:
    """The first is the file's header. It has the rows if there is only one plane."""

    values: dict[str, float] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)


def parse_fsp(text: str, name: str) -> SlipModel:
    """Rigidity comes from the subfaults' moments, or else from the header's total."""
    text = text.lower()
    segments = _segments(text)
    header, filled = segments[0].values, [segment for segment in segments if segment.rows]
    if not filled:
        raise InputError("it has no subfaults below a line that begins with % LAT LON")
    if len(segments) > 1 and len(filled) < header.get("nsg", 0):
        raise InputError(f"it promises {header['nsg']:g} segments and has {len(filled)}")
    metres = LENGTH_M[unit[1]] if (unit := _SLIP_UNIT.search(text)) else 1.0
    model = joined([_patches(segment, header, metres, name) for segment in filled])
    if not (reference := re.search(r"coordinates are given for(.*)", text)):
        note(f"{name}: it does not say which point of a subfault it gives; SRCMOD's top centre is assumed")
    model = model.moved(0, 0.5 * (not reference or "top" in reference[1]))
    model = replace(model, rigidity_pa=_rigidity_pa(model, header.get("mo", 0), name))
    if model.moment_nm > 0 and abs(model.magnitude - header.get("mw", model.magnitude)) > _SAME_MAGNITUDE:
        note(
            f"{name}: its subfaults add up to Mw {model.magnitude:.2f}, but its header says {header['mw']:g}"
        )
    return model


def _segments(text: str) -> list[_Segment]:
    segments = [_Segment()]
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if _SEGMENT.match(line):
            segments.append(_Segment(columns=segments[-1].columns))
        segment, words = segments[-1], line.lstrip("%").split()
        if sorted(words[:2]) == ["lat", "lon"]:
            segment.columns = words
        elif line.startswith("%"):
            pairs = ((key, float(value)) for key, value in _PAIR.findall(line))
            segment.values = {k: v for k, v in pairs if v not in _UNSET or k == "nsbfs"} | segment.values
        elif words and segment.columns:
            segment.rows.append(_row(words, len(segment.columns), number))
    return segments


def _row(words: list[str], count: int, number: int) -> list[float]:
    if len(words) < count:
        raise InputError(f"line {number} has {len(words)} of {count} columns")
    try:
        return [float(word) for word in words[:count]]
    except ValueError:
        stray = next(word for word in words if finite(word) is None)
        raise InputError(f"line {number}: {stray[:40]!r} is not a number") from None


def _patches(segment: _Segment, header: dict[str, float], metres: float, name: str) -> SlipModel:
    promised = segment.values.get("nsbfs", len(segment.rows))
    if promised != len(segment.rows) or len({len(row) for row in segment.rows}) > 1:
        raise InputError(f"a segment promises {promised:g} equal subfault rows and has {len(segment.rows)}")
    table = dict(zip(segment.columns, np.transpose(segment.rows), strict=False))

    def value(*names: str, default: float | None = None) -> np.ndarray | float:
        found = (place[name] for place in (table, segment.values, header) for name in names if name in place)
        if (first := next(found, default)) is None:
            raise InputError(f"it does not give {names[0].upper()}")
        return first

    timing = {
        key: table[own] for key, own in (("rupture_time_s", "trup"), ("rise_time_s", "rise")) if own in table
    }
    model = SlipModel.of(
        latitude=value("lat"), longitude=value("lon"), depth_km=value("z"),
        length_km=value("dx", default=0.0), width_km=value("dz", default=0.0),
        strike_deg=value("strike", "strk"), dip_deg=value("dip"), rake_deg=value("rake"),
        slip_m=value("slip") * metres, **timing,
    )  # fmt: skip
    model = _filling(model, segment.values.get("len", 0), segment.values.get("wid", 0), name)
    if not (model.area_m2 > 0).all():
        raise InputError("it does not give DX and DZ")
    return replace(model, rigidity_pa=table.get("sf_moment", np.nan) / (np.abs(model.slip_m) * model.area_m2))


def _filling(model: SlipModel, length_km: float, width_km: float, name: str) -> SlipModel:
    """The subfaults of one segment, sized to fill it where the header's Dx and Dz are another segment's."""
    if not (length_km > 0 and width_km > 0) or _agree(model.area_m2.sum() / 1e6, length_km * width_km):
        return model
    depths_km = np.unique(model.depth_km.round(2))
    top = model[model.depth_km.round(2) == depths_km[0]]
    # A header's LEN and WID may be the wrong ones: the subfaults' own spacing decides.
    east_km, north_km = to_local_km(top.latitude[0], top.longitude[0], top.latitude, top.longitude)
    fits = [_agree(np.sort(np.hypot(east_km, north_km))[1], top.length_km[0])] if len(top) > 1 else []
    if len(depths_km) > 1:
        fits.append(_agree(depths_km[1] - depths_km[0], 2 * (top.depth_km[0] - top.top_km[0])))
    if len(top) * len(depths_km) != len(model) or fits == [True, True]:
        note(f"{name}: the subfaults of a segment do not fill its LEN and WID; they keep Dx and Dz")
        return model
    note(f"{name}: Dx and Dz do not fit a segment, so its subfaults are sized by its own LEN and WID")
    sizes_km = np.full(len(model), length_km / len(top)), np.full(len(model), width_km / len(depths_km))
    return replace(model, length_km=sizes_km[0], width_km=sizes_km[1])


def _agree(first: float, second: float) -> bool:
    return bool(abs(first - second) <= _SAME_SIZE * abs(second))


def _rigidity_pa(model: SlipModel, moment: float, name: str) -> np.ndarray:
    """Moments may be in N m or in dyne cm: only one of them gives a rigidity that rock has."""

    def unit_nm(rigidity: float) -> float | None:
        return next(
            (unit for unit in (1, 1e-7) if _RIGIDITY_RANGE_PA[0] < unit * rigidity < _RIGIDITY_RANGE_PA[1]),
            None,
        )

    known = np.isfinite(model.rigidity_pa) & (model.rigidity_pa > 0)
    own_pa = model.rigidity_pa * ((known.any() and unit_nm(np.median(model.rigidity_pa[known]))) or 1)
    mean = moment / np.sum(model.area_m2 * np.abs(model.slip_m))
    if (unit := unit_nm(mean)) is None and not known.any():
        note(f"{name}: it gives no moment that fits its slip, so {RIGIDITY_PA / 1e9:g} GPa is assumed")
    return np.where(known, own_pa, RIGIDITY_PA if unit is None else unit * mean)


def fsp_text(model: SlipModel, comments: Sequence[str], length_km: float, width_km: float) -> str:
    """Each patch is a segment of its own, as SRCMOD has it for curved faults. 999 stands for unknown."""
    latitude, longitude, depth_km = model.centroid
    peak = model[np.argmax(model.moments_nm)]
    lines = [
        f"% {'-' * 33} FINITE-SOURCE RUPTURE MODEL {'-' * 34}",
        "%",
        f"% Event : {comments[0]}",
        "% EventTAG: scrupture",
        "%",
        f"% Loc  : LAT = {latitude:.4f}  LON = {longitude:.4f}  DEP = {depth_km:.2f}",
        f"% Size : LEN = {length_km:.1f} km  WID = {width_km:.1f} km  Mw = {model.magnitude:.2f}  "
        f"Mo = {model.moment_nm:.4e} Nm",
        f"% Mech : STRK = {peak.strike_deg:.1f}  DIP = {peak.dip_deg:.1f}  RAKE = {model.mean_rake_deg:.1f}  "
        f"Htop = {max(model.top_km.min(), 0):.2f} km",
        "% Rupt : HypX = 999.0 km  HypZ = 999.0 km  avTr = 999.0 s  avVr = 999.0 km/s",
        "%",
        "% Invs : Nx = 1  Nz = 1  Fmin = 999.0 Hz  Fmax = 999.0 Hz",
        f"% Invs : Dx = {peak.length_km:.4f} km  Dz = {peak.width_km:.4f} km",
        f"% Invs : Ntw = 1  Nsg = {len(model)}",
        "%",
        *(f"% {comment}" for comment in ("Loc is the centroid.", *comments[1:])),
        _RULE,
        "% SOURCE MODEL PARAMETERS",
        "% X,Y,Z coordinates in km; SLIP in m; RAKE in deg; SF_MOMENT in Nm",
        "% Coordinates are given for center of each subfault or segment: |'|",
        f"% {'-' * 38} MULTISEGMENT MODEL {'-' * 38}",
    ]
    east_km, north_km = to_local_km(latitude, longitude, model.latitude, model.longitude)
    top, moments_nm = model.point(0, -0.5), model.moments_nm
    for n in range(len(model)):
        length, width = f"{model.length_km[n]:.4f} km", f"{model.width_km[n]:.4f} km"
        lines += [
            _RULE,
            f"% SEGMENT # {n + 1}: STRIKE = {model.strike_deg[n]:.4f} deg  DIP = {model.dip_deg[n]:.4f} deg",
            f"%   LEN = {length}  WID = {width}",
            f"%   Dx = {length}  Dz = {width}",
            f"%   depth to top: Z2top = {top[2][n]:.2f} km",
            "%   coordinates of top-center:",
            f"%   LAT = {top[0][n]:.4f}, LON = {top[1][n]:.4f}",
            "%   Nsbfs = 1 subfaults",
            "% LAT LON X==EW Y==NS Z SLIP RAKE SF_MOMENT",
            _RULE,
            f"{model.latitude[n]:11.6f} {model.longitude[n]:11.6f} {east_km[n]:10.3f} {north_km[n]:10.3f} "
            f"{model.depth_km[n]:9.4f} {model.slip_m[n]:.6e} {model.rake_deg[n]:9.4f} {moments_nm[n]:.6e}",
        ]
    return "\n".join(lines) + "\n"
