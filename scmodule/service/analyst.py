"""The science as the settings configure it: rupture, tsunami source and forecast."""

import logging
import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scmodule import pipeline
from scmodule.config.settings import Settings
from scmodule.formats.grids.bathymetry import check_bathymetry, read_sea
from scmodule.formats.grids.slabs import load_interfaces
from scmodule.formats.tables.gauges import read_gauges
from scmodule.model import Channel, Event, InputError, Record, Result
from scmodule.source.estimate import Estimate, estimate_source
from scmodule.source.gnss.offsets import Offsets
from scmodule.source.options import SourceOptions
from scmodule.source.slip import Source
from scmodule.tsunami.forecast import Forecast, forecast
from scmodule.waveforms.feed import Wanted

_REHEARSAL = Event("rehearsal", datetime(2000, 1, 1, tzinfo=UTC), -4.4, 101.4, 25.0, 8.0)

logger = logging.getLogger(__name__)


class Analyst:
    """Reads the files that the settings name at once, so that a fault in them shows before the earthquake."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._calibration = None
        if path := settings.analysis.imaging.calibration:
            from scmodule.formats.calibration import read_calibration

            self._calibration = read_calibration(Path(path))
        source, tsunami = settings.source, settings.tsunami
        self._options = None
        if source.enabled:
            self._options = SourceOptions(
                interfaces=load_interfaces([Path(path) for path in source.slabs]),
                law=source.law,
                shape=source.shape,
                rigidity_pa=source.rigidity_gpa * 1e9,
            )
        self._gauges = read_gauges(Path(tsunami.gauges)) if tsunami.gauges else ()
        if tsunami.bathymetry:
            check_bathymetry(tsunami.bathymetry)

    @property
    def forecasts(self) -> bool:
        return bool(self._gauges)

    def warm_up(self) -> None:
        pipeline.warm_up(self._settings.analysis)
        if self._options:
            estimate_source(_REHEARSAL, None, (), None, self._options)

    def wanted(self, event: Event, channels: Sequence[Channel], *, longest: bool = False) -> Wanted:
        return pipeline.wanted(event, channels, self._settings.analysis, running=longest)

    def outran(self, result: Result, wanted: Wanted) -> bool:
        """Whether the rupture outlasts these windows, as after far too low a magnitude, and they can grow."""
        if not result.rupture.may_be_running:
            return False
        longest = self.wanted(result.event, [window[0] for window in wanted], longest=True)
        return any(new[2] > old[2] + 1 for new, old in zip(longest, wanted, strict=True))

    def rupture(self, event: Event, records: Sequence[Record], **hooks: Any) -> Result:
        """`hooks` are those of `pipeline.analyse`."""
        return pipeline.analyse(
            event, records, self._settings.analysis, calibration=self._calibration, **hooks
        )

    def source(self, result: Result, offsets: Offsets | None = None) -> Estimate | None:
        """None if sources are turned off. A failure is a refusal: it must not cost the rupture."""
        if not self._options:
            return None
        rupture = result.rupture if result.has_data else None
        try:
            return estimate_source(result.event, rupture, result.track, offsets, self._options)
        except Exception as error:
            return Estimate(None, _refusal("source", error))

    def forecast(self, source: Source, *, in_background: bool) -> tuple[Forecast | None, dict[str, Any]]:
        """The forecast and its summary. In the background it leaves half the cores to the rupture."""
        settings = self._settings.tsunami
        threads = self._settings.analysis.threads
        if in_background:
            threads = max((threads or os.cpu_count() or 1) // 2, 1)
        try:
            sea = read_sea(settings.bathymetry or "", source, settings.minutes, settings.spacing_arcmin)
            waves = forecast(source, sea, self._gauges, settings.minutes, threads=threads)
            return waves, dict(waves.summary)
        except Exception as error:
            return None, _refusal("forecast", error)


def _refusal(what: str, error: Exception) -> dict[str, Any]:
    if isinstance(error, InputError | OSError):
        return {"status": "refused", "reason": str(error)}
    logger.error("the %s failed", what, exc_info=error)
    return {"status": "refused", "reason": f"internal error: {error}"}
