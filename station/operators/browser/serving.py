"""The one server, of the measuring page and of the whole station.

It listens on the loopback address, and answers only at its own name and with its token.
"""

import asyncio
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK = "127.0.0.1"
# Not left to `mimetypes`, which on Windows takes whatever the registry says of `.js`.
MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


@contextmanager
def serve_application(application: Callable[[str], ASGIApp], port: int = 0, token: str = "") -> Iterator[str]:
    """Serves from a thread, and gives the address. `application` is told the token. A taken port is replaced."""
    listener = None
    with suppress(OSError):
        listener = socket.create_server((_LOOPBACK, port)) if port else None
    token = token if listener and token else secrets.token_urlsafe(24)
    with listener or socket.create_server((_LOOPBACK, 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            _Guard(application(token), token, port),
            interface="asgi3",
            http="h11",
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            log_config=None,
            log_level="critical",
            timeout_graceful_shutdown=1,
        )
        server = uvicorn.Server(config)

        def run() -> None:
            # Windows' default loop prints a traceback for each tab that is closed.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(server.serve([listener]))

        thread = threading.Thread(target=run, name="operator's page", daemon=True)
        thread.start()
        try:
            yield f"http://{_LOOPBACK}:{port}/{token}/"
        finally:
            server.should_exit = True
            thread.join(3)


class _Guard:
    """Other sites that are open in the same browser can reach a loopback port, also under a name of their own."""

    def __init__(self, application: ASGIApp, token: str, port: int) -> None:
        self._application, self._token = application, token.encode()
        self._hosts = {f"{_LOOPBACK}:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = {name for name, _ in message["headers"]}
                message["headers"] = [*message["headers"], *(one for one in _HEADERS if one[0] not in own)]
            await send(message)

        headers, token = Headers(scope=scope), scope["path"].removeprefix("/").partition("/")[0]
        host = headers.get("host")
        allowed = (
            host in self._hosts
            and all(origin == f"http://{host}" for origin in headers.getlist("origin"))
            and secrets.compare_digest(token.encode(errors="replace"), self._token)
        )
        refusal = PlainTextResponse("Use the whole address that inkstation printed when it started.", 403)
        await (self._application if allowed else refusal)(scope, receive, send_with_headers)
