"""Who may read the console and who may act in it, and what a browser may do with its pages.

A cookie only ever grants reading. An action needs the operator's own token in the Authorization header, which
a browser does not add by itself and does not let another site's page send here.
"""

import hmac
import logging
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse

from scmodule.config.locations import shipped
from scmodule.formats.hosts import is_loopback
from scmodule.formats.review.operators import operator_with, read_operators
from scmodule.model import InputError

logger = logging.getLogger(__name__)

_COOKIE_LIFE_S = 400 * 86400  # a wall screen is signed in once
_SIGN_IN_FILES = {
    f"/static/{name}" for name in ("icon.svg", "css/base.css", "js/sign-in.js", "js/session.js", "js/api.js")
}
_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; object-src 'none'; form-action 'self'"
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


@dataclass(frozen=True)
class Operator:
    name: str
    token: str


@dataclass(frozen=True)
class Access:
    """With no `token`, anyone on loopback may read. With no `operators_file`, nobody may act."""

    token: str | None = None
    operators_file: Path | None = None

    @property
    def headers(self) -> dict[str, str]:
        """A console that can act must not lie in another site's frame, where clicks could be stolen."""
        return {
            "Content-Security-Policy": _POLICY + ("; frame-ancestors 'self'" if self.operators_file else ""),
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "no-referrer",
            "Cache-Control": "no-cache",
        }

    def intercept(self, request: Request) -> Response | None:
        """A refusal, or the answer to a sign-in by address; None lets the request through."""
        path = request.url.path
        if request.method not in ("GET", "HEAD") and _from_another_site(request):
            return JSONResponse({"detail": "Another site's page may not act in this console."}, 403)
        if self.token is None:
            # A foreign site can point its own name at 127.0.0.1, but the browser then sends that name.
            if is_loopback(_host(request)):
                return None
            return JSONResponse(
                {"detail": "Without a token the console answers only to a loopback name."}, 403
            )
        if path == "/" and _matches(request.query_params.get("token", ""), self.token):
            signed_in = RedirectResponse("./", 303)
            _set_cookie(request, signed_in, self.token)
            return signed_in
        if path in _SIGN_IN_FILES or path == "/api/session" or self._may_read(request):
            return None
        if path == "/":
            return FileResponse(shipped("share/console/sign-in.html"), 401, _CHALLENGE)
        advice = "Sign in at /, or send the header Authorization: Bearer TOKEN."
        return JSONResponse({"detail": advice}, 401, _CHALLENGE)

    def sign_in(self, request: Request, response: Response) -> str | None:
        """Lets the browser read from now on. Returns the operator's name, or None for the shared token."""
        token = _bearer(request)
        name = operator_with(token, self._operators())
        if name is None and not (self.token and _matches(token, self.token)):
            raise HTTPException(401, "This token is not known here.", _CHALLENGE)
        if self.token and not self._cookie_admits(request):
            _set_cookie(request, response, _reading_key(token) if name else token)
        return name

    def sign_out(self, request: Request, response: Response) -> None:
        """A screen that was opened with the shared token goes on showing."""
        if not _matches(_cookie(request), self.token or ""):
            response.delete_cookie(_cookie_name(request))

    def operator(self, request: Request) -> Operator:
        if self.operators_file is None:
            raise HTTPException(403, "This console is read-only: review.operators is not set.")
        token = _bearer(request)
        if name := operator_with(token, self._operators()):
            return Operator(name, token)
        raise HTTPException(401, "Acting needs an operator's own token.", _CHALLENGE)

    def _may_read(self, request: Request) -> bool:
        token = _bearer(request)
        if self._cookie_admits(request) or (self.token and _matches(token, self.token)):
            return True
        return operator_with(token, self._operators()) is not None

    def _cookie_admits(self, request: Request) -> bool:
        cookie = _cookie(request)
        if self.token and _matches(cookie, self.token):
            return True
        return any(_matches(cookie, _reading_key(token)) for token in self._operators().values())

    def _operators(self) -> dict[str, str]:
        """Read each time, so that a removed line takes effect at once."""
        try:
            return read_operators(self.operators_file) if self.operators_file else {}
        except (InputError, OSError) as error:
            logger.error("no operator can sign in: %s", error)
            return {}


def _from_another_site(request: Request) -> bool:
    """Browsers say where a request comes from; a proxy may change the Host header, but not Sec-Fetch-Site."""
    if site := request.headers.get("sec-fetch-site"):
        return site != "same-origin"
    origin = request.headers.get("origin")
    hosts = (request.headers.get(name) for name in ("host", "x-forwarded-host"))
    return origin is not None and origin.partition("://")[2] not in hosts


def _reading_key(token: str) -> str:
    """Stands for an operator's token in the cookie, which every server on the same host gets to see."""
    return hmac.new(token.encode(), b"read the console", "sha256").hexdigest()


def _cookie_name(request: Request) -> str:
    """Cookies ignore ports, and a host may run two consoles."""
    return f"scrupture_token_{request.scope['server'][1]}"


def _cookie(request: Request) -> str:
    return request.cookies.get(_cookie_name(request), "")


def _set_cookie(request: Request, response: Response, value: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(
        _cookie_name(request), value, _COOKIE_LIFE_S, secure=secure, httponly=True, samesite="lax"
    )


def _bearer(request: Request) -> str:
    return request.headers.get("authorization", "").removeprefix("Bearer ")


def _host(request: Request) -> str:
    try:
        return urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        return ""


def _matches(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode(), token.encode())
