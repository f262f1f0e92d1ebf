"""The FSP format of SRCMOD and USGS."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scmodule.earth.geodesy import to_local_km
from scmodule.model import InputError
from scmodule.source.slip import RIGIDITY_PA, SlipModel, joined

_PAIR = re.compile(r"\b(strk|strike|dip|rake|dx|dz|mo|nsbfs)\s*=\s*([-+]?[\d.]+(?:e[-+]?\d+)?)")
_SEGMENT = re.compile(r"%\s*segment\s*#")
_RULE = "% " + "-" * 96


@dataclass
class _Segment:
    values: dict[str, float] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)


def parse_fsp(text: str) -> SlipModel:
    """Rigidity comes from the subfaults' moments, or else from the header's total."""
    segments, at_top = [_Segment()], True
    for number, line in enumerate(map(str.strip, text.lower().splitlines()), 1):
        if _SEGMENT.match(line):
            segments.append(_Segment(columns=segments[-1].columns))
        segment, words = segments[-1], line.lstrip("%").split()
        if words[:2] == ["lat", "lon"]:
            segment.columns = words
        elif "coordinates are given for" in line:
            at_top = "top" in line
        elif line.startswith("%"):
            segment.values = {key: float(value) for key, value in _PAIR.findall(line)} | segment.values
        elif words and segment.columns:
            if len(words) < len(segment.columns):
                raise InputError(f"line {number} has {len(words)} of {len(segment.columns)} columns")
            segment.rows.append([float(word) for word in words[: len(segment.columns)]])
    parts = [_patches(segment, segments[0].values) for segment in segments if segment.rows]
    if not parts:
        raise InputError("it has no subfaults below a line that begins with % LAT LON")
    model = joined(parts).moved(0, 0.5 * at_top)
    mean_pa = segments[0].values.get("mo", 0) / np.sum(model.area_m2 * np.abs(model.slip_m))
    known = np.isfinite(model.rigidity_pa) & (model.rigidity_pa > 0)
    return replace(
        model,
        rigidity_pa=np.where(known, model.rigidity_pa, mean_pa if 3e9 < mean_pa < 2e11 else RIGIDITY_PA),
    )


def _patches(segment: _Segment, header: dict[str, float]) -> SlipModel:
    promised = segment.values.get("nsbfs", len(segment.rows))
    if promised != len(segment.rows) or len({len(row) for row in segment.rows}) > 1:
        raise InputError(f"a segment promises {promised:g} equal subfault rows and has {len(segment.rows)}")
    table = dict(zip(segment.columns, np.transpose(segment.rows), strict=False))

    def value(*names: str) -> np.ndarray | float:
        for place in (table, segment.values, header):
            for name in names:
                if name in place:
                    return place[name]
        raise InputError(f"it does not give {names[0].upper()}")

    length_km, width_km, slip_m = value("dx"), value("dz"), value("slip")
    return SlipModel.of(
        np.divide(table.get("sf_moment", np.nan), np.abs(slip_m) * length_km * width_km * 1e6),
        latitude=value("lat"), longitude=value("lon"), depth_km=value("z"), length_km=length_km,
        width_km=width_km, strike_deg=value("strike", "strk"), dip_deg=value("dip"), rake_deg=value("rake"),
        slip_m=slip_m,
    )  # fmt: skip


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
