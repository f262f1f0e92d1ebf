"""A source folder: source.json with the ensemble, and the preferred model in other programs' formats."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from scmodule import __version__
from scmodule.config.atomic import write_atomically
from scmodule.formats.grids.grid import write_netcdf
from scmodule.formats.slip.easywave import easywave_text
from scmodule.formats.slip.exports import dtopo_text, geojson
from scmodule.formats.slip.fsp import fsp_text
from scmodule.formats.slip.models import checked_model, slip_csv
from scmodule.formats.slip.shakemap import shakemap_rupture
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.model.published import decoded
from scmodule.model.source import SourceSummary
from scmodule.source.displacement import HALF_SPACE, Greens, displacement_grid
from scmodule.source.slip import RIGIDITY_PA, TIMING, Member, SlipModel, Source, normalised
from scmodule.source.summary import summarise

FORMAT = 1
_COMPONENTS = {"east": "eastward displacement", "north": "northward displacement", "z": "uplift"}
_FIELDS = (
    "latitude",
    "longitude",
    "depth_km",
    "length_km",
    "width_km",
    "strike_deg",
    "dip_deg",
    "rake_deg",
    "slip_m",
)


def write_source(
    folder: Path,
    source: Source,
    *,
    exports: bool = True,
    spacing_arcmin: float | None = None,
    greens: Greens = HALF_SPACE,
) -> SourceSummary:
    """Write the folder, source.json last, and return the summary."""
    summary = summarise(source, greens)
    if exports:
        _write_exports(folder, source, summary, spacing_arcmin, greens)
    ensemble: list[dict[str, Any]] = [
        {**entry, "weight": member.weight}
        for entry, member in zip(summary.ensemble, source.members, strict=True)
    ]
    # The preferred model's patches stand at the top level.
    for entry, member in zip(ensemble[1:], source.members[1:], strict=True):
        entry["patches"] = _patch_list(member.model)
    content = {
        "format": FORMAT,
        **summary,
        "gnss": source.gnss,
        "earth_model": source.earth_model,
        "matches": source.matches,
        "best_pair": source.best_pair,
        "ensemble": ensemble,
        "patches": _patch_list(source.model),
    }
    write_atomically(folder / "source.json", json.dumps(content, allow_nan=False) + "\n")
    return summary


def _patch_list(model: SlipModel) -> list[dict[str, float]]:
    columns = model.arrays() | model.timing()
    return [dict(zip(columns, row, strict=True)) for row in np.round(list(columns.values()), 6).T.tolist()]


def _write_exports(
    folder: Path, source: Source, summary: SourceSummary, spacing_arcmin: float | None, greens: Greens
) -> None:
    from scmodule.plots.source import draw_source

    model, grid = source.model, displacement_grid(source.model, spacing_arcmin, greens)
    title = f"scrupture {__version__}, Mw {model.magnitude:.2f} from {source.method.replace('_', ' ')}"
    comments = [f"EXERCISE, {title}" if source.exercise else title]
    if source.assumed:
        comments.append(f"Assumed, not measured: {', '.join(source.assumed)}")
    credit = ". ".join(comments)
    fields = {
        name: (values, "m", long_name)
        for (name, long_name), values in zip(_COMPONENTS.items(), grid.displacement_m, strict=True)
    }
    write_netcdf(folder / "displacement.nc", grid.latitude, grid.longitude, fields, credit)
    texts = {
        "dtopo.tt3": dtopo_text(grid),
        "slip.csv": slip_csv(model),
        "easywave.flt": easywave_text(model, credit),
        "slip.fsp": fsp_text(model, comments, summary.length_km, summary.width_km),
        "rupture.json": json.dumps(shakemap_rupture(model, credit)),
        "slip.geojson": json.dumps(
            geojson(
                model, {"magnitude": summary.magnitude, "method": source.method, "assumed": source.assumed}
            )
        ),
    }
    for name, text in texts.items():
        write_atomically(folder / name, text)
    draw_source(source, summary, grid, folder / "source.png")


def read_source(path: Path | str) -> Source:
    """From a source folder or its source.json. A file with `patches` alone is a source of one member."""
    path = Path(path) / "source.json" if Path(path).is_dir() else Path(path)
    text = read_text(path)
    try:
        content = json.loads(text)
        if content.get("format", FORMAT) != FORMAT:
            raise InputError(f"it has format {content['format']}, and this version reads format {FORMAT}")
        members = [
            Member(
                str(entry["label"]),
                float(entry["weight"]),
                _model(entry.get("patches", content["patches"])),
                assumed=bool(entry.get("assumed")),
            )
            for entry in content.get("ensemble") or [{"label": "as given", "weight": 1}]
        ]
        if not all(0 < member.weight < np.inf for member in members):
            raise InputError("the ensemble's weights must be positive")
        method = str(content.get("method", "slip_model"))
        return Source(normalised(members), method, **_optional_fields(content))
    except KeyError as error:
        raise InputError(f"{path}: not a source: it lacks {error}") from error
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: not a usable source: {error}") from error


def _optional_fields(content: Mapping[str, Any]) -> dict[str, Any]:
    """Each of a source's further fields is stored under its own name."""
    return {
        name: decoded(kind, content[name])
        for name, kind in get_type_hints(Source).items()
        if name not in ("members", "method") and content.get(name) is not None
    }


def _model(patches: list[dict[str, float]]) -> SlipModel:
    rows = [[*(patch[name] for name in _FIELDS), patch.get("rigidity_pa", RIGIDITY_PA)] for patch in patches]
    timing = {
        name: np.array([patch[name] for patch in patches], dtype=float)
        for name in TIMING
        if any(name in patch for patch in patches)
    }
    for name, times_s in timing.items():
        if not np.all((times_s >= 0) & np.isfinite(times_s)):
            raise InputError(f"every {name} must be 0 or more")
    return checked_model(SlipModel(*np.array(rows, dtype=float).reshape(-1, len(_FIELDS) + 1).T, **timing))
