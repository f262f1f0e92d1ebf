"""miniSEED 2 and 3, through libmseed."""

import logging
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pymseed import DataEncoding, MS3Record, MS3TraceList, PymseedError, get_error_messages

from scmodule.formats.records.segments import joined
from scmodule.model import Record, Segment

logger = logging.getLogger(__name__)

# Stands for a channel code that an inventory leaves open: servers are asked for the vertical seismometers.
ANY_CHANNEL = "?HZ"

_RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]|MS\x03")
_VERSION_2_CODES = re.compile(r"\w{0,2}\.\w{1,5}\.\w{0,2}\.\w{3}")
_VOLUME_START = re.compile(rb"[0-9]{6}V ")
# Some recorders round a start up to 10000 ten-thousandths of a second, which libmseed refuses.
_WRAPPED_START = re.compile(rb"(?s)([0-9 \0]{6}[DRQM][ \0].{12}\x07.{7}\x27)\x10")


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
        order = ">" if 1900 <= int.from_bytes(head[20:22]) <= 2100 and head[22] < 2 else "<"
        (offset,) = struct.unpack_from(f"{order}H", head, 46)
        while offset >= 48:
            kind, following, exponent = struct.unpack_from(f"{order}HHxxB", head, offset)
            if kind == 1000:
                return 1 << exponent if exponent >= 7 else None
            offset = following if following > offset else 0
    except (struct.error, IndexError):
        pass
    return None


def channel_id(network: str, station: str, location: str, code: str) -> str:
    """NET.STA.LOC.CHA, with the usual spellings of an empty location made empty."""
    location = location.strip() if location.strip("-_ ") else ""
    return f"{network.strip()}.{station.strip()}.{location}.{code.strip()}".upper()


def _id_of(source_id: str) -> str:
    network, station, location, *code = [*source_id.partition(":")[2].replace(".", "").split("_"), "", ""]
    return channel_id(network, station, location, "".join(code))


def decode(content: bytes, name: str = "miniSEED") -> dict[str, tuple[Segment, ...]]:
    """Segments by channel ID. Records may be in any order; a damaged or cut-off one costs only itself."""
    try:
        return _decode(content, name)
    except (PymseedError, ValueError):
        content = _WRAPPED_START.sub(b"\\1\x0f", content)
        sound = b"".join(packet.content for packet in packets(content, verify=True))
    if 0 < len(sound) < len(content) and not _VOLUME_START.match(content):
        logger.warning("%s: skipped %d damaged bytes", name, len(content) - len(sound))
    with suppress(PymseedError):
        return _decode(sound, name)
    # One by one, since libmseed cannot join the records of a channel whose sample type changes.
    pieces: dict[str, list[Segment]] = defaultdict(list)
    for packet in packets(sound):
        for identifier, segments in _decode(packet.content, name).items():
            pieces[identifier].extend(segments)
    return {identifier: joined(segments) for identifier, segments in pieces.items()}


def _decode(content: bytes, name: str) -> dict[str, tuple[Segment, ...]]:
    pieces = defaultdict(list)
    if record_length(content) is None:  # Without blockette 1000, only the next header tells a record's end.
        content += content[:64]
    with MS3TraceList() as traces:
        if content:
            traces.add_buffer(content, unpack_data=True)
            # Such samples are kept, as other readers do, since the check value may be what is wrong.
            for words in [each for each in get_error_messages() if "integrity" in each][:1]:
                logger.warning("%s: samples may be wrong: %s", name, words)
        for trace in traces:
            for each in trace:
                if each.numsamples and each.sampletype != "t" and 0 < each.samprate < 1e6:
                    segment = Segment(each.starttime / 1e9, each.samprate, each.take_np_datasamples())
                    pieces[_id_of(trace.sourceid)].append(segment)
    return {identifier: joined(segments) for identifier, segments in pieces.items()}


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
