"""The packets of SeedLink 3 and 4."""

import struct

from scmodule.formats.records.mseed import record_length
from scmodule.waveforms.server import ServiceError, quoted

MAX_PACKET_BYTES = 1 << 20

_HEADER_3 = 8
_HEADER_4 = struct.Struct("<2s2sIQB")  # signature, format, payload length, sequence number, length of the ID
_LONGEST_ERROR = 1024


def frame_3(sequence: int, record: bytes) -> bytes:
    return b"SL%06X" % (sequence & 0xFFFFFF) + record


def frame_4(sequence: int, station: str, payload: bytes, kind: bytes = b"2D") -> bytes:
    return _HEADER_4.pack(b"SE", kind, len(payload), sequence, len(station)) + station.encode() + payload


class FrameReader:
    """Takes a server's stream in pieces of any size, and collects the miniSEED records in it.

    After END `ended` is true. An ERROR, or bytes that are no packet, are a ServiceError; the records before
    them are still there to `take`.
    """

    def __init__(self) -> None:
        self.ended = False
        self._buffer = b""
        self._records = bytearray()

    def __len__(self) -> int:
        return len(self._records)

    @property
    def is_inside_a_frame(self) -> bool:
        return bool(self._buffer)

    def take(self) -> bytes:
        records, self._records = self._records, bytearray()
        return bytes(records)

    def feed(self, received: bytes) -> None:
        self._buffer += received
        offset = 0
        while not self.ended and (size := self._read_frame(offset)):
            offset += size
        self._buffer = self._buffer[offset:]

    def _read_frame(self, offset: int) -> int:
        """The size of the frame at `offset`, or 0 while it is incomplete."""
        head = self._buffer[offset : offset + _HEADER_4.size]
        if head.startswith(b"SL"):
            start = offset + _HEADER_3
            if len(self._buffer) < start + 128:
                return 0
            size, is_data = (
                record_length(self._buffer[start : start + 128]) or 512,
                not head.startswith(b"SLINFO"),
            )
        elif head.startswith(b"SE"):
            if len(head) < _HEADER_4.size:
                return 0
            _, kind, size, _, id_size = _HEADER_4.unpack(head)
            start, is_data = offset + _HEADER_4.size + id_size, kind in (b"2D", b"3D")
        else:
            return self._read_word(offset, head)
        if size > MAX_PACKET_BYTES:
            raise ServiceError(f"announced a packet of {size} bytes, over the limit of {MAX_PACKET_BYTES}")
        if len(self._buffer) < start + size:
            return 0
        if is_data:
            self._records += self._buffer[start : start + size]
        return start + size - offset

    def last_words(self) -> str | None:
        """An ERROR that the end of the connection has cut off before its newline."""
        return quoted(self._buffer) if self._buffer.startswith(b"ERROR") else None

    def _read_word(self, offset: int, head: bytes) -> int:
        if head.startswith(b"END"):
            self.ended = True
            return 3
        if head.startswith(b"ERROR"):
            line, newline, _ = self._buffer[offset : offset + _LONGEST_ERROR].partition(b"\n")
            if newline or len(line) == _LONGEST_ERROR:
                raise ServiceError(f"answered {quoted(line)!r}")
            return 0
        if any(word.startswith(head) for word in (b"S", b"END", b"ERROR")):
            return 0
        raise ServiceError("sent something that is no SeedLink packet")
