"""miniSEED 2 and 3, through libmseed."""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from pymseed import DataEncoding, MS3Record, MS3TraceList, PymseedError, get_error_messages

from scmodule.formats.notes import note
from scmodule.formats.records.segments import joined, tolerance_s, within
from scmodule.formats.text import iso_time
from scmodule.model import Record, Segment

# Stands for a channel code that an inventory leaves open: servers are asked for the vertical seismometers.
ANY_CHANNEL = "?HZ"

_RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]|MS\x03")
_VERSION_2_CODES = re.compile(r"\w{0,2}\.\w{1,5}\.\w{0,2}\.\w{3}")
_VOLUME_START = re.compile(rb"[0-9]{6}V ")
# Some recorders round a start up to 10000 ten-thousandths of a second, which libmseed refuses.
_WRAPPED_START = re.compile(rb"(?s)([0-9 \0]{6}[DRQM][ \0].{12}\x07.{7}\x27)\x10")
_HEADER_BYTES = 64
_LONGEST_RECORD = 1 << 14  # in use
_PROBES, _PROBE_BYTES = 32, 4096

Span = tuple[float, float]  # in epoch seconds


class Packet(NamedTuple):
    """One record as it is stored or sent. `end_epoch_s` is the time of its last sample."""

    id: str
    start_epoch_s: float
    end_epoch_s: float
    content: bytes


def looks_like_mseed(content: bytes) -> bool:
    """Also true of a full SEED volume, whose data records are miniSEED."""
    return bool(_RECORD_START.match(content) or _VOLUME_START.match(content))


def record_length(head: bytes) -> int | None:
    """The length of the record that begins with these bytes, if they tell it."""
    try:
        if head.startswith(b"MS\x03"):
            return 40 + sum(struct.unpack_from("<BHI", head, 33))
        order = _byte_order(head)
        (offset,) = struct.unpack_from(f"{order}H", head, 46)
        while offset >= 48:
            kind, following, exponent = struct.unpack_from(f"{order}HHxxB", head, offset)
            if kind == 1000:
                return 1 << exponent if exponent >= 7 else None
            offset = following if following > offset else 0
    except (struct.error, IndexError):
        pass
    return None


def _byte_order(head: bytes) -> str:
    return ">" if 1900 <= int.from_bytes(head[20:22]) <= 2100 and head[22] < 2 else "<"


def channel_id(network: str, station: str, location: str, code: str) -> str:
    """NET.STA.LOC.CHA, with the usual spellings of an empty location made empty."""
    location = location.strip() if location.strip("-_ ") else ""
    return f"{network.strip()}.{station.strip()}.{location}.{code.strip()}".upper()


def _id_of(source_id: str) -> str:
    network, station, location, *code = [*source_id.partition(":")[2].replace(".", "").split("_"), "", ""]
    return channel_id(network, station, location, "".join(code))


def decode(
    content: bytes, name: str = "miniSEED", span: Span | None = None
) -> dict[str, tuple[Segment, ...]]:
    """Segments by channel ID. Records may be in any order; a damaged or cut-off one costs only itself.

    With a `span`, only its records are decoded, and a channel that has none there has no segments.
    """
    if record_length(content) is not None:
        with suppress(PymseedError, ValueError):
            decoded = _decode(content, name, span)
            if _is_cut(content):
                note(f"{name}: ends in the middle of a record, so more may be missing: was its transfer cut?")
            return decoded
    sound = _sound_records(content, name)
    with suppress(PymseedError, ValueError):
        return _decode(sound, name, span)
    # One by one, since libmseed cannot join the records of a channel whose sample type changes.
    return _by_record(sound, span)


def _decode(content: bytes, name: str, span: Span | None) -> dict[str, tuple[Segment, ...]]:
    """All at once. A ValueError says that the records must be looked at one by one."""
    if not content:
        return {}
    identifiers, selection = _survey(content, span) if span else ([], {})
    pieces: dict[str, list[Segment]] = {identifier: [] for identifier in identifiers}
    drifting = set()
    with MS3TraceList() as traces:
        traces.add_buffer(content, unpack_data=True, **selection)
        # Such samples are kept, as other readers do, since the check value may be what is wrong.
        for words in _failed_checks()[:1]:
            if any(record_length(packet.content) is None for packet in packets(content)):
                raise ValueError("an encoding was guessed wrongly")
            note(f"{name}: samples may be wrong: {words}")
        for trace in traces:
            identifier = _id_of(trace.sourceid)
            for each in filter(_is_waveform, trace):
                segment = Segment(each.starttime / 1e9, each.samprate, each.take_np_datasamples())
                pieces.setdefault(identifier, []).append(segment)
                if abs(each.endtime / 1e9 - segment.end_epoch_s) > tolerance_s(segment.rate_hz):
                    drifting.add(identifier)
    drifting |= _off_the_beat(content, pieces)
    decoded = {identifier: _kept(segments, span) for identifier, segments in pieces.items()}
    # libmseed joins at the nominal rate, whatever the stamps add up to.
    return decoded | (_by_record(content, span, drifting) if drifting else {})


def _off_the_beat(content: bytes, pieces: dict[str, list[Segment]]) -> set[str]:
    """Channels with a record whose stamp falls between two samples: a drift may have come and gone."""
    found = set()
    for offset in range(_PROBE_BYTES, len(content), max(len(content) // _PROBES, _PROBE_BYTES)):
        for packet in islice(packets(content[offset : offset + _LONGEST_RECORD]), 1):
            for each in pieces.get(packet.id, ()):
                count = (packet.start_epoch_s - each.start_epoch_s) * each.rate_hz
                if 0 < count < len(each.samples) and abs(count - round(count)) > 0.25:
                    found.add(packet.id)
    return found


def _is_cut(content: bytes) -> bool:
    """libmseed passes over an unfinished last record in silence."""
    tail = content[-_LONGEST_RECORD:]
    for start in reversed([found.start() for found in _RECORD_START.finditer(tail)]):
        if length := record_length(tail[start:]):
            return start + length > len(tail) or bool(tail[start + length :].strip(b"\0 \r\n"))
    return False


def _survey(content: bytes, span: Span) -> tuple[list[str], dict[str, Any]]:
    """The channels, and libmseed's selection of the span if there are records outside it."""
    with MS3TraceList() as traces:
        traces.add_buffer(content, unpack_data=False)
        extents = [(t.sourceid, s.starttime / 1e9, s.endtime / 1e9) for t in traces for s in t if s.samprate]
    inside = all(span[0] <= start_s and end_s <= span[1] for _, start_s, end_s in extents)
    selection = {} if inside else {"starttime": iso_time(span[0]), "endtime": iso_time(span[1])}
    return [_id_of(source_id) for source_id, _, _ in extents], selection


def _by_record(
    content: bytes, span: Span | None, only: set[str] | None = None
) -> dict[str, tuple[Segment, ...]]:
    pieces: dict[str, list[Segment]] = defaultdict(list)
    first_s, last_s = span or (-math.inf, math.inf)
    for packet in packets(content):
        if (
            (only is None or packet.id in only)
            and first_s <= packet.end_epoch_s
            and packet.start_epoch_s <= last_s
        ):
            pieces[packet.id] += _samples(packet.content) or []
    return {identifier: _kept(segments, span) for identifier, segments in pieces.items() if segments}


def _samples(raw: bytes) -> list[Segment] | None:
    """Of one record; None if it cannot be decoded."""
    try:
        return [
            Segment(record.starttime / 1e9, record.samprate, record.np_datasamples.copy())
            for record in MS3Record.from_buffer(raw, unpack_data=True)
            if _is_waveform(record)
        ]
    except (PymseedError, ValueError):
        return None


def _is_waveform(piece: Any) -> bool:
    return bool(piece.numsamples) and piece.sampletype != "t" and 0 < piece.samprate < 1e6


def _kept(segments: list[Segment], span: Span | None) -> tuple[Segment, ...]:
    return joined(within(segments, *span) if span else segments)


def _failed_checks() -> list[str]:
    return [words for words in get_error_messages() if "integrity" in words]


def _sound_records(content: bytes, name: str) -> bytes:
    """The records that can be decoded, each with its encoding stated."""
    content = _WRAPPED_START.sub(b"\\1\x0f", content)
    # Without blockette 1000, only the next header tells a record's end.
    last_header = content[:_HEADER_BYTES] if record_length(content) is None else b""
    sound, unknown, lost = [], 0, len(content)
    for packet in packets(content + last_header):
        is_stated = record_length(packet.content) is not None
        if is_stated and _samples(packet.content) is None:
            continue
        lost -= len(packet.content)
        if stated := packet.content if is_stated else _with_encoding(packet.content):
            sound.append(stated)
        elif len(packet.content) > _HEADER_BYTES:
            unknown += 1
    if unknown:
        note(f"{name}: skipped {unknown} records without blockette 1000 that are neither Steim-1 nor Steim-2")
    if sound and lost > 0 and not _VOLUME_START.match(content):
        note(f"{name}: skipped {lost} damaged bytes")
    return b"".join(sound)


def _with_encoding(raw: bytes) -> bytes | None:
    """A record with a blockette 1000 for the Steim encoding whose check its samples pass, if one does."""
    order = _byte_order(raw)
    data_offset, first_blockette = struct.unpack_from(f"{order}HH", raw.ljust(_HEADER_BYTES), 44)
    if not 48 <= data_offset < min(len(raw), _LONGEST_RECORD):
        return None
    # The new blockette goes between the old ones and the data, which move to a whole frame.
    header = bytearray(raw[:data_offset].ljust(_HEADER_BYTES * (data_offset // _HEADER_BYTES + 2), b"\0"))
    exponent = (len(header) + len(raw)).bit_length()
    header[39] = min(header[39] + 1, 255)
    struct.pack_into(f"{order}HH", header, 44, len(header), first_blockette or len(header) - 8)
    if first_blockette:
        struct.pack_into(
            f"{order}H", header, _last_blockette(header, first_blockette, order) + 2, len(header) - 8
        )
    for encoding in (DataEncoding.STEIM1, DataEncoding.STEIM2):
        struct.pack_into(f"{order}HHBBBx", header, len(header) - 8, 1000, 0, encoding, order == ">", exponent)
        stated = bytes(header + raw[data_offset:]).ljust(1 << exponent, b"\0")
        _failed_checks()
        if _samples(stated) and not _failed_checks():
            return stated
    return None


def _last_blockette(header: bytearray, offset: int, order: str) -> int:
    offset = min(offset, len(header) - 4)
    while offset < (following := struct.unpack_from(f"{order}H", header, offset + 2)[0]) <= len(header) - 4:
        offset = following
    return int(offset)


def packets(content: bytes, verify: bool = False) -> Iterator[Packet]:
    """Each whole record, stepping over whatever lies between. `verify` decodes its samples too."""
    view, offset = memoryview(content), 0
    while start := _RECORD_START.search(content, offset):
        offset = start.start()
        try:
            for record in MS3Record.from_buffer(view[offset:], unpack_data=verify):
                raw = content[offset : offset + record.reclen]
                yield Packet(_id_of(record.sourceid), record.starttime / 1e9, record.endtime / 1e9, raw)
                offset += len(raw)
        except (PymseedError, ValueError):
            offset += 1


def encode(records: Iterable[Record], record_bytes: int = 512, version: int = 2) -> bytes:
    """Lossless: Steim-2 for counts, else floats. Codes that version 2 cannot hold get version 3."""
    return b"".join(
        raw
        for record in records
        for segment in record.segments
        for raw in encode_segment(record.id, segment, record_bytes, version)
    )


def encode_segment(
    identifier: str, segment: Segment, record_bytes: int = 512, version: int = 2
) -> list[bytes]:
    codes, samples = identifier.split("."), segment.samples
    if not len(samples):
        return []
    if samples.dtype.kind in "iu":
        # Steim-2 holds differences of 30 bits.
        small = max(int(samples.max()), -int(samples.min())) < 1 << 28
        encoding, kind, dtype = DataEncoding.STEIM2 if small else DataEncoding.INT32, "i", "i4"
    elif samples.dtype.itemsize == 4:
        encoding, kind, dtype = DataEncoding.FLOAT32, "f", "f4"
    else:
        encoding, kind, dtype = DataEncoding.FLOAT64, "d", "f8"
    template = MS3Record(reclen=record_bytes, encoding=encoding)
    template.sourceid = "FDSN:" + "_".join([*codes[:3], *codes[3].ljust(3)]).replace(" ", "")
    template.formatversion = version if _VERSION_2_CODES.fullmatch(identifier) else 3
    template.starttime = round(segment.start_epoch_s * 1e6) * 1000
    template.samprate = segment.rate_hz
    return list(template.generate(np.ascontiguousarray(samples, dtype), kind))
