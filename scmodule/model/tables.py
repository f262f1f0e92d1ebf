"""A result's tables as plain records: flat dictionaries, ready for `csv` or `pandas.DataFrame`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from scmodule.model.forecast import ForecastSummary, Spread
from scmodule.model.result import Result
from scmodule.model.rupture import Quantity
from scmodule.model.source import SourceSummary

Row = dict[str, str | float | bool | None]


def tables_of(result: Result) -> dict[str, list[Row]]:
    """A quantity becomes three columns: its name, and that with `_low` and `_high`."""
    methods = [
        {"method": name, "reliable": method.reliable, **_row(method.rupture)}
        for name, method in result.methods.items()
    ]
    return {
        "rupture": _table([result.rupture]),
        "branches": _table(result.rupture.branches),
        "radiators": _table(result.track),
        "stations": _table(result.stations),
        "methods": _table(methods),
        "members": _table(result.source.ensemble if isinstance(result.source, SourceSummary) else ()),
        "points": _table(result.tsunami.points if isinstance(result.tsunami, ForecastSummary) else ()),
        "zones": _table(result.threat.zones if result.threat else ()),
    }


def _table(items: Iterable[object]) -> list[Row]:
    """Every row has every column."""
    rows = [_row(item) for item in items]
    blank = {name: None for row in rows for name in row}
    return [blank | row for row in rows]


def _row(item: Any) -> Row:
    """Numbers, flags and words. What is itself a list has a table of its own, or none."""
    values = {field.name: getattr(item, field.name) for field in fields(item)} if is_dataclass(item) else item
    row: Row = {}
    for name, value in (values or {}).items():
        if isinstance(value, Quantity | Spread):
            row |= {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}
        elif not (isinstance(value, tuple | list | Mapping) or is_dataclass(value)):
            row[name] = value
    return {name: _known(value) for name, value in row.items()}


def _known(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
