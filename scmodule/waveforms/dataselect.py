"""Recordings from an FDSN dataselect service."""

from collections.abc import Iterator

from scmodule.formats.records import mseed
from scmodule.waveforms.server import Deadline, Pieces, ServiceError, Window, unfilled
from scmodule.waveforms.web_service import WebService, request_line

_WINDOWS_PER_REQUEST = 100
_SHORTEST_SPLIT_S = 30.0
# Enough halvings to single out two bad stations, and too few to flood a server that fails on everything.
_FAILURES_PER_BATCH = 16
_BLAMED_ON_A_STATION = (200, 400, 403, 500)
_TOO_LARGE = 413


class Dataselect:
    live = True

    def __init__(self, url: str) -> None:
        self._service = WebService(url, "dataselect")
        self.name = self._service.url

    def batches(self, windows: list[Window]) -> list[list[Window]]:
        windows = sorted(window for window in windows if window.is_askable)
        return [
            windows[first : first + _WINDOWS_PER_REQUEST]
            for first in range(0, len(windows), _WINDOWS_PER_REQUEST)
        ]

    def fetch(self, windows: list[Window], deadline: Deadline) -> Iterator[Pieces]:
        """A request that is too large, fails or breaks off is halved, down to the bad stations."""
        pending, failures, fault = [windows], 0, None
        while pending:
            batch = pending.pop()
            answer = self._service.ask(deadline, body="".join(map(request_line, batch)))
            if answer.status == 200:
                pieces = mseed.decode(answer.body, self.name)
                if answer.body and not (pieces or answer.cut or mseed.looks_like_mseed(answer.body)):
                    raise ServiceError(f"sent no miniSEED, but {answer.body[:60].decode(errors='replace')!r}")
                yield pieces
                batch = unfilled(batch, pieces)
            if answer.fault is None or not batch:
                continue
            failures += answer.status != _TOO_LARGE
            if answer.status not in (*_BLAMED_ON_A_STATION, _TOO_LARGE) or failures > _FAILURES_PER_BATCH:
                raise answer.fault
            if len(batch) > 1:
                pending += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
            elif answer.status == _TOO_LARGE and batch[0].end_s - batch[0].start_s > _SHORTEST_SPLIT_S:
                middle_s = (batch[0].start_s + batch[0].end_s) / 2
                pending += [[batch[0]._replace(start_s=middle_s)], [batch[0]._replace(end_s=middle_s)]]
            else:
                fault = type(answer.fault)(f"{batch[0].id}: {answer.fault}")
        if fault:
            raise fault

    def check(self, deadline: Deadline) -> str:
        answer = self._service.ask(deadline, leaf="version")
        if answer.fault:
            raise answer.fault
        return f"answers as dataselect {answer.body[:40].decode(errors='replace').strip()}"
