"""The station's addresses. A page only reads; a button starts a task, and is led to the page that shows it."""

import re
from collections.abc import Awaitable, Callable
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.types import Receive, Scope, Send

from drivers.errors import DeviceError
from inkmodel.errors import InputError
from inkmodel.spelling import spelled
from station.media import home
from station.media.medium import Medium
from station.operators.browser.serving import MEDIA_TYPES
from station.report import trend
from station.web import pages
from station.web.forms import MAX_UPLOAD, Form
from station.web.tasks import Task, Tasks
from station.web.words import INSTRUMENTS, NEEDED_FOR, Labels, in_page_words, label

_HERE = Path(__file__).parent
# All that is served of a medium's folder.
_SERVED = re.compile(
    r"versions/\d+/(model\.json|profile\.icc|report\.html|curves\.csv|measurements\.txt)"
    r"|runs/\d+/(limits/)?chart/(page\d+\.png|chart\.pdf)"
    r"|\.pages/[0-9a-f]{16}/(\w+\.png|verification\.html|medium\.zip)"
)
# A stored page may have come in an archive, so it runs no script.
_STORED_PAGE = (
    "sandbox allow-same-origin; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
)
_QUICK = 0.5  # seconds, within which a task needs no page of progress


class Site:
    def __init__(self) -> None:
        self.tasks, self._base = Tasks(), "/"
        loader = jinja2.FileSystemLoader(_HERE / "templates")
        self._templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
        self._templates.filters |= {"words": in_page_words, "when": _when, "label": label, "hex": _hex}
        self._templates.filters |= {"pairs": lambda values: [(one, one) for one in values], "with_": dict}
        self._templates.globals |= {"trend": trend, "tasks": self.tasks, "max_upload": MAX_UPLOAD}
        self._templates.globals |= {"instrument_names": INSTRUMENTS, "needed_for": NEEDED_FOR}

    def application(self, token: str) -> Starlette:
        self._base = f"/{token}/"
        routes = [
            Route("/static/{name}", self._static),
            Route("/work/{key}/", self._work),
            Route("/work/{key}/state", self._state),
            Route("/work/{key}/{what}", self._steer, methods=["POST"]),
            Mount("/work/{key}/measure", self._measuring),
            Route("/m/{id}/file/{path:path}", self._file),
            *(Route(f"{within}/do/{{action}}", self._act, methods=["POST"]) for within in ("", "/m/{id}")),
            *(Route(path, self._page) for path in ("/", "/{page}", "/m/{id}/", "/m/{id}/{page}")),
        ]
        refusals: Any = dict.fromkeys((HTTPException, InputError, DeviceError), self._refusal)
        return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=refusals)

    def _render(self, template: str, status: int = 200, **values: Any) -> Response:
        page = self._templates.get_template(f"{template}.html").render({"form": Form(), "base": self._base} | values)
        return HTMLResponse(page, status)

    def _refusal(self, request: Request, error: Exception) -> Response:
        status = error.status_code if isinstance(error, HTTPException) else 409
        message = error.detail if isinstance(error, HTTPException) else str(error)
        return self._render("refusal", status, message="There is no such page." if message == "Not Found" else message)

    def _static(self, request: Request) -> Response:
        files = {file.name: file for file in (_HERE / "static").iterdir()}
        files["icon.svg"] = _HERE.parent / "operators/browser/page/icon.svg"
        if (file := files.get(request.path_params["name"])) is None:
            raise HTTPException(404)
        return Response(file.read_bytes(), media_type=MEDIA_TYPES[file.suffix[1:]])

    def _medium(self, request: Request) -> Medium | home.Damaged | None:
        if "id" not in request.path_params:
            return None
        if (found := home.in_folder(request.path_params["id"])) is None:
            raise HTTPException(404, "There is no such medium. It may have been renamed or removed.")
        return found

    def _page(self, request: Request) -> Response:
        name, medium = request.path_params.get("page", ""), self._medium(request)
        if (view := (pages.OF_A_MEDIUM if medium else pages.OF_THE_STATION).get(name)) is None:
            raise HTTPException(404)
        if isinstance(medium, home.Damaged):
            raise InputError(f"the medium {medium.name} is damaged: {medium.cause}")
        after = self.tasks.get(request.query_params.get("after", ""))
        form = after.form if after and not after.following else Form(dict(request.query_params))
        with spelled(Labels()):
            template, values = view(medium, form) if medium else view(form)
            if not template:
                return RedirectResponse(f"{self._here(medium)}{values['page']}?{request.url.query}".rstrip("?"), 303)
            said, heard = " ".join(form.errors.values()), after.notices if after else []
            notices = [one for one in heard if one.level != "note" and one.message not in said]
            notices = [one for one in notices if one.kind != "picture"]  # its page says that before printing
            return self._render(
                template, **values, medium=medium, here=self._here(medium), page=name, form=form, notices=notices
            )

    def _here(self, medium: Medium | home.Damaged | None) -> str:
        return f"{self._base}m/{medium.folder.name}/" if medium else self._base

    def _file(self, request: Request) -> Response:
        medium, within = self._medium(request), request.path_params["path"]
        assert medium
        path = medium.folder / within
        if (
            not _SERVED.fullmatch(within)
            or not path.is_file()
            or not path.resolve().is_relative_to(medium.folder.resolve())
        ):
            raise HTTPException(404)
        if path.suffix == ".html":
            return FileResponse(path, media_type="text/html", headers={"content-security-policy": _STORED_PAGE})
        if path.suffix == ".png":
            return FileResponse(path, media_type="image/png")
        version = f" v{path.parent.name}" if within.startswith("versions") else ""
        name = re.sub(r'[\\/:*?"<>|]', "_", medium.name).strip(". ") + version + path.suffix
        return FileResponse(path, media_type="application/octet-stream", filename=name)

    async def _act(self, request: Request) -> Response:
        size = request.headers.get("content-length", "")
        if not size.isdecimal() or int(size[:15]) > MAX_UPLOAD:
            raise HTTPException(
                413, f"That file is past the limit of {MAX_UPLOAD >> 20} MB. Go back, and choose a smaller one."
            )
        form = Form()
        async with request.form(max_files=4, max_fields=60) as fields:
            for name, value in fields.multi_items():
                if not isinstance(value, UploadFile):
                    form.values[name] = value
                elif value.filename:
                    await run_in_threadpool(form.keep, name, value.filename, value.file)
                else:
                    form.values.setdefault(name, "")
        return await run_in_threadpool(self._start, request, form)

    def _start(self, request: Request, form: Form) -> Response:
        medium, actions = (
            self._medium(request),
            import_module("station.web.actions"),
        )  # late: it imports every operation
        if (action := actions.ACTIONS.get((bool(medium), request.path_params["action"]))) is None:
            raise HTTPException(404)
        key = (medium.folder.name if medium else home.folder_for(form["name"]).name) + action.lane
        back = self._here(medium) + action.back + (f"?picture={form['picture']}" if form["picture"].isalnum() else "")
        task = Task(
            key, f"{medium.name}: {action.title}" if medium else action.title.capitalize(), back, form, self._base
        )
        task = self.tasks.start(task, lambda context: self._base + action.work(medium, form, context))
        task.ended.wait(_QUICK)
        return RedirectResponse(task.address, 303)

    def _work(self, request: Request) -> Response:
        """After a restart there is no task, and the medium's own files say how far it had come."""
        if (task := self.tasks.get(key := request.path_params["key"])) is None:
            medium = home.in_folder(key.partition("~")[0])
            return RedirectResponse(self._here(medium) + ("sheet" if medium else ""), 303)
        if task.address != request.url.path:
            return RedirectResponse(task.address, 303)
        medium, run = home.in_folder(key.partition("~")[0]), None
        if not isinstance(medium, Medium):
            return self._render("work", task=task)
        if task.step == "Drying":
            run = pages.open_run(medium, task.form)
        return self._render("work", task=task, medium=medium, here=self._here(medium), page="work", run=run)

    def _state(self, request: Request) -> Response:
        if (task := self.tasks.get(request.path_params["key"])) is None:
            return JSONResponse({"address": request.url.path.removesuffix("state")})
        state = {"step": in_page_words(task.step), "share": task.share, "left": task.time_left if task.share else ""}
        return JSONResponse(state | {"address": task.address, "drying": task.step == "Drying"})

    def _steer(self, request: Request) -> Response:
        if task := self.tasks.running(key := request.path_params["key"]):
            task.skipped.set() if request.path_params["what"] == "skip" else task.cancel()
            task.ended.wait(_QUICK)
        return RedirectResponse(f"{self._base}work/{key}/", 303)

    async def _measuring(self, scope: Scope, receive: Receive, send: Send) -> None:
        task, is_page = self.tasks.get(key := scope["path_params"]["key"]), scope["path"].endswith("/measure/")
        application: Callable[[Scope, Receive, Send], Awaitable[None]]
        if task and task.site and (task.is_measuring or not is_page):
            application = task.site.router
        else:
            application = RedirectResponse(f"{self._base}work/{key}/", 303) if is_page else Response(status_code=404)
        await application(scope, receive, send)


def _when(stamp: str) -> str:
    """In this computer's time."""
    try:
        return f"{datetime.fromisoformat(stamp).astimezone():%d %b %Y, %H:%M}".lstrip("0")
    except (ValueError, OverflowError, OSError):
        return stamp


def _hex(lab: Any) -> str:
    return str(import_module("station.report.page").hex_of(lab))
