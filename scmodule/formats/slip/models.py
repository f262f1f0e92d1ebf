"""Reading a slip model in any of the usual formats, and testing it against physics."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scmodule.earth.geodesy import wrap_deg
from scmodule.formats.events.tensors import looks_like_cmtsolution
from scmodule.formats.notes import note
from scmodule.formats.slip.easywave import parse_easywave
from scmodule.formats.slip.fsp import parse_fsp
from scmodule.formats.slip.param import parse_param
from scmodule.formats.slip.points import parse_points
from scmodule.formats.slip.table import STIFFEST_PA, parse_slip_table, slip_csv
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.source.slip import MAX_SLIP_M, SlipModel

__all__ = ["checked_model", "parse_slip_model", "read_slip_model", "slip_csv"]

MAX_PATCHES = 100_000

# Mean slip over the root of the area: a stress drop of 0.02 to 40 MPa. Tohoku had about 7e-5.
_STRAIN_RANGE = (3e-7, 5e-4)
_LARGEST_MAGNITUDE = 9.7
_TOLD_LOWERING_KM = 0.5
_LONGEST_TIME_S = 900.0  # beyond any rupture, and below the 999 of SRCMOD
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
    """A table, MudPy's rupture, FSP, USGS param, easyWave or a CMTSOLUTION, told apart by content."""
    return parse_slip_model(read_text(Path(path)), str(path))


def parse_slip_model(text: str, name: str) -> SlipModel:
    try:
        with np.errstate(all="ignore"):
            given = _with_known_times(_parsed(text, name), name)
            model = checked_model(given)
    except (ValueError, ArithmeticError) as error:
        raise InputError(str(error) if str(error).startswith(name) else f"{name}: {error}") from error
    if (lowered_km := -given.top_km.min()) > _TOLD_LOWERING_KM:
        note(f"{name}: patches stick out of the ground by up to {lowered_km:.1f} km, and are lowered")
    _note_oddities(model, name)
    return model


def _parsed(text: str, name: str) -> SlipModel:
    lower = text.lower()
    if "finite-source rupture model" in lower or "% invs" in lower:
        return parse_fsp(text, name)
    if "fault_segment" in lower:
        return parse_param(text, name)
    if "-location" in lower:
        return parse_easywave(text, name)
    if looks_like_cmtsolution(text):
        return parse_points(text, name)
    if "\npoints " in lower[:4000]:
        raise InputError(
            "SRF is not read; write its points as a table of lon, lat, depth, length, width, ..."
        )
    return parse_slip_table(text, name)


def _with_known_times(model: SlipModel, name: str) -> SlipModel:
    """Times count only if every patch that slips has one."""
    for field, times_s in model.timing().items():
        known = (times_s >= 0) & (times_s <= _LONGEST_TIME_S)
        is_whole = (known | (model.slip_m == 0)).all()
        if not is_whole and known.any():
            note(f"{name}: {field} is not set for some patches, so it is used for none")
        model = replace(model, **{field: np.where(known, times_s, 0.0) if is_whole else None})  # type: ignore[arg-type]
    return model


def _note_oddities(model: SlipModel, name: str) -> None:
    area_m2 = model.area_m2[model.slip_m > 0].sum()
    mean_slip_m = np.sum(model.area_m2 * model.slip_m) / area_m2
    if not _STRAIN_RANGE[0] < mean_slip_m / np.sqrt(area_m2) < _STRAIN_RANGE[1] or (
        model.magnitude > _LARGEST_MAGNITUDE
    ):
        note(
            f"{name}: no known earthquake has slipped {mean_slip_m:.3g} m over {area_m2 / 1e6:.3g} km2 "
            f"(Mw {model.magnitude:.2f}): check the units of slip, length and width"
        )
    if model.rigidity_pa.max() > STIFFEST_PA:
        note(f"{name}: no fault's rock has {model.rigidity_pa.max() / 1e9:.0f} GPa: check the units")
    if model.dip_deg.max() <= np.pi / 2 and model.strike_deg.max() <= 2 * np.pi:
        note(f"{name}: its angles are read as degrees, but are so small that they may be radians")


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
