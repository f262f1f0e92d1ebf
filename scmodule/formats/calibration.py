"""The calibration file: JSON with one field of correction vectors per method."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from scmodule.config.atomic import write_atomically
from scmodule.formats.text import read_text
from scmodule.model import InputError
from scmodule.signals.calibration import Calibration, CorrectionVector, VectorField

FORMAT = 1
_KIND = "scrupture calibration"
_LIMITS = {"latitude": 90.0, "longitude": 360.0, "east_km": 5000.0, "north_km": 5000.0}


def write_calibration(path: Path, calibration: Calibration) -> None:
    fields = {method: asdict(field) for method, field in calibration.fields.items()}
    write_atomically(path, json.dumps({"kind": _KIND, "format": FORMAT, "fields": fields}, indent=1) + "\n")


def read_calibration(path: Path | str) -> Calibration:
    text = read_text(Path(path))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a calibration file: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != _KIND:
        raise InputError(f"{path}: not a file written by scrupture calibrate")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path}: calibration format {document.get('format')!r}, but this version reads {FORMAT}"
        )
    try:
        return Calibration({method: _field(entry) for method, entry in document["fields"].items()})
    except KeyError as error:
        raise InputError(f"{path}: the calibration lacks {error}") from None
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: damaged calibration: {error}") from None


def _field(entry: dict[str, Any]) -> VectorField:
    if not (isinstance(entry["stations"], list) and entry["stations"] and entry["vectors"]):
        raise ValueError("a field needs a list of stations and of vectors")
    vectors = (
        CorrectionVector(str(vector["event_id"]), **{name: _number(vector, name) for name in _LIMITS})
        for vector in entry["vectors"]
    )
    return VectorField(tuple(map(str, entry["stations"])), tuple(vectors))


def _number(vector: dict[str, Any], name: str) -> float:
    value = float(vector[name])
    if not abs(value) <= _LIMITS[name]:
        raise ValueError(f"{name} is {value}")
    return value
