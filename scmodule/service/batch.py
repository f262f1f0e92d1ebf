"""Many event folders, each analysed on a cluster's worker or here, and the table of their ruptures."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path

from scmodule.config.atomic import write_atomically
from scmodule.config.settings import Settings
from scmodule.formats.event_folder import read_event_folder
from scmodule.formats.notes import collected_notes
from scmodule.formats.tables.table import csv_text
from scmodule.formats.text import iso_time
from scmodule.model import InputError, Record, Result
from scmodule.model.wording import headline
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.state import Inputs
from scmodule.service.cluster import Cluster
from scmodule.service.one_event import only_revision, write_folder
from scmodule.service.stations import Stations

_PATIENCE_S = 600.0
_QUANTITIES = ("start_s", "duration_s", "length_km", "azimuth_deg", "speed_km_s", "area_km2")
_HEADER = (
    *("folder", "id", "time", "latitude", "longitude", "depth_km", "magnitude", "stations", "character"),
    *(f"{name}{bound}" for name in _QUANTITIES for bound in ("", "_low", "_high")),
    "reason",
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    name: str
    result: Result | None
    exit_status: int = 0
    failure: str | None = None


def analyse_folders(folders: Sequence[Path], settings: Settings) -> list[Outcome]:
    """Write a result folder for each, and summary.csv. Workers need no shared disk."""
    chain, output = Chain(settings), Path(settings.output.directory)

    def one(folder: Path, name: str) -> Outcome:
        try:
            with collected_notes() as notes:
                event, records = read_event_folder(folder)
            inputs, records = Inputs(event), _bound(records, settings)
            [result] = cluster.map(partial(chain.rupture, inputs), [records], _PATIENCE_S)
            state = chain.complete(inputs, result, records)
            written = write_folder(output / name, only_revision(chain, state, notes), chain, state)
        except Exception as error:
            logger.error("%s: %s", folder, error, exc_info=not isinstance(error, InputError | OSError))
            return Outcome(name, None, 2 if isinstance(error, InputError) else 1, str(error))
        logger.info("%s: %s", folder, headline(result))
        return Outcome(name, replace(result, images=None, methods={}), 0 if written else 1)

    with Cluster(settings.scheduler) as cluster, ThreadPoolExecutor(max(cluster.workers, 1)) as pool:
        outcomes = list(pool.map(one, folders, _distinct_names(folders)))
    write_atomically(output / "summary.csv", csv_text(_HEADER, [_row(outcome) for outcome in outcomes]))
    return outcomes


def _bound(records: Sequence[Record], settings: Settings) -> list[Record]:
    channels = Stations(settings.inputs).bound([record.channel for record in records if record.channel])
    by_id = {channel.id: channel for channel in channels}
    return [
        replace(record, channel=by_id[record.channel.id]) if record.channel else record for record in records
    ]


def _distinct_names(folders: Sequence[Path]) -> list[str]:
    names: list[str] = []
    for folder in folders:
        name, number = folder.resolve().name, 1
        while (candidate := name if number == 1 else f"{name}-{number}") in names:
            number += 1
        names.append(candidate)
    return names


def _row(outcome: Outcome) -> list[object]:
    if not (result := outcome.result):
        return [outcome.name, *[None] * (len(_HEADER) - 2), outcome.failure]
    event, rupture = result.event, result.rupture
    row: list[object] = [outcome.name, event.id, iso_time(event.time), event.latitude, event.longitude]
    row += [event.depth_km, event.magnitude, sum(use.used for use in result.stations), rupture.character]
    for name in _QUANTITIES:
        quantity = getattr(rupture, name)
        row += [round(number, 2) for number in astuple(quantity)] if quantity else [None] * 3
    return [*row, rupture.reason]
