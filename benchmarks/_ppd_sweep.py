"""An RGB chart for every PPD of Debian's printer drivers: is it right, refused with a reason, unproven, or wrong?

The judge shares no code with the product, and reads other evidence. The product goes by the words and colour spaces in
a PPD. The judge goes by what the filters then send: the raster's header and pixels, or the PostScript and PJL.
"""

import base64
import io
import lzma
import re
import runpy
import struct
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import lru_cache
from itertools import repeat
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import inkstation as ink
from benchmarks._cups import DRIVERS, Scheduler, hpcups_ppds, ppd_of, private_scheduler, system_program
from benchmarks._timing import print_table
from charts.chart import Chart

OUTCOMES = ("right", "refused", "unproven", "wrong")
Described = Iterator[tuple[str, bytes]]
_GUTENPRINT_PRINTERS = Path("/usr/share/gutenprint/5.3/xml/printers")
_OPTION = re.compile(r"^\*(?:JCL)?OpenUI \*(\w+)(.*?)^\*(?:JCL)?CloseUI", re.MULTILINE | re.DOTALL)
_OF_COLOUR = re.compile(r"colou?r|gr[ae]y|rgb|cmyk|mono", re.IGNORECASE)
_SETS_MODE = re.compile(r"cupsColorSpace|cupsRowStep|ProcessColorModel")
_GREY_JOB = re.compile(
    rb"ProcessColorModel\s*/DeviceGray|@PJL SET (RENDERMODE *= *GRAY|GRAYSCALE *= *(BLACK|COMP|ON)|PLANESINUSE *= *1)"
)


def _archived(driver: str) -> Described:
    """Its own `cat` would unpack the whole archive for each PPD."""
    index = runpy.run_path(str(DRIVERS / driver))["load"]()
    whole = lzma.decompress(base64.b64decode(index.pop("ARCHIVE")))
    return ((Path(name).stem, whole[start : start + length]) for name, (start, length, _) in index.items())


def _gutenprint() -> Described:
    """It makes a PPD from a family, a model number and defaults. Printers that share those differ only in name."""
    listing = subprocess.run([DRIVERS / "gutenprint.5.3", "list"], capture_output=True, text=True, check=True).stdout
    makes = {
        printer.get("driver"): (path.stem, printer.get("model"), printer.get("parameters"))
        for path in _GUTENPRINT_PRINTERS.glob("*.xml")
        for printer in ElementTree.parse(path).iterfind(".//{*}printer")
    }
    alike = defaultdict(list)
    for model in dict.fromkeys(re.findall(r"//([^/]+)/expert", listing)):
        alike[makes[model]].append(model)
    for models in alike.values():
        yield from zip(models, repeat(ppd_of(models[0])))


PACKAGES: dict[str, Callable[[], Described]] = {
    "hpcups": lambda: iter(hpcups_ppds().items()),
    "postscript-hp": lambda: _archived("postscript-hp"),
    "escpr": lambda: _archived("escpr"),
    "gutenprint": _gutenprint,
}


def _page(text: str) -> tuple[str, str | None]:
    """The smallest usual paper that it has, by its name there and as a chart's page. Else its default one."""
    for name in ("A6", "A5"):
        size = re.search(rf'\n\*PaperDimension {name}[/:][^"]*"([\d.]+) ([\d.]+)', text)
        sides = [float(points) * 25.4 / 72 for points in size.groups()] if size else [0]
        if min(sides) >= 100:
            return name, "{:.1f}x{:.1f}".format(*sides)
    return "".join(re.findall(r"\*DefaultPageSize:\s*(\S+)", text)[:1]), None


@lru_cache(1)
def likeness(ppd: bytes) -> tuple[str, ...]:
    """What PPDs must share to be run only once: the driver, the paper's size and margins, and the colour options."""
    text = ppd.decode("latin-1")
    paper = re.escape(_page(text)[0])
    found = re.findall(r"\n\*(?:cupsFilter2?|ColorDevice|hpPrinterLanguage):(.*)", text)
    found += re.findall(r'\n\*StpDriverModelFamily:\s*"\d+_(.*)', text)
    found += re.findall(rf"\n\*(?:PaperDimension|ImageableArea) {paper}[/:][^\"]*(.*)", text)
    for key, body in _OPTION.findall(text):
        is_of_colour = not key.startswith("Stp") and _OF_COLOUR.search(body.partition("\n")[0])
        if _SETS_MODE.search(body) or (is_of_colour and "*ColorDevice: False" not in text):
            found += [key, *re.findall(rf'\n\*(Default{key}:.*|{key} [^:]*:\s*"[^"]*")', body)]
    return tuple(" ".join(one.split()) for one in found)


def fault_in(chart: Chart, ppd: bytes, options: dict[str, str], work: Path) -> str | None:
    """What is wrong with the chart as the filters send it on with these options, if anything is."""
    (work / "judged.ppd").write_bytes(ppd)
    is_raster = b"application/vnd.cups-raster" in ppd
    command = [system_program("cupsfilter"), "-e", "-p", work / "judged.ppd"]
    command += [*(word for pair in options.items() for word in ("-o", "=".join(pair))), "-i", "application/pdf"]
    command += ["-m", "application/vnd.cups-raster" if is_raster else "printer/judged", chart.file("chart.pdf")]
    sent = subprocess.run(command, capture_output=True).stdout
    if not sent:
        return "the filters send nothing"
    if is_raster:
        return _raster_fault(chart, ppd, sent)
    features = b"".join(re.findall(rb"@PJL.*|%%BeginFeature(?s:.*?)%%EndFeature", sent))
    if _GREY_JOB.search(features) or re.search(rb"\*ColorDevice:\s*False", ppd):
        return "the job asks for grey"
    offers_none = re.search(rb"\n\*HPRGBEmulation (\w*None|Device)/", ppd)
    is_off = re.search(rb"\*HPRGBEmulation (\w*None|Device)\s", features)
    return "the RGB emulation is on" if offers_none and not is_off else None


def _raster_fault(chart: Chart, ppd: bytes, sent: bytes) -> str | None:
    """The fields are those of cups_page_header2_t."""
    header = sent[4:1800]
    x_dpi, y_dpi, left, _, _, top = struct.unpack_from("<6I", header, 276)
    paper_height = struct.unpack_from("<I", header, 356)[0]
    width, height, _, bits, _, row_bytes, _, space, _, _, _, step = struct.unpack_from("<12I", header, 372)
    if space not in (1, 17) or bits != 8:
        return f"the raster has {bits} bits of colour space {space}"
    # hpcups's mode is this field: 1 is grey from colours, but for its LIDIL printers, and 2 is black. Or it is named.
    if b" hpcups" in ppd and (step == 2 or (step == 1 and b'"lidil"' not in ppd) or b"Gray" in header[580:644]):
        return "the header asks for grey"
    each = 4 if space == 17 else 3
    rows = np.frombuffer(sent, np.uint8, height * row_bytes, 1800).reshape(height, row_bytes)
    is_whole = not top or (height * 72 / y_dpi > paper_height - 1)
    origin = (0, 0) if is_whole else (left, paper_height - top)
    x, y = ((chart.centres / 25.4 - np.array(origin) / 72) * (x_dpi, y_dpi)).astype(int).T
    if min(*x, *y) < 0 or x.max() >= width or y.max() >= height:
        return "a patch is off the raster"
    pixels = rows[y[:, None], x[:, None] * each + np.arange(each)].astype(float)
    values = pixels[:, :3] * (pixels[:, 3:] / 255 if space == 17 else 1)
    return "a patch has another colour" if np.abs(values - 255 * chart.patches.coverages).max() > 1.5 else None


def outcome(scheduler: Scheduler, ppd: bytes) -> tuple[str, str]:
    """One of `OUTCOMES`, and why. A refusal with no advice, or a crash, is wrong."""
    scheduler.add("swept", ppd)
    small = {"patches": 9, "patch_size": 8, "dpi": 100, "formats": "pdf", "page": _page(ppd.decode("latin-1"))[1]}
    with tempfile.TemporaryDirectory() as work, redirect_stderr(io.StringIO()):
        try:
            chart = ink.make_chart("spread", Path(work, "chart"), inks="RGB", for_="cups:swept", **small)
            done = ink.print_chart(chart, "cups:swept", dry_run=True)
        except ink.InputError as error:
            cause, _, advice = str(error).removeprefix(f"{work}/").partition(". ")
            return "refused" if advice else "wrong", cause
        except Exception as error:
            return "wrong", repr(error)
        if fault := fault_in(chart, ppd, done.options, Path(work)):
            return "wrong", fault
    return ("right", "") if done.check == "exact" else ("unproven", done.unproven[0])


def sweep(scheduler: Scheduler, described: Described) -> tuple[Counter[tuple[str, str]], int]:
    """How many PPDs have each outcome and reason, and how many were run."""
    counts, known = Counter[tuple[str, str]](), {}
    for name, ppd in described:
        if (key := likeness(ppd)) not in known:
            known[key] = outcome(scheduler, ppd)
            print(name, *known[key], file=sys.stderr, flush=True)
        counts[known[key]] += 1
    return counts, len(known)


def main(packages: list[str]) -> None:
    if unknown := set(packages) - PACKAGES.keys():
        sys.exit(f"error: there is no package {min(unknown)!r}. Choose from {', '.join(PACKAGES)}.")
    rows: list[list[object]] = []
    with private_scheduler() as scheduler:
        for package in packages or PACKAGES:
            counts, run = sweep(scheduler, PACKAGES[package]())
            totals = [sum(count for (kind, _), count in counts.items() if kind == one) for one in OUTCOMES]
            rows.append([package, counts.total(), run, *totals])
            for (kind, reason), count in counts.most_common():
                print(f"{package}: {count} {kind}. {reason}", flush=True)
    print_table(["Package", "PPDs", "Run", *map(str.capitalize, OUTCOMES)], rows)
    if any(row[-1] for row in rows):
        sys.exit("error: some charts would print wrongly.")


if __name__ == "__main__":
    main(sys.argv[1:])
