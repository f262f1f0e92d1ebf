"""Recordings from an FDSN dataselect service."""

import time
from collections.abc import Iterator
from dataclasses import replace

from scmodule.formats.records import mseed
from scmodule.waveforms.server import Deadline, Pieces, ServiceError, Window, WithheldError, quoted, unfilled
from scmodule.waveforms.web_service import HttpReply, WebService, request_line

_WINDOWS_PER_REQUEST = 100
_SHORTEST_SPLIT_S = 30.0
# Enough halvings to single out two bad stations, and too few to flood a server that fails on everything.
_FAILURES_PER_BATCH = 16
_BLAMED_ON_A_STATION = (200, 400, 500)
_FORBIDDEN, _TOO_LARGE = 403, 413
# For so long, streams that were refused are asked for apart from the others, in one request.
_WITHHELD_S = 600.0
_TAIL_BYTES = 1 << 14


class Dataselect:
    live = True

    def __init__(self, url: str) -> None:
        self._service = WebService(url, "dataselect")
        self.name = self._service.url
        self._withheld_until: dict[str, float] = {}

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        windows = sorted(window for window in windows if window.is_askable)
        return [
            windows[first : first + _WINDOWS_PER_REQUEST]
            for first in range(0, len(windows), _WINDOWS_PER_REQUEST)
        ]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        """A request that is too large, refused or broken off is halved, down to the bad stations."""
        suspects = [window for window in windows if self._is_withheld(window)]
        pending = [batch for batch in (suspects, [w for w in windows if not self._is_withheld(w)]) if batch]
        failures, fault = 0, None
        withheld: dict[str, HttpReply] = {}
        while pending:
            asked = batch = pending.pop()
            answer = self._service.ask(deadline, body="".join(map(request_line, batch)))
            if answer.status == 200:
                pieces, answer = self._decoded(answer)
                yield pieces
                batch = unfilled(batch, pieces)
            advanced = batch != asked
            if answer.status == _FORBIDDEN and (batch is suspects or len(batch) == 1):
                withheld |= {window.id: answer for window in batch}
                if batch is not suspects:
                    self._withheld_until[batch[0].id] = time.monotonic() + _WITHHELD_S
            elif not batch or answer.fault is None:
                pending += [batch] if batch and advanced and answer.unframed else []
            elif advanced and not isinstance(answer.fault, TimeoutError):
                pending.append(batch)
            elif answer.status in (_FORBIDDEN, _TOO_LARGE) and (halves := _halves(batch)):
                pending += halves
            else:
                failures += 1
                if answer.status not in (*_BLAMED_ON_A_STATION, _TOO_LARGE) or failures > _FAILURES_PER_BATCH:
                    raise answer.fault
                if len(batch) > 1:
                    pending += _halves(batch)
                else:
                    fault = type(answer.fault)(f"{batch[0].id}: {answer.fault}")
        if fault:
            raise fault
        if withheld:
            first, others = min(withheld), len(withheld) - 1
            raise WithheldError(first + f" and {others} more" * bool(others) + f": {withheld[first].fault}")

    def _is_withheld(self, window: Window) -> bool:
        return time.monotonic() < self._withheld_until.get(window.id, -1.0)

    def _decoded(self, answer: HttpReply) -> tuple[Pieces, HttpReply]:
        """The records, and the answer as cut if anything else follows them."""
        body = answer.body
        rest = _after_last_record(body)
        pieces = mseed.decode(body[: len(body) - len(rest)], self.name)
        if answer.cut or not rest.strip(b"\0 \r\n"):
            return pieces, answer
        if mseed.looks_like_mseed(rest) or rest[:6].isdigit():
            return pieces, replace(answer, cut=ServiceError("broke off the transfer inside a record"))
        if not pieces and not rest.startswith(b"Error"):
            raise ServiceError(f"sent no miniSEED, but {quoted(rest[:60])!r}")
        return pieces, replace(answer, cut=ServiceError(f"broke off the transfer with {quoted(rest)!r}"))

    def check(self, deadline: Deadline) -> str:
        answer = self._service.ask(deadline, leaf="version")
        if answer.fault:
            raise answer.fault
        return f"answers as dataselect {answer.body[:40].decode(errors='replace').strip()}"


def _halves(batch: list[Window]) -> list[list[Window]]:
    """By station, and for one station in time. None of a short window."""
    if len(batch) > 1:
        return [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    [window] = batch
    middle_s = (window.start_s + window.end_s) / 2
    if window.end_s - window.start_s <= _SHORTEST_SPLIT_S:
        return []
    return [[window._replace(start_s=middle_s)], [window._replace(end_s=middle_s)]]


def _after_last_record(body: bytes) -> bytes:
    for part in (body[-_TAIL_BYTES:], body):
        if packets := list(mseed.packets(part)):
            return part.rpartition(packets[-1].content)[2]
    # Records without a stated length are found only by the header that follows them.
    return b"" if mseed.decode(body) else body
