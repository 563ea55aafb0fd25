"""The measuring page: its files, its stream of scenes, and its answers."""

import asyncio
import html
import io
import json
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.resources import files

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route, Router

from charts.chart import Chart
from charts.pages.preview import preview
from inkmodel.errors import InputError
from station.operators import answers
from station.operators.browser.board import Board, Json
from station.operators.browser.scene import layout
from station.operators.browser.serving import MEDIA_TYPES, serve_application
from station.session.operator import Jump

_MOST_TABS = 4  # a browser allows six connections to one server, and answers need some of them


@contextmanager
def serve(board: Board, chart: Chart) -> Iterator[str]:
    """Serves from a thread, and gives the page's address."""
    with serve_application(lambda token: Router([Mount(f"/{token}", MeasuringPage(board, chart).router)])) as address:
        yield address


class MeasuringPage:
    """`back` is the text and address of a link to the station's own pages."""

    def __init__(self, board: Board, chart: Chart, back: tuple[str, str] | None = None) -> None:
        self.board, self._chart, self._layout = board, chart, layout(chart)
        self._files = {file.name: file.read_bytes() for file in (files(__package__) / "page").iterdir()}
        self._picture = lru_cache(maxsize=4)(self._draw_page)
        self._tabs: list[asyncio.Event] = []
        if back:
            link = '<header><nav id="station-nav" aria-label="The station"><a href="{1}">{0}</a></nav>'.format(
                *map(html.escape, back)
            )
            self._files["index.html"] = self._files["index.html"].replace(b"<header>", link.encode(), 1)
        self.router = Router(
            [
                Route("/", self._file),
                Route("/events", self._events),
                Route("/answer", self._answer, methods=["POST"]),
                Route("/page{page:int}.png", self._page),
                Route("/{name}", self._file),
            ]
        )

    async def _file(self, request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        kind = MEDIA_TYPES.get(name.rpartition(".")[2])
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
            with self.board.listening(wake):
                yield _event("layout", self._layout)
                sent: Json = {}
                while changed in self._tabs:
                    changed.clear()
                    scene = self.board.scene
                    patches = dict.fromkeys(sent.keys() - scene["patches"].keys())
                    patches |= {row: now for row, now in scene["patches"].items() if sent.get(row) != now}
                    yield _event("scene", scene | {"patches": patches})
                    if scene["ending"]:
                        self.board.note_ending_seen()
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
        board, chart = self.board, self._chart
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
