"""The one place where users' files are found, opened, unzipped and decoded, and where times are spelt."""

import bz2
import calendar
import glob
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import IO

from scmodule.config.decoding import decode_text
from scmodule.formats.notes import note
from scmodule.formats.xml import MAX_XML_BYTES, check_attributes, looks_like_xml
from scmodule.model import InputError

MAX_FILE_BYTES = 1 << 30
MAX_TEXT_BYTES = 128 << 20

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file, mode="rb"),
    rb"BZh\d1AY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
_FOREIGN_COMPRESSIONS = {
    b"\x1f\x9d": "compress (.Z; try gunzip)",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
}
_TIME = re.compile(
    r"(\d{4})[-/.,](?:(\d\d?)[-/.,](\d\d?)|(\d{3}))"
    r"(?:[T ,_.]+(\d\d?)(?:[:,.](\d\d?)(?:[:,.](\d\d?(?:[.,]\d*)?))?)?)?"
    r" ?(?:Z|UTC|GMT|([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, or of standard input for "-", with any compression taken off."""
    try:
        if str(path) == "-":
            return unzipped(read_limited(sys.stdin.buffer, "standard input", limit), "standard input", limit)
        with open(os.path.expanduser(path), "rb") as file:
            return unzipped(read_limited(file, str(path), limit), str(path), limit)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def read_text(path: str | Path, limit: int = MAX_TEXT_BYTES) -> str:
    content = read_bytes(path, limit)
    text = decode_text(content)
    if len(text) == len(content) and not content.isascii() and "\0" not in text[:2000]:
        note(f"{path} is not Unicode and was read as Windows-1252; save it as UTF-8 if names look wrong")
    return text


def read_limited(file: IO[bytes] | io.BufferedIOBase, name: str, limit: int) -> bytes:
    content = io.BytesIO()
    copy_limited(file, content, name, limit)
    return content.getvalue()


def copy_limited(file: IO[bytes] | io.BufferedIOBase, target: IO[bytes], name: str, limit: int) -> None:
    is_xml, attributes = False, 0
    while chunk := file.read(1 << 18):
        if not target.tell() and looks_like_xml(chunk):
            is_xml, limit = True, min(limit, MAX_XML_BYTES)
        if is_xml:
            attributes += chunk.count(b"=")
            check_attributes(attributes, name)
        target.write(chunk)
        if target.tell() > limit:
            raise InputError(f"{name}: holds more than the limit of {limit >> 20} MB")


def unzipped(content: bytes, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content without gzip, bzip2 or xz around it."""
    plain = io.BytesIO()
    return plain.getvalue() if unzip_into(io.BytesIO(content), plain, name, limit) else content


def unzip_into(file: IO[bytes], target: IO[bytes], name: str, limit: int) -> bool:
    """False, with nothing written, if the file is not compressed."""
    head = file.read(8)
    file.seek(0)
    for magic, kind in _FOREIGN_COMPRESSIONS.items():
        if head.startswith(magic):
            raise InputError(f"{name}: is packed with {kind}, which is not read; unpack it first")
    for magic, opened in _COMPRESSIONS.items():
        if re.match(magic, head):
            try:
                copy_limited(opened(file), target, name, limit)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name}: damaged compressed file: {error}") from error
            return True
    return False


def matching_paths(pattern: str | Path) -> list[Path]:
    """The path itself if it exists, else what its wildcards match, sorted."""
    path = Path(os.path.expanduser(pattern))
    if str(pattern) == "-" or os.path.exists(path):
        return [path]
    if matches := sorted(glob.glob(str(path), recursive=True)):
        return [Path(match) for match in matches]
    raise InputError(f"{pattern}: no such file or folder")


def parse_time(text: str) -> datetime:
    """Year first, then month and day or the day of the year; UTC unless it has an offset."""
    try:
        if (match := _TIME.fullmatch(text.strip())) is None:
            return _as_utc(datetime.fromisoformat(text.strip()))
        year, month, day, day_of_year, hour, minute, second, sign, zone_h, zone_min = match.groups()
        clock = int(hour or 0), int(minute or 0), float((second or "0").replace(",", "."))
        if clock[0] > 24 or clock[1] > 60 or clock[2] >= 61 or not 1 <= int(day_of_year or 1) <= 366:
            raise ValueError
        if day_of_year == "366" and not calendar.isleap(int(year)):
            raise ValueError
        offset = timedelta(hours=int(zone_h or 0), minutes=int(zone_min or 0))
        return (
            datetime(int(year), int(month or 1), int(day or 1), tzinfo=UTC)
            + timedelta(days=int(day_of_year or 1) - 1, hours=clock[0], minutes=clock[1], seconds=clock[2])
            + (offset if sign == "-" else -offset)
        )
    except (ValueError, OverflowError):
        raise InputError(f"{text[:60]!r} is not a time like 2018-09-28T10:02:43") from None


def _as_utc(time: datetime) -> datetime:
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def epoch_or_none(text: str | None) -> float | None:
    """Epoch seconds of an inventory's date; None for an open end, however that is spelt."""
    try:
        return parse_time(text).timestamp() if text else None
    except InputError:
        return None


def iso_time(time: datetime | float) -> str:
    """ISO 8601 in UTC with microseconds, from a datetime or epoch seconds."""
    moment = _as_utc(time) if isinstance(time, datetime) else datetime.fromtimestamp(time, UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


def without_password(text: str) -> str:
    """`text` with the password of every URL in it, also inside combined://, replaced by stars."""
    text = re.sub(r"(/[^/:@\s;]*):(?!\d+[;)])\S*@", r"\1:***@", text)
    return re.sub(r"(?i)\b(password|passwd|pwd|token)=[^&\s;]*", r"\1=***", text)
