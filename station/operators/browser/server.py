"""The page's server. It listens on the loopback address, and answers only at its own name and with its token."""

import asyncio
import io
import json
import secrets
import socket
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.resources import files

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from charts.chart import Chart
from charts.pages.preview import preview
from inkmodel.errors import InputError
from station.operators import answers
from station.operators.browser.board import Board, Json
from station.operators.browser.scene import layout
from station.session.operator import Jump

_LOOPBACK = "127.0.0.1"
_MOST_TABS = 4  # a browser allows six connections to one server, and answers need some of them
# Not left to `mimetypes`, which on Windows takes whatever the registry says of `.js`.
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


@contextmanager
def serve(board: Board, chart: Chart) -> Iterator[str]:
    """Serves from a thread, and gives the page's address."""
    with socket.create_server((_LOOPBACK, 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        config = uvicorn.Config(
            _Guard(_Site(board, chart).application(token), token, port),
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
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        headers, token = Headers(scope=scope), scope["path"].removeprefix("/").partition("/")[0]
        host = headers.get("host")
        allowed = (
            host in self._hosts
            and all(origin == f"http://{host}" for origin in headers.getlist("origin"))
            and secrets.compare_digest(token.encode(errors="replace"), self._token)
        )
        refusal = PlainTextResponse("Use the whole address that `station measure --browser` printed.", 403)
        await (self._application if allowed else refusal)(scope, receive, send_with_headers)


class _Site:
    def __init__(self, board: Board, chart: Chart) -> None:
        self._board, self._chart, self._layout = board, chart, layout(chart)
        self._files = {file.name: file.read_bytes() for file in (files(__package__) / "page").iterdir()}
        self._picture = lru_cache(maxsize=4)(self._draw_page)
        self._tabs: list[asyncio.Event] = []

    def application(self, token: str) -> Starlette:
        return Starlette(
            routes=[
                Route(f"/{token}/", self._file),
                Route(f"/{token}/events", self._events),
                Route(f"/{token}/answer", self._answer, methods=["POST"]),
                Route(f"/{token}/page{{page:int}}.png", self._page),
                Route(f"/{token}/{{name}}", self._file),
            ]
        )

    async def _file(self, request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        kind = _MEDIA_TYPES.get(name.rpartition(".")[2])
        if kind is None or name not in self._files:
            return PlainTextResponse("There is no such file.", 404)
        return Response(self._files[name], media_type=kind)

    def _page(self, request: Request) -> Response:
        if not 1 <= (page := request.path_params["page"]) <= self._chart.manifest.pages:
            return PlainTextResponse("There is no such page.", 404)
        return Response(self._picture(page), media_type="image/png")

    def _draw_page(self, page: int) -> bytes:
        data = io.BytesIO()
        preview(self._chart, page).save(data, "PNG", compress_level=1)
        return data.getvalue()

    async def _events(self, request: Request) -> Response:
        return StreamingResponse(self._stream(), media_type="text/event-stream")

    async def _stream(self) -> AsyncIterator[str]:
        """The layout, and then the latest scene whenever there is one, with only the patches that this tab lacks."""
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            if not changed.is_set():
                loop.call_soon_threadsafe(changed.set)

        self._tabs.append(changed)
        if len(self._tabs) > _MOST_TABS:
            self._tabs.pop(0).set()
        try:
            with self._board.listening(wake):
                yield _event("layout", self._layout)
                sent: Json = {}
                while changed in self._tabs:
                    changed.clear()
                    scene = self._board.scene
                    patches = dict.fromkeys(sent.keys() - scene["patches"].keys())
                    patches |= {row: now for row, now in scene["patches"].items() if sent.get(row) != now}
                    yield _event("scene", scene | {"patches": patches})
                    if scene["ending"]:
                        self._board.note_ending_seen()
                        return
                    sent = scene["patches"]
                    await changed.wait()
                yield _event("displaced", {})
        finally:
            if changed in self._tabs:
                self._tabs.remove(changed)

    async def _answer(self, request: Request) -> Response:
        """Takes `prompt`, which is the number of the prompt, and one of `key`, `row` and `label`."""
        try:
            given = await request.json()
            taken = self._give(given["prompt"], given)
        except InputError as error:
            return PlainTextResponse(str(error), 422)
        except (ValueError, LookupError, TypeError, RecursionError, ClientDisconnect):
            return PlainTextResponse("That is not an answer.", 400)
        return Response(status_code=204) if taken else PlainTextResponse("That prompt has been answered.", 409)

    def _give(self, number: int, given: Json) -> bool:
        board, chart = self._board, self._chart
        if given.get("key") == answers.STOP_KEY:
            board.stop()
            return True
        if not (offered := board.offered(number)):
            return False
        if "key" in given:
            by_key = {key: choice for choice in offered if choice is not answers.JUMP for key in choice.keys}
            return board.answer(number, by_key[given["key"]])
        if answers.JUMP not in offered:
            raise InputError("You can jump once this step is done.")
        if "label" in given:
            return board.answer(number, answers.jump_to(chart, str(given["label"])))
        return board.answer(number, Jump(range(len(chart.labels)).index(given["row"]), whole_strip=True))


def _event(name: str, content: Json) -> str:
    return f"event: {name}\ndata: {json.dumps(content, separators=(',', ':'))}\n\n"
