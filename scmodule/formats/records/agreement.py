"""Where recordings and their inventory do not agree."""

import math
from collections.abc import Mapping, Sequence

from scmodule.formats.notes import note, some_of
from scmodule.formats.stations.entries import are_apart, is_used
from scmodule.formats.stations.inventory import channels_at, entry_for
from scmodule.formats.text import iso_time
from scmodule.model import Channel, Record

_AGREEING_GAINS = 2.0


def note_disagreements(
    records: Sequence[Record],
    inventory: Sequence[Channel],
    current: Mapping[str, Channel],
    own: Mapping[str, Channel],
) -> None:
    """`current` are the inventory's epochs at the origin time, and `own` the channels of the files."""
    recorded = {record.id.split(".")[1] for record in records}
    silent = {
        each.station for each in current.values() if is_used(each) and each.id.split(".")[1] not in recorded
    }
    if silent:
        note(f"No record is there of {len(silent)} of the inventory's stations: {some_of(sorted(silent))}")
    _note_closed_epochs([record.id for record in records if record.channel is None], inventory)
    used = [(record, record.channel) for record in records if record.channel and is_used(record.channel)]
    faults = {
        "The files and the inventory give places over a degree apart; the inventory's is taken": [
            c.id for _, c in used if c.id in own and are_apart(own[c.id], c.latitude, c.longitude)
        ],
        "The files and the inventory give different gains; the inventory's is taken": [
            c.id for _, c in used if c.id in own and _gains_differ(c, own[c.id])
        ],
        "The sampling rate is not the inventory's, whose response may be another channel's,": [
            c.id for record, c in used if c.gain_counts_per_m_s and _rates_differ(record, c)
        ],
    }
    for words, identifiers in faults.items():
        if identifiers:
            note(f"{words} for {some_of(identifiers)}")


def _note_closed_epochs(unknown: list[str], inventory: Sequence[Channel]) -> None:
    latest = channels_at(inventory, None) if unknown else {}
    closed = {identifier: entry for identifier in unknown if (entry := entry_for(identifier, latest))}
    if not closed:
        return
    words = f"No epoch of {len(closed)} recorded channels is open at the origin time"
    ends_s = [entry.end_epoch_s for entry in closed.values() if entry.end_epoch_s is not None]
    when = f" (the last ended on {iso_time(max(ends_s))[:10]})" if len(ends_s) == len(closed) else ""
    note(f"{words}{when}: {some_of(closed)}")


def _gains_differ(first: Channel, second: Channel) -> bool:
    gains = [each.gain_counts_per_m_s for each in (first, second) if each.gain_counts_per_m_s]
    return bool(gains) and max(gains) > _AGREEING_GAINS * min(gains)


def _rates_differ(record: Record, channel: Channel) -> bool:
    if not (record.segments and channel.rate_hz):
        return False
    return not math.isclose(record.segments[0].rate_hz, channel.rate_hz, rel_tol=0.01)
