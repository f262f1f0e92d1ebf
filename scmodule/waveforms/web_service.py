"""One FDSN web service: its address, and requests that keep a deadline and back off when told to."""

import functools
import logging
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
from scmodule.waveforms.server import CONNECT_TIMEOUT_S, Deadline, ServiceError, Window, quoted

MAX_ANSWER_BYTES = MAX_XML_BYTES

_SCHEMES = {"fdsnws": "http", "fdsnwss": "https", "http": "http", "https": "https"}
_CONNECTIONS = 3  # SeisComP's fdsnws takes 5 at once
_BUSY = (429, 503)
_FIRST_PAUSE_S = 0.5
_LONGEST_PAUSE_S = 600.0
# With less time left for one more answer, the last one's words say more than a timeout would.
_LAST_ANSWER_S = 1.0
_MOST_REDIRECTS = 5
_SEE_OTHER = 303

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class HttpReply:
    """`cut` says why the body broke off after the status had come.

    An `unframed` body ends where the connection does, so nothing tells whether it is whole.
    """

    status: int
    body: bytes
    cut: OSError | None = None
    unframed: bool = False

    @property
    def fault(self) -> OSError | None:
        if self.status in (200, 204):
            return self.cut
        words = quoted(self.body)
        return ServiceError(
            f"answered with status {self.status}" + (f": {words}" if words else ""), self.status
        )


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
        self._slots = threading.Semaphore(_CONNECTIONS)
        self._busy_until, self._busy_words = 0.0, ""
        self._new_address: str | None = None

    @property
    def has_login(self) -> bool:
        return self._auth is not None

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
                if wait_s > max(deadline.left_s() - _LAST_ANSWER_S, 0):
                    raise ServiceError(f"is busy: {self._busy_words}")
                deadline.sleep(max(wait_s, 0))
                answer, headers = self._following(httpx.URL(url, params=parameters), body, deadline)
                if answer.status not in _BUSY:
                    return answer
                asked_s = min(max(_retry_after_s(headers.get("Retry-After", "")), pause_s), _LONGEST_PAUSE_S)
                self._busy_words = str(answer.fault)
                self._busy_until, pause_s = time.monotonic() + asked_s, 2 * pause_s

    def _following(
        self, url: httpx.URL, body: str | None, deadline: Deadline
    ) -> tuple[HttpReply, httpx.Headers]:
        """The same request at each new address. A browser's way would turn a POST into an empty GET."""
        moved = ""
        for _ in range(_MOST_REDIRECTS):
            try:
                answer, headers = self._exchange(url, body, deadline)
            except OSError as error:
                raise type(error)(f"{moved}{error}") from None
            if not (300 <= answer.status < 400 and "Location" in headers):
                return answer, headers
            target = url.join(headers["Location"])
            address = without_password(str(target.copy_with(query=None)))
            moved = f"has moved to {address}, which "
            if self._auth and (target.host != url.host or (url.scheme, target.scheme) == ("https", "http")):
                raise ServiceError(f"{moved}is not given our login: configure that address if you trust it")
            if answer.status == _SEE_OTHER:
                url, body = target, None
                continue
            if address != self._new_address:
                logger.warning("%s has moved to %s", self.url, address)
                self._new_address = address
            url = target if target.query or not url.query else target.copy_with(query=url.query)
        raise ServiceError(f"{moved}redirects again and again")

    def _exchange(
        self, url: httpx.URL, body: str | None, deadline: Deadline
    ) -> tuple[HttpReply, httpx.Headers]:
        try:
            with (
                httpx.Client(
                    auth=httpx.DigestAuth(*self._auth) if self._auth else None,
                    headers={"User-Agent": f"scrupture/{__version__}", "Content-Type": "text/plain"},
                    timeout=httpx.Timeout(
                        deadline.left_s(), connect=min(CONNECT_TIMEOUT_S, deadline.left_s())
                    ),
                    verify=_certificates(),
                    trust_env=not is_loopback(url.host),
                ) as client,
                client.stream("GET" if body is None else "POST", url, content=body) as response,
            ):
                return _read(response, deadline), response.headers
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
    unframed = not ({"content-length", "transfer-encoding"} & set(response.headers))
    return HttpReply(response.status_code, bytes(body), cut, unframed)


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date."""
    try:
        return finite(header) or parsedate_to_datetime(header).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0
