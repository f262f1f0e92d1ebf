"""A short name for a value's content, which is the same in every process."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from numbers import Real

import numpy as np

_CHARACTERS = 12


def identity_of(value: object) -> str:
    """Of dataclasses, arrays, sequences, mappings and plain values. Equal numbers count as the same."""
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()[:_CHARACTERS]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"<{value.dtype}{value.shape}>".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _pieces([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, list | tuple):
        yield b"["
        for each in value:
            yield from _pieces(each)
        yield b"]"
    else:
        yield f"{float(value) if isinstance(value, Real) else value!r},".encode(errors="backslashreplace")
