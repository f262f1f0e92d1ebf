"""One event from files, with no bus: what `--ep` and `scrupture batch` do."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from scmodule.config.settings import Settings
from scmodule.formats.events.hypocentre import checked
from scmodule.formats.events.reading import chosen_event, typed_event
from scmodule.formats.notes import note
from scmodule.formats.records.corrected import with_sound_gains
from scmodule.formats.records.holdings import Holdings
from scmodule.formats.results.folder import read_result, write_result
from scmodule.formats.text import MAX_TEXT_BYTES, read_bytes
from scmodule.formats.xml import Element, looks_like_xml, parse_xml
from scmodule.model import Channel, Event, InputError, Result
from scmodule.model.wording import event_title
from scmodule.pipeline.chain import Chain
from scmodule.pipeline.issuing import issued
from scmodule.pipeline.state import Inputs, State
from scmodule.service.figures import remove_stale_figures, write_figures
from scmodule.service.server_faults import faults_of, with_faults
from scmodule.service.stations import Stations
from scmodule.waveforms import open_source
from scmodule.waveforms.feed import Feed
from scmodule.waveforms.files import read_files

logger = logging.getLogger(__name__)


def named_event(
    path: str | None, typed: str | None, event_id: str | None
) -> tuple[Event | None, Element | None]:
    """The event that the command line names, and its document if that is XML."""
    if typed and path:
        raise InputError("give the event with --ep FILE or with --event, not both")
    if not path:
        return typed_event(typed) if typed else None, None
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder: give --ep {Path(path, 'event.xml')} -I {path}")
    name, content = "standard input" if path == "-" else path, read_bytes(path, MAX_TEXT_BYTES)
    event = chosen_event(content, name, event_id)
    return event, parse_xml(content, name) if looks_like_xml(content) else None


def analyse_inputs(
    chain: Chain,
    event: Event | None,
    *,
    corrections: Mapping[str, Any] | None = None,
    holdings: Holdings | None = None,
    channels: list[Channel] | None = None,
    **hooks: Any,
) -> State:
    """Run the chain. SAC headers stand in for a missing event or inventory.

    `corrections` replace fields of the event. `holdings` and `channels` stand in for the settings' records
    and inventory.
    """
    given, source = chain.settings.inputs, None
    if holdings is None:
        source = open_source(given.record_urls, given.record_timeout_s)
        if source.files:
            holdings = read_files(source.files, origin_epoch_s=event.epoch_s if event else None)
    if not (event := event or (holdings.event if holdings else None)):
        raise InputError("the records do not say which event they show: give --ep FILE or --event")
    if corrections:
        event = checked(replace(event, **corrections))
    stations = _stations(chain.settings, channels, holdings)
    logger.info("%s", event_title(event))
    inputs = Inputs(event)
    if holdings is None:
        assert source is not None
        if closed := stations.why_none_at(event.epoch_s):
            raise InputError(closed)
        return _from_servers(chain, inputs, source.feed(), stations.at(event.epoch_s), hooks)
    records = holdings.records(stations.channels, event.epoch_s)
    return chain.complete(inputs, chain.rupture(inputs, records, **hooks), records)


def only_revision(chain: Chain, state: State, notes: Sequence[str] = ()) -> Result:
    """`notes` are the readers'."""
    draft = replace(chain.message(state), input_notes=tuple(notes))
    return issued(draft, 1, None, chain.settings, datetime.now(UTC))


def next_in_folder(folder: Path, result: Result, settings: Settings) -> Result:
    """Numbered after the folder's last revision, so that running again overwrites none."""
    stems = [path.stem for path in (folder / "revisions").glob("*.json")]
    last = max((int(stem) for stem in stems if stem.isdecimal()), default=0)
    if not last:
        return result
    logger.warning(
        "%s holds a result already: this is revision %d, and %s stays",
        folder,
        last + 1,
        folder / "revisions" / f"{last}.json",
    )
    previous = None
    with suppress(InputError, OSError):
        stored = read_result(folder)
        previous = stored if stored.event.id == result.event.id else None
    return issued(result, last + 1, previous, settings, datetime.now(UTC))


def write_folder(folder: Path, result: Result, chain: Chain, state: State) -> bool:
    """Write the result with all its files, and say whether every one could be written."""
    if result.revision > 1:
        remove_stale_figures(folder, result, chain)
    write_result(folder, result)
    return not write_figures(folder, result, chain, state)


def _stations(settings: Settings, channels: list[Channel] | None, holdings: Holdings | None) -> Stations:
    """The given channels, or else the inventory's, or else those of the records' own headers."""
    stations = Stations(settings.inputs)
    if channels is None and holdings and holdings.channels and not settings.inputs.inventory:
        channels = list(holdings.channels)
    if channels is None:
        stations.load()
    else:
        stations.channels = stations.bound(channels)
    known = [*stations.channels, *(holdings.channels if holdings else ())]
    for pattern in settings.analysis.stations.exclude:
        if not any(channel.matches(pattern) for channel in known):
            note(f"stations.exclude: no channel matches {pattern}, so it excludes nothing.")
    return stations


def _from_servers(
    chain: Chain, inputs: Inputs, feed: Feed, channels: Sequence[Channel], hooks: Mapping[str, Any]
) -> State:
    wanted = chain.wanted(inputs.event, channels)
    records = with_sound_gains(feed.poll(wanted))
    if feed.problems and not any(record.segments for record in records):
        raise InputError(f"no records came: {'; '.join(feed.problems)}")
    rupture = chain.rupture(inputs, records, **hooks)
    if chain.outran(rupture, wanted):
        records = with_sound_gains(feed.poll(chain.wanted(inputs.event, channels, longest=True)))
        rupture = chain.rupture(inputs, records, **hooks)
    return chain.complete(inputs, with_faults(rupture, faults_of(feed)), records)
