"""One FDSN web service: its address, and requests that keep a deadline and back off when told to."""

import functools
import ssl
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from urllib.parse import unquote, urlsplit

import httpx

from scmodule import __version__
from scmodule.formats.hosts import is_loopback
from scmodule.formats.text import iso_time, without_password
from scmodule.formats.xml import MAX_XML_BYTES, finite
from scmodule.model import InputError
from scmodule.waveforms.server import CONNECT_TIMEOUT_S, Deadline, ServiceError, Window

MAX_ANSWER_BYTES = MAX_XML_BYTES

_SCHEMES = {"fdsnws": "http", "fdsnwss": "https", "http": "http", "https": "https"}
_CONNECTIONS = 3  # SeisComP's fdsnws takes 5 at once
_BUSY = (429, 503)
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 600.0


@dataclass(frozen=True)
class HttpReply:
    """`cut` says why the body broke off after the status had come."""

    status: int
    body: bytes
    cut: OSError | None = None

    @property
    def fault(self) -> OSError | None:
        if self.status in (200, 204):
            return self.cut
        words = " ".join(self.body[:300].decode(errors="replace").split())
        return ServiceError(f"answered with status {self.status}" + (f": {words}" if words else ""))


def is_service_url(text: str) -> bool:
    return text.partition("://")[0].lower() in _SCHEMES and "://" in text


def request_line(window: Window) -> str:
    codes = " ".join(code or "--" for code in window.id.split("."))
    return f"{codes} {iso_time(window.start_s)[:-1]} {iso_time(window.end_s)[:-1]}\n"


class WebService:
    """`url` may end at the host, or run on to the `query` of any of the host's services."""

    def __init__(self, url: str, service: str) -> None:
        try:
            parts = urlsplit(url)
            if parts.scheme not in _SCHEMES or not parts.hostname or parts.port == 0:
                raise ValueError
        except ValueError:
            raise InputError(
                f"{without_password(url)} is not like fdsnws://host:8080 or fdsnwss://host"
            ) from None
        self._auth = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None
        prefix, _, rest = parts.path.rstrip("/").partition("/fdsnws")
        path = f"{prefix}/fdsnws/{service}/1/query"
        if parts.path.endswith(("/query", "/queryauth")) and (not rest or service in rest):
            path = parts.path
        if self._auth and service == "dataselect" and path.endswith("/query"):
            path += "auth"
        self.url = f"{_SCHEMES[parts.scheme]}://{parts.netloc.rpartition('@')[2]}{path}"
        self.parameters = dict(httpx.QueryParams(parts.query))
        self._is_local = is_loopback(parts.hostname)
        self._slots = threading.Semaphore(_CONNECTIONS)
        self._busy_until = 0.0

    def ask(
        self,
        deadline: Deadline,
        parameters: Mapping[str, str] | None = None,
        body: str | None = None,
        leaf: str = "",
    ) -> HttpReply:
        """GET, or POST if there is a body. `leaf` replaces the last part of the path."""
        url = f"{self.url.rpartition('/')[0]}/{leaf}" if leaf else self.url
        pause_s = _FIRST_PAUSE_S
        with deadline.holding(self._slots):
            while True:
                wait_s = self._busy_until - time.monotonic()
                if wait_s >= deadline.left_s():
                    raise ServiceError("is busy, and asks us to come back later")
                deadline.sleep(max(wait_s, 0))
                answer, retry_after = self._exchange(url, parameters, body, deadline)
                if answer.status not in _BUSY:
                    return answer
                asked_s = min(max(_retry_after_s(retry_after), pause_s), _LONGEST_PAUSE_S)
                self._busy_until, pause_s = time.monotonic() + asked_s, 2 * pause_s

    def _exchange(
        self, url: str, parameters: Mapping[str, str] | None, body: str | None, deadline: Deadline
    ) -> tuple[HttpReply, str]:
        try:
            with (
                httpx.Client(
                    auth=httpx.DigestAuth(*self._auth) if self._auth else None,
                    headers={"User-Agent": f"scrupture/{__version__}", "Content-Type": "text/plain"},
                    timeout=httpx.Timeout(
                        deadline.left_s(), connect=min(CONNECT_TIMEOUT_S, deadline.left_s())
                    ),
                    verify=_certificates(),
                    trust_env=not self._is_local,
                    follow_redirects=True,
                ) as client,
                client.stream(
                    "GET" if body is None else "POST", url, params=parameters, content=body
                ) as response,
            ):
                return _read(response, deadline), response.headers.get("Retry-After", "")
        except httpx.TimeoutException:
            raise TimeoutError(f"no answer within {deadline.timeout_s:g} s") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise ServiceError(without_password(f"cannot be reached: {error}")) from None


@functools.cache
def _certificates() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _read(response: httpx.Response, deadline: Deadline) -> HttpReply:
    body = bytearray()
    cut: OSError | None = None
    try:
        for chunk in response.iter_bytes():
            body += chunk
            deadline.left_s()
            if len(body) > MAX_ANSWER_BYTES:
                raise ServiceError(f"sent more than the limit of {MAX_ANSWER_BYTES >> 20} MB")
    except (httpx.TimeoutException, TimeoutError):
        cut = TimeoutError(f"no complete answer within {deadline.timeout_s:g} s")
    except httpx.HTTPError:
        cut = ServiceError("broke off the transfer")
    # EarthScope's servers end a broken transfer in good order, with this word.
    if b"#STREAMERROR#" in body[-256:]:
        cut = ServiceError("broke off the transfer")
    return HttpReply(response.status_code, bytes(body), cut)


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date."""
    try:
        return finite(header) or parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0
