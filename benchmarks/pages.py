"""How soon the station's pages come, with a hundred media."""

import os
import shutil
import tempfile
import time
import urllib.request
from pathlib import Path
from unittest import mock

from PIL import Image

from benchmarks._chromium import chromium
from benchmarks._station import station_open
from benchmarks._timing import DATA, print_table
from benchmarks.media import many_media

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _seconds(address: str) -> float:
    start = time.perf_counter()
    _DIRECT.open(address).read()
    return time.perf_counter() - start


def _proof_seconds(address: str, picture: Path) -> float:
    with chromium(str(shutil.which("chromium"))) as browser:
        page, times = browser.new_page(), []
        for _ in range(3):
            page.goto(address)
            start = time.perf_counter()
            page.locator('[type="file"]').set_input_files(picture)
            page.wait_for_function("() => document.querySelector('img.plain')?.complete")
            times.append(time.perf_counter() - start)
    return sorted(times)[1]


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, STATION_HOME=folder, CUPS_SERVER=f"{folder}/none"),
    ):
        here, start = f"m/{many_media().folder.name}/", time.perf_counter()
        with station_open() as (_, address):
            _seconds(address)
            rows: list[list[object]] = [["From the command to the home page", time.perf_counter() - start]]
            time.sleep(5)
            pages = {
                "Home": "",
                "New medium": "new",
                "Result": here,
                "History": f"{here}history",
                "Settings": f"{here}settings",
            }
            rows += [[name, sorted(_seconds(address + path) for _ in range(5))[2]] for name, path in pages.items()]
            if shutil.which("chromium") and DATA.is_dir():
                Image.open(DATA / "images/kodim23.png").resize((6000, 4000)).save(
                    picture := Path(folder, "p.jpg"), quality=92
                )
                rows.append(
                    [
                        "From choosing a 24-megapixel JPEG to its CMYK proof",
                        _proof_seconds(f"{address}{here}picture", picture),
                    ]
                )
    print_table(["Page", "Seconds, the median"], rows)
