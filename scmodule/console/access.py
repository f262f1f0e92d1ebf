"""Who may use the console, and what a browser may do with its pages."""

import hmac
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from scmodule.formats.hosts import is_loopback

_COOKIE = "scrupture_token"
_COOKIE_LIFE_S = 400 * 86400  # a wall screen is logged in once
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; object-src 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def intercept(request: Request, token: str | None) -> Response | None:
    """A refusal, or the answer to a login; None lets the request through."""
    if token is None:
        # A foreign site can point its own name at 127.0.0.1, but the browser then sends that name.
        if is_loopback(_host(request)):
            return None
        return JSONResponse({"detail": "Without a token the console answers only to a loopback name."}, 403)
    cookie = (
        f"{_COOKIE}_{request.scope['server'][1]}"  # Cookies ignore ports, and a host may run two consoles.
    )
    if _matches(request.query_params.get("token", ""), token) and request.url.path == "/":
        login = RedirectResponse("./", 303)
        secure = request.url.scheme == "https"
        login.set_cookie(cookie, token, _COOKIE_LIFE_S, secure=secure, httponly=True, samesite="lax")
        return login
    bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
    if _matches(bearer, token) or _matches(request.cookies.get(cookie, ""), token):
        return None
    advice = "Open /?token=TOKEN, or send the header Authorization: Bearer TOKEN."
    return JSONResponse({"detail": advice}, 401, {"WWW-Authenticate": "Bearer"})


def _host(request: Request) -> str:
    try:
        return urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
    except ValueError:
        return ""


def _matches(given: str, token: str) -> bool:
    return hmac.compare_digest(given.encode(), token.encode())
