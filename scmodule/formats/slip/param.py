"""The subfault tables of Ji's inversion code, which USGS publishes as .param files."""

import re

import numpy as np

from scmodule.earth.geodesy import KM_PER_DEG, distance_azimuth
from scmodule.formats.notes import note, some_of
from scmodule.model import InputError
from scmodule.source.slip import RIGIDITY_PA, SlipModel, joined

_SEGMENT = re.compile(r"^[ \t]*#[ \t]*fault_segment[ \t]*=", re.MULTILINE)
_COUNTS_AND_SIZES = re.compile(r"=\s*(\d+)\s*dx\s*=\s*([\d.]+)[^=]{1,40}=\s*(\d+)\s*dy\s*=\s*([\d.]+)")


def parse_param(text: str, name: str) -> SlipModel:
    head, *segments = _SEGMENT.split("\n".join(text.lower().splitlines()))
    if not segments:
        raise InputError("it has no line that begins with #Fault_segment =")
    if (total := re.search(r"fault_segments *= *(\d+)", head)) and int(total[1]) > len(segments):
        raise InputError(f"it promises {total[1]} segments and has {len(segments)}")
    return joined([_segment(number, segment, name) for number, segment in enumerate(segments, 1)])


def _segment(number: int, text: str, name: str) -> SlipModel:
    header, *lines = text.splitlines() or [""]
    if not (sizes := _COUNTS_AND_SIZES.search(header[:300])):
        raise InputError(f"the header of segment {number} does not give nx, Dx, ny and Dy")
    n_along, length_km, n_down, width_km = map(float, sizes.groups())
    rows = [[float(word) for word in line.split()] for line in lines if line.strip() and "#" not in line]
    if odd := [row for row in rows if len(row) != 3 and len(row) < 7]:
        note(f"{name}: left out, as neither a corner nor a subfault: {some_of(odd)}")
    boundary, rows = (
        np.reshape([row for row in rows if len(row) == 3], (-1, 3)),
        [r for r in rows if len(r) >= 7],
    )
    if not rows or len(rows) != n_along * n_down or len({len(row) for row in rows}) > 1:
        raise InputError(f"segment {number} should have {n_along * n_down:g} equal rows, and has {len(rows)}")
    latitude, longitude, depth_km, slip_cm, rake_deg, strike_deg, dip_deg, *_ = table = np.transpose(rows)
    titles = next((line for line in reversed(lines) if "#" in line and "rake" in line), "")
    if -1 < titles.find("lon") < titles.find("lat"):
        latitude, longitude = longitude, latitude
    if re.search(r"slip ?[(\[]m[)\]]", titles):
        slip_cm = 100 * slip_cm
    if len(table) != 11:
        note(f"{name}: it gives no moments, so {RIGIDITY_PA / 1e9:g} GPa is assumed")
    # The slip rate rises for the first of these two times, and falls for the second.
    timing = {"rupture_time_s": table[7], "rise_time_s": table[8] + table[9]} if len(table) >= 10 else {}
    rigidity_pa = np.full(len(rows), RIGIDITY_PA)
    if len(table) == 11:  # the last column is in dyne and cm
        given = (
            table[-1] / 10
            if "rigidity" in text
            else table[-1] * 1e-7 / (slip_cm * length_km * width_km * 1e4)
        )
        rigidity_pa = np.where(np.isfinite(given) & (given > 0), given, rigidity_pa)
    model = SlipModel.of(
        rigidity_pa, latitude=latitude, longitude=longitude, depth_km=depth_km, length_km=length_km,
        width_km=width_km, strike_deg=strike_deg, dip_deg=dip_deg, rake_deg=rake_deg, slip_m=slip_cm / 100,
        **timing,
    )  # fmt: skip
    return model.moved(*_to_centres(model, boundary))


def _to_centres(model: SlipModel, boundary: np.ndarray) -> tuple[float, float]:
    """Some files give centres and some a point on each top edge. The segment's outline tells which."""
    first = model[0]
    if (
        not len(boundary)
        or model.depth_km.min() - boundary[:, 2].min() >= (first.depth_km - first.top_km) / 2
    ):
        return 0.0, 0.0
    arc_deg, _ = distance_azimuth(first.latitude, first.longitude, boundary[:, 1], boundary[:, 0])
    return (0.5 if arc_deg.min() * KM_PER_DEG < first.length_km / 4 else 0.0), 0.5
