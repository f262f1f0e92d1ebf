"""Decoder of SeisComP's binary archives: little-endian, with no field names and no lengths."""

import logging
import struct
from datetime import UTC, datetime, timedelta
from typing import Any

from scmodule.messaging.binary_layout import LAYOUT
from scmodule.model.errors import InputError

MAX_COUNT = 50_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SCALARS = {"int": struct.Struct("<i"), "real": struct.Struct("<d"), "flag": struct.Struct("<?")}
_MICROSECONDS = struct.Struct("<q")

logger = logging.getLogger(__name__)


def decode_binary(payload: bytes) -> list[dict[str, Any]]:
    """The notifiers of a message, shaped as in SeisComP's JSON. Other kinds of message have none."""
    if payload[:4] not in (b"SCBA", b"SCBB"):
        raise InputError("a binary message must begin with SCBA or SCBB")
    try:
        return _Archive(payload).notifiers()
    except (struct.error, OverflowError):
        raise InputError("a binary message is cut short or damaged") from None


class _Archive:
    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self._offset = 4
        self._classes: list[str] = []
        self._counted = 0
        self._schema = self._value("int")

    def notifiers(self) -> list[dict[str, Any]]:
        if self._tag() != "notifier_message":
            return []
        self._value("flag")
        notifiers = []
        for index in range(self._count()):
            if self._tag() != "notifier":
                raise InputError("a binary notifier message holds something other than notifiers")
            if index == 0:
                self._value("flag")
            parent, operation, name = self._text(), self._text(), self._tag()
            if name not in LAYOUT:
                logger.warning(
                    "dropped the rest of a message, from an object of the unknown class %.60r", name
                )
                break
            self._value("flag")
            notifiers.append({"parentID": parent, "operation": operation, name: self._object(name)})
        return notifiers

    def _object(self, name: str) -> dict[str, Any]:
        fields = {}
        for field in LAYOUT[name]:
            if field.since > self._schema:
                continue
            nested = field.type in LAYOUT
            if nested and self._tag() != field.type:
                raise InputError(f"{name}.{field.name} is not a {field.type}: is the schema newer than 0.14?")
            if not field.optional or self._value("flag"):
                value = self._object(field.type) if nested else self._value(field.type)
                if value != "":
                    fields[field.name] = value
        return fields

    def _value(self, kind: str) -> Any:
        if kind in _SCALARS:
            return self._unpack(_SCALARS[kind])
        if kind == "text":
            return self._text()
        if kind == "time":
            return self._time()
        return [self._value(kind.removesuffix("s")) for _ in range(self._count())]

    def _unpack(self, layout: struct.Struct) -> Any:
        self._offset += layout.size
        return layout.unpack_from(self._payload, self._offset - layout.size)[0]

    def _count(self) -> int:
        count = self._value("int")
        self._counted += count
        if count < 0 or self._counted > MAX_COUNT:
            raise InputError(f"a binary message may count {MAX_COUNT} items in all, but one count is {count}")
        return int(count)

    def _text(self) -> str:
        size = self._value("int")
        if not 0 <= size <= len(self._payload) - self._offset:
            raise struct.error
        self._offset += size
        return self._payload[self._offset - size : self._offset].decode(errors="replace")

    def _time(self) -> str:
        if self._payload.startswith(b"SCBB"):
            microseconds = self._unpack(_MICROSECONDS)
        else:
            microseconds = 1_000_000 * self._value("int") + self._value("int")
        return f"{_EPOCH + timedelta(microseconds=microseconds):%Y-%m-%dT%H:%M:%S.%f}Z"

    def _tag(self) -> str:
        """A class name: spelt out the first time, and an index into those after that."""
        index = self._value("int")
        if index == -1:
            self._classes.append(self._text())
        elif not 0 <= index < len(self._classes):
            raise struct.error
        return self._classes[index]
