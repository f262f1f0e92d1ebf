"""`scmodule.pipeline.analyse`: the rupture stage for Python callers, who get every setting honoured."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scmodule.config.analysis import AnalysisSettings
from scmodule.config.bindings import apply_bindings
from scmodule.formats.notes import note
from scmodule.model import Event, InputError, Record, Result
from scmodule.pipeline import rupture
from scmodule.signals.calibration import Calibration


def analyse(
    event: Event,
    records: Sequence[Record],
    settings: AnalysisSettings,
    *,
    calibration: Calibration | None = None,
    on_first: Callable[[Result], None] | None = None,
    memory: rupture.Memory | None = None,
    map_arrays: Callable[..., Iterable[Any]] = map,
    other_events: Sequence[Event] = (),
) -> Result:
    """As `rupture.analyse`, after reading the bindings and the calibration that the settings name."""
    if not (isinstance(event, Event) and all(isinstance(record, Record) for record in records)):
        raise InputError(
            "pipeline.analyse takes scrupture's own Event and Records; scmodule.analyse takes ObsPy's"
        )
    if settings.bindings:
        records = _bound(records, Path(settings.bindings))
    if calibration is None and settings.imaging.calibration:
        from scmodule.formats.calibration import read_calibration

        calibration = read_calibration(Path(settings.imaging.calibration))
    return rupture.analyse(
        event,
        records,
        settings,
        calibration=calibration,
        on_first=on_first,
        memory=memory,
        map_arrays=map_arrays,
        other_events=other_events,
    )


def _bound(records: Sequence[Record], folder: Path) -> list[Record]:
    channels, problems = apply_bindings([record.channel for record in records if record.channel], folder)
    for problem in problems:
        note(f"binding ignored: {problem}")
    bound = {channel.id: channel for channel in channels}
    return [
        replace(record, channel=bound[record.channel.id]) if record.channel else record for record in records
    ]
