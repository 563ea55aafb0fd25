"""Starting the station's server, once for each home folder."""

import json
import os
import re
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

from inkmodel.errors import InputError
from station.media.home import home
from station.operators.browser.serving import serve_application
from station.session.journal import lock
from station.web.site import Site

_ADDRESS_FILE = ".server.json"


def open_station(on_address: Callable[[str], None], note: Callable[[str], None], opens: bool) -> None:
    """It comes back at its last address if it can, so that a tab which was left open needs only a reload."""
    home().mkdir(parents=True, exist_ok=True)
    path, show = home() / _ADDRESS_FILE, _browse if opens else lambda address: None
    with (home() / ".server.lock").open("a+b") as file:
        if not lock(file):
            on_address(address := _running_address(path))
            note("The station is running already.")
            return show(address)
        last = urlsplit(_stored(path).get("address", ""))
        _store(path, {"address": last.geturl()})
        site = Site()
        with serve_application(site.application, last.port or 0, last.path.strip("/")) as address:
            _store(path, {"address": address, "serving": True})
            on_address(address)
            note("The station is open at that address. Ctrl-C closes it, and loses no reading.")
            threading.Thread(target=show, args=(address,), daemon=True).start()
            try:
                time.sleep(1.5)  # the first page comes first
                for module in ("station.web.actions", "station.workflows.pictures", "station.report.figures"):
                    import_module(module)
                while True:
                    time.sleep(3600)
            finally:
                _store(path, {"address": address})
                site.tasks.cancel_all()


def _running_address(path: Path) -> str:
    for _ in range(100):  # it may be starting
        if (stored := _stored(path)).get("serving"):
            return str(stored["address"])
        time.sleep(0.1)
    raise InputError(f"{home()}: a station is running there, but gives no address. Stop it, and start it again.")


def _stored(path: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
        stored = json.loads(path.read_bytes())
        parts = urlsplit(stored["address"])
        if parts.hostname == "127.0.0.1" and parts.port and re.fullmatch(r"/[\w-]{32}/", parts.path, re.ASCII):
            return dict(stored)
    return {}


def _store(path: Path, content: dict[str, object]) -> None:
    """The address holds the token, so only its owner may read it."""
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="ascii") as file:
        json.dump(content, file)


def _browse(address: str) -> None:
    with suppress(webbrowser.Error):
        webbrowser.open(address)
