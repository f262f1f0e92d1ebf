"""The files behind a path: itself, what its wildcards match, or all in a folder or a zip or tar archive."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from scmodule.formats.text import MAX_FILE_BYTES, matching_paths, read_bytes, read_limited, unzipped
from scmodule.model import InputError

MAX_FILES = 100_000
MAX_TOTAL_BYTES = 2 << 30


class File(NamedTuple):
    """`named` is true when the user gave this very file, so that it cannot be a stray one.

    A stray file that cannot be read has no content, and `fault` says why.
    """

    name: str
    content: bytes
    named: bool
    fault: str | None = None


def files_at(pattern: str | Path) -> Iterator[File]:
    """Archives are read in memory: the names of their members never become paths."""
    total = 0
    for count, file in enumerate(_files(pattern), 1):
        total += len(file.content)
        if count > MAX_FILES or total > MAX_TOTAL_BYTES:
            limits = f"{MAX_FILES} files or {MAX_TOTAL_BYTES >> 20} MB"
            raise InputError(f"{pattern}: holds more than the limit of {limits}")
        yield file


def _files(pattern: str | Path) -> Iterator[File]:
    matches = matching_paths(pattern)
    for match in matches:
        paths = [match]
        if match.is_dir():
            paths = sorted(
                p for p in match.rglob("*") if p.is_file() and not _hidden(p.relative_to(match).parts)
            )
        for path in paths:
            named = len(matches) == 1 and path == match
            try:
                yield from _opened(File(str(path), read_bytes(path), named))
            except InputError as error:
                if named:
                    raise
                yield File(str(path), b"", False, str(error))


def _hidden(parts: tuple[str, ...]) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in parts)


def _opened(file: File) -> Iterator[File]:
    is_zip = file.content.startswith(b"PK\x03\x04") and b"[Content_Types].xml" not in file.content[-65536:]
    is_tar = file.content[257:262] == b"ustar" or file.content.startswith((b"BZh", b"\xfd7zXZ"))
    if not (is_zip or is_tar):
        yield file
        return
    try:
        for member, content in (_zip_members if is_zip else _tar_members)(file):
            if not _hidden(PurePosixPath(member).parts):
                yield _member(f"{file.name}/{PurePosixPath(member)}", content)
    except (
        zipfile.BadZipFile,
        tarfile.TarError,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        RuntimeError,
    ) as error:
        raise InputError(f"{file.name}: damaged or encrypted archive: {error}") from error


def _member(name: str, content: bytes) -> File:
    try:
        return File(name, unzipped(content, name), False)
    except InputError as error:
        return File(name, b"", False, str(error))


def _zip_members(file: File) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        for member in archive.infolist():
            _check_size(file, member.file_size)
            with archive.open(member) as opened:
                yield member.filename, read_limited(opened, file.name, MAX_FILE_BYTES)


def _tar_members(file: File) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(fileobj=io.BytesIO(file.content)) as archive:
        for member in archive:
            _check_size(file, member.size)
            if member.isfile() and (opened := archive.extractfile(member)):
                yield member.name, opened.read()


def _check_size(file: File, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{file.name}: a member holds more than the limit of {MAX_FILE_BYTES >> 20} MB")
