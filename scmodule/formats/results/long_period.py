"""The long-period records: with their fit as long_period.json, and as prepared for the journal."""

import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from scmodule.config.atomic import write_atomically
from scmodule.source.teleseismic.point_source import LongPeriod
from scmodule.source.teleseismic.waveforms import Waveforms

FORMAT = 1


def write_fits(path: Path, long_period: LongPeriod) -> None:
    """Each trace is scaled to a peak of 1, and `peak_m` is null where the gain is not known."""
    window, waveforms = long_period.window, long_period.waveforms
    channels = []
    for n in np.argsort(waveforms.azimuth_deg):
        recorded, predicted = window.data[n, window.valid[n]], long_period.synthetic[n, window.valid[n]]
        peak = max(np.abs(recorded).max(), np.abs(predicted).max())
        channels.append(
            {
                "id": str(waveforms.id[n]),
                "distance_deg": round(float(waveforms.distance_deg[n]), 1),
                "azimuth_deg": round(float(waveforms.azimuth_deg[n]), 1),
                "peak_m": float(f"{peak / window.scale[n]:.3g}") if waveforms.has_gain[n] else None,
                "recorded": (recorded / peak).round(3).tolist(),
                "predicted": (predicted / peak).round(3).tolist(),
            }
        )
    write_atomically(path, json.dumps({"format": FORMAT, "step_s": window.band.step_s, "channels": channels}))


def dumps_waveforms(waveforms: Waveforms) -> bytes:
    content = io.BytesIO()
    np.savez(
        content, format=FORMAT, **{field.name: getattr(waveforms, field.name) for field in fields(waveforms)}
    )
    return content.getvalue()


def loads_waveforms(content: bytes) -> Waveforms | None:
    """None for what this version cannot read."""
    try:
        with np.load(io.BytesIO(content)) as stored:
            if stored["format"] != FORMAT:
                return None
            values: dict[str, Any] = {field.name: stored[field.name] for field in fields(Waveforms)}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
    values.update(hypocentre=tuple(values["hypocentre"].tolist()), radiating_s=float(values["radiating_s"]))
    return Waveforms(**values)
