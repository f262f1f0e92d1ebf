"""Real recordings that replace synthetic ones in a semi-synthetic drill."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from scmodule.formats.event_folder import EVENT_FILE, STATIONS_FILE, WAVEFORMS_FILE
from scmodule.formats.events.reading import read_event
from scmodule.formats.gnss.table import read_offsets
from scmodule.formats.records.holdings import read_files
from scmodule.formats.stations.inventory import read_inventory
from scmodule.formats.tables.gauges import read_gauges
from scmodule.model import Channel, Event, InputError, Record
from scmodule.source.gnss.offsets import Offsets
from scmodule.tsunami.gauges import Gauge

_GNSS_FILE, _SITES_FILE, _OFFSETS_FILE = "gnss/displacements.mseed", "gnss/sites.csv", "gnss/offsets.csv"
_AFTER_ORIGIN_S = 3600.0


@dataclass(frozen=True)
class Recordings:
    event: Event | None = None
    seismic: Sequence[Record] = ()
    gnss: Sequence[Record] = ()
    gnss_sites: Sequence[Gauge] = ()
    offsets: Offsets | None = None
    sea_level: Path | None = None

    @property
    def kinds(self) -> list[str]:
        held = {
            "origin": self.event,
            "seismic": self.seismic,
            "gnss": self.gnss or self.offsets is not None,
            "sea_level": self.sea_level,
        }
        return [kind for kind, content in held.items() if content]


def read_recordings(folder: Path, time: datetime) -> Recordings:
    """What a folder holds under a drill's file names. Records must fit its event, or else `time`."""
    event = read_event(folder / EVENT_FILE) if (folder / EVENT_FILE).is_file() else None
    time = event.time if event else time
    has_seismic, has_gnss = (folder / WAVEFORMS_FILE).is_file(), (folder / _GNSS_FILE).is_file()
    recordings = Recordings(
        event=event,
        seismic=_records(folder / WAVEFORMS_FILE, read_inventory(folder / STATIONS_FILE), time)
        if has_seismic
        else (),
        gnss=_records(folder / _GNSS_FILE, (), time) if has_gnss else (),
        gnss_sites=read_gauges(folder / _SITES_FILE) if has_gnss else (),
        offsets=read_offsets(folder / _OFFSETS_FILE)
        if (folder / _OFFSETS_FILE).is_file() and not has_gnss
        else None,
        sea_level=folder / "sea_level" if (folder / "sea_level").is_dir() else None,
    )
    if not recordings.kinds:
        raise InputError(
            f"{folder}: has no {EVENT_FILE}, {WAVEFORMS_FILE}, {_GNSS_FILE}, {_OFFSETS_FILE} or sea_level"
        )
    return recordings


def _records(path: Path, channels: Sequence[Channel], time: datetime) -> list[Record]:
    origin_s = time.timestamp()
    records = read_files([path], inventories=False).records(channels, origin_s)
    segments = (segment for record in records for segment in record.segments)
    if not any(s.start_epoch_s < origin_s + _AFTER_ORIGIN_S and s.end_epoch_s > origin_s for s in segments):
        raise InputError(
            f"{path}: has nothing in the hour after {time:%Y-%m-%d %H:%M:%S}; "
            f"add the event's {EVENT_FILE}, or set the scenario's time"
        )
    return records
