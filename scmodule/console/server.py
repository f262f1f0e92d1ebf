"""The console as a web application, and serving it."""

import socket
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from scmodule import __version__
from scmodule.config.service import ConnectionSettings
from scmodule.console import api, page_files, review
from scmodule.console.access import Access
from scmodule.console.event_index import EventIndex
from scmodule.console.health import HealthWatch
from scmodule.formats.hosts import is_loopback
from scmodule.model import InputError


@dataclass(frozen=True)
class _Guard:
    """ASGI middleware that puts every request to `access`, and gives every answer its headers."""

    app: Any
    access: Access

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        async def send_with_headers(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                added = [(name.lower().encode(), text.encode()) for name, text in self.access.headers.items()]
                message["headers"] = [*message["headers"], *added]
            await send(message)

        refusal = self.access.intercept(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send_with_headers)


def create_app(
    root: Path, access: Access | None = None, connection: ConnectionSettings | None = None
) -> FastAPI:
    """`connection` names the bus on which operators' decisions go to the module."""
    app = FastAPI(
        title="scrupture console",
        description="The module's results, and operators' decisions. Times are UTC; what is unknown is null.",
        version=__version__,
        openapi_url="/api/openapi.json",
        docs_url=None,  # FastAPI's own documentation pages load their scripts from the internet.
        redoc_url=None,
        telemetry={"auto_configure": False},
    )
    app.state.access = access = access or Access()
    app.state.connection = connection
    app.state.event_index = EventIndex(root)
    app.state.health = HealthWatch(app.state.event_index, takes_decisions=bool(access.operators_file))
    app.include_router(api.router)
    app.include_router(review.router)
    app.include_router(page_files.router)
    app.add_middleware(_Guard, access=access)

    @app.exception_handler(InputError)
    def unreadable(request: Request, error: InputError) -> Response:
        return JSONResponse({"detail": f"This event cannot be read: {error}"}, 500)

    return app


def serve(app: FastAPI, address: str, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until SIGINT or SIGTERM. `on_ready` gets the page's URL; port 0 takes a free one."""
    if app.state.access.token is None and not is_loopback(address):
        raise InputError(f"other hosts can reach {address}, so the console needs --token-file")
    family, host = (socket.AF_INET6, f"[{address}]") if ":" in address else (socket.AF_INET, address)
    with socket.create_server((address, port), family=family) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        app.state.event_index.listing()
        page_files.load()
        # No access log: the address of a sign-in may hold the token.
        config = uvicorn.Config(
            app, log_level="warning", access_log=False, ws="none", timeout_graceful_shutdown=2
        )
        on_ready(f"http://{host}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
