"""The files behind a path: itself, what its wildcards match, or all in a folder or a zip or tar archive."""

import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from scmodule.formats.notes import note
from scmodule.formats.text import MAX_FILE_BYTES, matching_paths, read_bytes, read_limited, unzipped
from scmodule.model import InputError

MAX_FILES = 100_000
MAX_TOTAL_BYTES = 2 << 30

_DEEPEST_ARCHIVE = 2
_ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


class File(NamedTuple):
    """`named` is true when the user gave this very file, so that it cannot be a stray one.

    A stray file that cannot be read has no content, and `fault` says why.
    """

    name: str
    content: bytes
    named: bool
    fault: str | None = None


def files_at(pattern: str | Path, kept_share: float = 1.0) -> Iterator[File]:
    """Archives are read in memory: the names of their members never become paths.

    A caller that keeps only a share of each file may read so much more.
    """
    total, most_bytes = 0, round(MAX_TOTAL_BYTES / kept_share)
    for count, file in enumerate(_files(pattern), 1):
        total += len(file.content)
        if count > MAX_FILES or total > most_bytes:
            limits = f"{MAX_FILES} files or {most_bytes >> 20} MB"
            raise InputError(f"{pattern}: holds more than the limit of {limits}")
        yield file


def paths_at(pattern: str | Path) -> list[Path]:
    """The files that a path or wildcard names, and those in the folders that it names."""
    return [path for match in matching_paths(pattern) for path in _below(match, set())]


def _below(path: Path, seen: set[Path]) -> Iterator[Path]:
    if not os.path.isdir(path):
        yield path
    elif path.resolve() not in seen:  # links may lead in a circle
        seen.add(path.resolve())
        for entry in sorted(path.glob("*")):
            if not _hidden(entry.name) and (os.path.isfile(entry) or os.path.isdir(entry)):
                yield from _below(entry, seen)


def _files(pattern: str | Path) -> Iterator[File]:
    paths = paths_at(pattern)
    named = len(paths) == 1 and paths == matching_paths(pattern)
    for path in paths:
        yield from _unpacked(str(path), partial(read_bytes, path), named, _DEEPEST_ARCHIVE)


def _hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX")) and name != ".."


def _unpacked(name: str, read: Callable[[], bytes], named: bool, levels: int) -> Iterator[File]:
    """The file itself or, if it is an archive, its members."""
    try:
        file = File(name, read(), named)
        is_zip = (
            file.content.startswith(b"PK\x03\x04") and b"[Content_Types].xml" not in file.content[-65536:]
        )
        if not (is_zip or file.content[257:262] == b"ustar"):
            yield file
            return
        if not levels:
            raise InputError(f"{name}: archives are nested deeper than the limit of {_DEEPEST_ARCHIVE}")
        for member, content in _members(file, is_zip):
            inner = f"{name}/{PurePosixPath(member)}"
            if not any(map(_hidden, PurePosixPath(member).parts)):
                yield from _unpacked(inner, partial(unzipped, content, inner), False, levels - 1)
    except InputError as error:
        if named:
            raise
        yield File(name, b"", False, str(error))


def _members(file: File, is_zip: bool) -> Iterator[tuple[str, bytes]]:
    try:
        yield from (_zip_members if is_zip else _tar_members)(file)
    except InputError:
        raise
    except _ARCHIVE_FAULTS as error:
        raise InputError(f"{file.name}: damaged or encrypted archive: {error}") from error


def _zip_members(file: File) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            _check_size(file, member.file_size)
            with archive.open(member) as opened:
                yield member.filename, read_limited(opened, file.name, MAX_FILE_BYTES)


def _tar_members(file: File) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(fileobj=io.BytesIO(file.content), mode="r:") as archive:
        for member in archive:
            _check_size(file, member.size)
            if member.isfile() and (opened := archive.extractfile(member)):
                yield member.name, opened.read()
    if any(file.content[-tarfile.BLOCKSIZE :]):
        note(f"{file.name}: the archive has no end mark, so files may be missing: was its transfer cut?")


def _check_size(file: File, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{file.name}: a member holds more than the limit of {MAX_FILE_BYTES >> 20} MB")
