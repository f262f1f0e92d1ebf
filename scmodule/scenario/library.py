"""Scenario files: one small TOML file for each drill. docs/drills.md describes the keys."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from scmodule.config.locations import shipped
from scmodule.formats.tables.gauges import read_gauges
from scmodule.formats.text import read_text
from scmodule.model import InputError, Mechanism
from scmodule.scenario.synthetic.kinematic import Asperity, KinematicRupture
from scmodule.scenario.synthetic.records import DEFAULT_TIME
from scmodule.tsunami.gauges import Gauge

FORMAT = 1
NETWORKS = ("regional", "sunda", "global")
_Numbers = TypeVar("_Numbers")
_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "depth_km": (3, 700),
    "magnitude": (5, 9.7),
    "dip_deg": (1, 90),
    "forward_km": (1, 2000),
    "backward_km": (0, 2000),
    "width_km": (1, 400),
    "speed_km_s": (0.5, 7),
    "rigidity_gpa": (1, 200),
    "strength": (0, 1000),
    "after_s": (0, 86400),
}


@dataclass(frozen=True)
class Origin:
    """What the warning centre reports `after_s` after the origin time. None stands for the true value."""

    after_s: float
    magnitude: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    mechanism: Mechanism | None = None


@dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    region: str
    seed: int
    time: datetime
    rupture: KinematicRupture
    origins: tuple[Origin, ...]
    seismic: str
    gnss: tuple[Gauge, ...]
    gauges: tuple[Gauge, ...]
    buoys: tuple[Gauge, ...]


def shipped_scenarios() -> list[str]:
    return sorted(path.stem for path in shipped("share/scenarios").glob("*.toml"))


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A shipped scenario by its name, or a scenario file."""
    path = Path(name_or_path)
    if str(name_or_path) in shipped_scenarios():
        path = shipped(f"share/scenarios/{name_or_path}.toml")
    elif not path.is_file():
        raise InputError(f"{path}: neither a file nor one of the scenarios {', '.join(shipped_scenarios())}")
    text = read_text(path)
    try:
        return _scenario(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n")), path)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from error


def _scenario(table: dict[str, Any], path: Path) -> Scenario:
    if table.get("format") != FORMAT:
        raise InputError(f"format must be {FORMAT}, not {table.get('format', 'missing')!r}")
    _check_keys(
        table, ["format", "title", "region", "seed", "time", "rupture", "sensors", "origins"], "the file"
    )
    sensors = _typed(table, "sensors", {})
    _check_keys(sensors, ["seismic", "gnss", "gauges", "buoys"], "sensors")
    seismic, seed = _typed(sensors, "seismic", NETWORKS[0]), _typed(table, "seed", 1)
    if seismic not in NETWORKS:
        raise InputError(f"seismic must be one of {', '.join(NETWORKS)}, not {seismic}")
    if seed < 0:
        raise InputError("seed cannot be negative")
    rupture = _numbers(KinematicRupture, table.get("rupture"), "rupture")
    if not (rupture.forward_km and rupture.width_km):
        raise InputError("rupture needs forward_km and width_km")
    origins = [_numbers(Origin, entry, "origins") for entry in _typed(table, "origins", [])]
    time = _typed(table, "time", DEFAULT_TIME)
    sites = {key: _sites(_typed(sensors, key, ""), path.parent) for key in ("gnss", "gauges", "buoys")}
    if unfit := [site.name for site in sites["gnss"] if not re.fullmatch(r"[A-Za-z0-9]{1,8}", site.name)]:
        raise InputError(f"the GNSS site {unfit[0]} needs a station code of up to 8 letters and digits")
    if shared := {site.name for site in sites["gauges"]} & {site.name for site in sites["buoys"]}:
        raise InputError(f"{min(shared)} names both a gauge and a buoy")
    return Scenario(
        name=path.stem,
        title=_typed(table, "title", path.stem),
        region=_typed(table, "region", path.stem),
        seed=seed,
        time=time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC),
        rupture=rupture,
        origins=tuple(sorted(origins, key=lambda origin: origin.after_s)) or (Origin(after_s=180.0),),
        seismic=seismic,
        **sites,
    )


def _check_keys(table: Mapping[str, Any], known: list[str], where: str) -> None:
    for key in table.keys() - known:
        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0)[0]
        raise InputError(f"unknown key {key} in {where}; the nearest is {nearest}")


def _typed(table: Mapping[str, Any], key: str, default: Any) -> Any:
    """A value of the same type as its default."""
    value = table.get(key, default)
    if type(value) is not type(default):
        raise InputError(f"{key} must be of type {type(default).__name__}, not {value!r}")
    return value


def _numbers(kind: type[_Numbers], table: Any, where: str) -> _Numbers:
    """A dataclass whose fields are numbers, a mechanism or asperities, from a table with the same keys."""
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table")
    declared = fields(kind)  # type: ignore[arg-type]
    _check_keys(table, [field.name for field in declared], where)
    if missing := [field.name for field in declared if field.default is MISSING and field.name not in table]:
        raise InputError(f"{where} lacks {', '.join(missing)}")
    values: dict[str, Any] = {}
    for key, value in table.items():
        low, high = _LIMITS.get(key, (-1e4, 1e4))
        if key == "mechanism":
            values[key] = _numbers(Mechanism, value, key)
        elif key == "asperities":
            values[key] = tuple(_numbers(Asperity, entry, key) for entry in _typed(table, key, []))
        elif type(value) in (int, float) and low <= value <= high:
            values[key] = float(value - 360 if key == "longitude" and value > 180 else value)
        else:
            raise InputError(f"{key} in {where} must be a number from {low:g} to {high:g}, not {value!r}")
    return kind(**values)


def _sites(name: str, folder: Path) -> tuple[Gauge, ...]:
    """A table of sites beside the scenario file, or else among the shipped ones."""
    if not name:
        return ()
    packaged = shipped("share/scenarios") / name
    return read_gauges(packaged if packaged.is_file() and not (folder / name).is_file() else folder / name)
