"""Pictures: their colours on the virtual printer, and their speed and memory beside cctiff and Ghostscript."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

import inkstation as ink
from benchmarks._timing import DATA, STATION, Cost, print_table, timed
from benchmarks.closed_loop import printed
from benchmarks.photographs import ARGYLL_SRGB, LIMIT
from charts.geometry import Box
from charts.pages.folder import Band, Pages, write_pages
from charts.pages.stored import read_bands
from charts.screens import make_screens
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb, lab_to_xyz, spectra_to_lab, srgb_to_lab, xyz_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.inks import CMY, Inks
from inkmodel.models import Model
from simulators.printer import VirtualPrinter

PRINTERS = {"C,M,Y,K": 120, "C,M,Y,K,O,G,V": 300, "R,G,B": 120}  # with their calibration patches
COLUMNS, CELL_MM, _CELL_PIXELS = 8, 12, 20
PHOTOGRAPH, SIZE = DATA / "images/kodim23.png", (6000, 4000)
A4_WIDTH, TENFOLD_PAGE, TENFOLD_WIDTH = 280, "940x664", 886


def _relative(lab: Floats, paper: Floats) -> Floats:
    return xyz_to_lab(lab_to_xyz(lab), lab_to_xyz(paper))


def printable_colours(work: Path, inks: Inks, count: int) -> np.ndarray:
    """8-bit sRGB of the readings of random mixes: the printer can print them, and no model has a say in them."""
    readings = printed(work / "targets", "verify", inks, 1, patches=3 * count)
    chart = ink.make_chart("linearize", work / "paper", inks=inks, steps=2, formats=[])
    bare = spectra_to_lab(VirtualPrinter().print(chart).look(2, 2, 3), WITH_INFRARED)
    lab = _relative(readings.lab, bare)
    srgb = np.rint(255 * lab_to_srgb(lab)).astype(np.uint8)
    return srgb[de94(lab, srgb_to_lab(srgb / 255)) < 0.7][:count]  # without those that sRGB cannot hold


def _as_the_printer_screens(pages: Pages, folder: Path) -> Pages:
    """An RGB page in the dots that the virtual printer gives a continuous-tone chart."""
    screens = make_screens("clustered", CMY, pages.manifest.dpi)
    manifest, tones = replace(pages.manifest, inks=CMY, screens=screens), np.hstack(list(read_bands(pages, 1)))

    def source(page: int, band: Box) -> Band:
        return np.array([one.dots(plane[band.slices], band) for one, plane in zip(screens, tones, strict=True)])

    folder.mkdir()
    write_pages(manifest, source, folder, ["tiff"])
    return Pages(manifest, folder)


def flat_colour_errors(work: Path, model: Model, colours: np.ndarray) -> dict[str, Floats]:
    """ΔE94 of the print, relative to its paper, from the picture and from the proof."""
    cells = colours.reshape(-1, COLUMNS, 3)
    Image.fromarray(cells.repeat(_CELL_PIXELS, 0).repeat(_CELL_PIXELS, 1)).save(picture := work / "flat.png")
    proof = ink.proof(model, picture, intent="relative").pixels[::_CELL_PIXELS, ::_CELL_PIXELS].reshape(-1, 3)
    pages: Pages = ink.render(
        model, picture, work / "flat", width=COLUMNS * CELL_MM, intent="relative", page="120x100", formats="tiff"
    )
    sheet = VirtualPrinter().print(pages if pages.manifest.screens else _as_the_printer_screens(pages, work / "dots"))
    rows, columns = np.indices(cells.shape[:2]).reshape(2, -1)
    places = np.column_stack([columns + 0.5 - COLUMNS / 2, rows + 0.5 - len(cells) / 2]) * CELL_MM + [60, 50]
    paper, *lab = spectra_to_lab(np.array([sheet.look(x, y, 4) for x, y in [(5, 5), *places]]), WITH_INFRARED)
    read = _relative(np.array(lab), paper)
    return {name: de94(srgb_to_lab(srgb / 255), read) for name, srgb in (("picture", colours), ("proof", proof))}


def _colour_rows() -> list[list[object]]:
    rows: list[list[object]] = []
    for names, patches in PRINTERS.items():
        with tempfile.TemporaryDirectory() as name:
            work, inks = Path(name), Inks.parse(names)
            model = ink.fit(printed(work / "calibration", "spread", inks, 0, patches=patches))
            errors = flat_colour_errors(work, model, printable_colours(work, inks, 6 * COLUMNS))
            rows.append([names, patches, *(float(f(each)) for each in errors.values() for f in (np.mean, np.max))])
    return rows


def _large_photograph(path: Path) -> None:
    """Enlarged, with a sensor's grain so that neither side gains from runs of equal pixels."""
    pixels = np.asarray(Image.open(PHOTOGRAPH).resize(SIZE, Image.Resampling.BICUBIC)).astype(np.int16)
    pixels += np.random.default_rng(0).integers(-3, 4, pixels.shape, dtype=np.int16)
    tifffile.imwrite(path, pixels.clip(0, 255).astype(np.uint8), photometric="rgb")


def _page_of(separated: Path) -> str:
    """PostScript that reads an uncompressed TIFF's samples where they lie, so Ghostscript decodes nothing."""
    with tifffile.TiffFile(separated) as tiff:
        start = tiff.pages.first.dataoffsets[0]
    (across, down), height = SIZE, A4_WIDTH * SIZE[1] / SIZE[0]
    return f"""<< /PageSize [841.89 595.28] >> setpagedevice 72 25.4 div dup scale
{(297 - A4_WIDTH) / 2} {(210 - height) / 2} translate {A4_WIDTH} {height} scale /DeviceCMYK setcolorspace
/samples ({separated}) (r) file def samples {start} setfileposition
<< /ImageType 1 /Width {across} /Height {down} /BitsPerComponent 8 /Decode [0 1 0 1 0 1 0 1]
/ImageMatrix [{across} 0 0 -{down} 0 {down}] /DataSource samples >> image showpage
"""


def _peer_costs(work: Path, model: Path, picture: Path) -> dict[str, Cost]:
    ink.make_profile(model, profile := work / "ready.icc", ink_limit=LIMIT / 100)
    separated, page = work / "separated.tif", work / "page.ps"
    first = timed("cctiff", "-N", "-ip", ARGYLL_SRGB, "-ip", profile, picture, separated, repeats=1)
    page.write_text(_page_of(separated))
    costs = {}
    for device in ("tiffsep1", "bitcmyk"):
        flags = ["-q", f"--permit-file-read={separated}", "-dUseFastColor", f"-sDEVICE={device}", "-r600"]
        then = timed("gs", *flags, "-o", work / f"gs.{device}", page, repeats=1)
        costs[f"`cctiff`, then `gs -sDEVICE={device}`"] = Cost(
            first.seconds + then.seconds, max(first.megabytes, then.megabytes)
        )
    return costs


def _speed_rows(work: Path) -> list[list[object]]:
    model, picture = work / "model.json", work / "large.tif"
    ink.fit(DATA / "printers/barbieri_it874.txt", output=model)
    _large_photograph(picture)
    tifffile.imwrite(deep := work / "deep.tif", tifffile.imread(picture) * np.uint16(257), compression="lzw")

    def ours(command: str, output: str, *flags: object, image: Path = picture) -> Cost:
        return timed(*STATION, command, model, image, "--ink-limit", LIMIT, "-o", work / output, *flags, repeats=1)

    has_peers = shutil.which("cctiff") and shutil.which("gs") and ARGYLL_SRGB.exists()
    costs = (_peer_costs(work, model, picture) if has_peers else {}) | {
        "`station render --formats tiff`": ours("render", "planes", "--width", A4_WIDTH, "--formats", "tiff"),
        "`station render`": ours("render", "a4", "--width", A4_WIDTH),
        "`station render`, 16 bits in LZW": ours("render", "deep", "--width", A4_WIDTH, image=deep),
        "`station render`, ten times the area": ours("render", "ten", "--width", TENFOLD_WIDTH, "--page", TENFOLD_PAGE),
        "`station proof`": ours("proof", "proof.png"),
    }
    return [[name, cost.seconds, round(cost.megabytes)] for name, cost in costs.items()]


def main() -> None:
    print(f"Simulated: ΔE94 of {6 * COLUMNS} flat colours, rendered with `--intent relative`.\n")
    header = ["Inks", "Calibration patches", "From the picture, mean", "max", "From the proof, mean", "max"]
    print_table(header, _colour_rows())
    if not PHOTOGRAPH.exists():
        print("The speeds are skipped: ../shared, with the photograph and the real measurements, is absent.")
        return
    print("24 megapixels onto A4 at 600 dpi in CMYK. The memory is that of the largest process.\n")
    with tempfile.TemporaryDirectory() as work:
        print_table(["Command", "Seconds", "Peak MB"], _speed_rows(Path(work)))
