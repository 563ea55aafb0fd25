"""Pages as PDF: each is one image of all its inks, so it needs no overprint.

Image pixels fall exactly on device pixels, so a RIP has nothing to resample. The few objects are written here,
because PDF libraries hold a whole image in memory.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from charts.manifest import Manifest
from charts.pages._deflate import HEADER, Deflated, ending, inflate_rows
from charts.pages.tiff import separation_names
from inkmodel.colour.nominal_colours import ink_srgb
from inkmodel.inks import CMYK, Inks

_CATALOGUE, _PAGE_TREE = 1, 2


class PdfWriter:
    """A PDF that grows page by page, and band by band. It is complete when its `with` block ends."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self._manifest, self._file = manifest, path.open("wb")
        self._offsets = [0, 0]  # of each object; the first two are written last
        self._pages: list[int] = []
        self._file.write(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")
        self._space = self._colour_space()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self._file:
            if failure is None:
                self._finish()

    @contextmanager
    def page(self) -> Iterator[Callable[[Deflated], None]]:
        """Gives a function that adds the next band of the page, from `interleave`."""
        manifest, checksum = self._manifest, 1
        across, down = manifest.dpi.pixels(*manifest.page_mm)

        def add(band: Deflated) -> None:
            nonlocal checksum
            checksum = band.checksum_after(checksum)
            self._file.write(band.blocks)

        image = self._begin(
            f"<</Type/XObject/Subtype/Image/Width {across}/Height {down}/ColorSpace {self._space}"
            f"/BitsPerComponent {_depth(manifest.inks) if manifest.screens else 8}"
            f"/Filter/FlateDecode/Length {len(self._offsets) + 2} 0 R>>\nstream\n"
        )
        start = self._file.tell()
        self._file.write(HEADER)
        yield add
        self._file.write(ending(checksum))
        length = self._file.tell() - start
        self._file.write(b"\nendstream\nendobj\n")
        self._object(str(length))
        width, height = f"{across * 72 / manifest.dpi.x:.6f}", f"{down * 72 / manifest.dpi.y:.6f}"
        content = self._stream("", f"{width} 0 0 {height} 0 0 cm /I Do")
        self._pages.append(
            self._object(
                f"<</Type/Page/Parent {_PAGE_TREE} 0 R/MediaBox[0 0 {width} {height}]"
                f"/Resources<</XObject<</I {image} 0 R>>>>/Contents {content} 0 R>>"
            )
        )

    def _colour_space(self) -> str:
        inks, screened = self._manifest.inks, bool(self._manifest.screens)
        if inks.rgb:
            return "/DeviceRGB"
        if inks.letters == CMYK.names or (screened and _all_process(inks)):
            return "/DeviceCMYK"
        count, program = len(inks), []
        for channel, shares in enumerate(zip(*_as_cmyk(inks), strict=True)):  # a weighted sum, on PostScript's stack
            terms = (f"{count - ink + channel} index {share:.3f} mul add" for ink, share in enumerate(shares) if share)
            program += ["0", *terms]
        tint = self._stream(
            f"/FunctionType 4/Domain[{'0 1 ' * count}]/Range[{'0 1 ' * 4}]",
            f"{{ {' '.join(program)} {count + 4} 4 roll {'pop ' * count}}}",
        )
        space = f"[/DeviceN[{''.join(map(_name, separation_names(inks)))}]/DeviceCMYK {tint} 0 R]"
        if screened and _depth(inks) == 8:  # a viewer then works out each colorant once, and not for each pixel
            colorants = 255 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
            space = f"[/Indexed {space} {2**count - 1}<{colorants.astype(np.uint8).tobytes().hex()}>]"
        return f"{self._object(space)} 0 R"

    def _begin(self, text: str, number: int | None = None) -> int:
        if number is None:
            self._offsets.append(0)
            number = len(self._offsets)
        self._offsets[number - 1] = self._file.tell()
        self._file.write(f"{number} 0 obj\n{text}".encode())
        return number

    def _object(self, text: str, number: int | None = None) -> int:
        return self._begin(f"{text}\nendobj\n", number)

    def _stream(self, entries: str, text: str) -> int:
        return self._object(f"<<{entries}/Length {len(text)}>>\nstream\n{text}\nendstream")

    def _finish(self) -> None:
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        self._object(f"<</Type/Pages/Kids[{kids}]/Count {len(self._pages)}>>", _PAGE_TREE)
        self._object(f"<</Type/Catalog/Pages {_PAGE_TREE} 0 R/ViewerPreferences<</PrintScaling/None>>>>", _CATALOGUE)
        size, rows = len(self._offsets) + 1, "".join(f"{offset:010} 00000 n \n" for offset in self._offsets)
        self._file.write(
            f"xref\n0 {size}\n0000000000 65535 f \n{rows}"
            f"trailer\n<</Size {size}/Root {_CATALOGUE} 0 R>>\nstartxref\n{self._file.tell()}\n%%EOF\n".encode()
        )


def interleave(band: NDArray[np.bool_] | NDArray[np.uint8], inks: Inks) -> NDArray[np.uint8]:
    """A band as the rows of a page's image: (inks, rows, width) -> (rows, bytes).

    Dots of process inks take four bits a pixel, of up to eight other inks a byte, and of more inks a bit each.
    """
    _, rows, width = band.shape
    if band.dtype == bool and _all_process(inks):
        pixels = np.zeros((rows, width + width % 2), dtype=np.uint8)
        for dots, bit in zip(band, _bits(inks), strict=True):
            pixels[:, :width] |= dots.view(np.uint8) * bit
        pairs = pixels.view("<u2")
        return (pairs << 4 | pairs >> 8).astype(np.uint8)
    if band.dtype == bool and _depth(inks) == 8:
        pixels = np.zeros((rows, width), dtype=np.uint8)
        for dots, bit in zip(band, _bits(inks), strict=True):
            pixels |= dots.view(np.uint8) * bit
        return pixels
    samples = np.stack(list(band), axis=-1).reshape(rows, -1)
    return np.packbits(samples, axis=1) if band.dtype == bool else ~samples if inks.rgb else samples


def decode_image(stream: bytes | memoryview, manifest: Manifest) -> Iterator[NDArray[np.bool_] | NDArray[np.uint8]]:
    """The bands of a page's compressed image, as they were before `interleave`."""
    inks, width = manifest.inks, manifest.dpi.pixels(*manifest.page_mm)[0]
    if not manifest.screens:
        for rows in inflate_rows(stream, width * len(inks)):
            yield np.moveaxis((~rows if inks.rgb else rows).reshape(-1, width, len(inks)), -1, 0)
    elif _all_process(inks):
        for rows in inflate_rows(stream, -(-width // 2)):
            pixels = np.stack([rows >> 4, rows], axis=-1).reshape(len(rows), -1)[:, :width]
            yield pixels & _bits(inks)[:, None, None] > 0
    elif _depth(inks) == 8:
        for rows in inflate_rows(stream, width):
            yield rows & _bits(inks)[:, None, None] > 0
    else:
        for rows in inflate_rows(stream, -(-width * len(inks) // 8)):
            samples = np.unpackbits(rows, axis=1, count=width * len(inks)).view(bool)
            yield np.moveaxis(samples.reshape(-1, width, len(inks)), -1, 0)


def _all_process(inks: Inks) -> bool:
    return len(set(inks.letters) & set(CMYK.names)) == len(inks)


def _depth(inks: Inks) -> int:
    """The bits of each component of a screened page: 8 for an index into the colorants, else 1."""
    return 1 if _all_process(inks) or len(inks) > 8 else 8


def _bits(inks: Inks) -> NDArray[np.uint8]:
    """The value of each ink's bit in a pixel."""
    if _all_process(inks):
        return np.array([8 >> CMYK.names.index(letter) for letter in inks.letters], dtype=np.uint8)
    return np.array([1 << ink for ink in range(len(inks))], dtype=np.uint8)


def _name(text: str) -> str:
    return "/" + "".join(chr(byte) if bytes([byte]).isalnum() else f"#{byte:02x}" for byte in text.encode())


def _as_cmyk(inks: Inks) -> list[list[float]]:
    """What a viewer, or a RIP that lacks an ink, shows in its place."""
    return [
        [float(letter == process) for process in CMYK.names] if letter in CMYK.names else [*(1 - srgb).tolist(), 0]
        for letter, srgb in zip(inks.letters, ink_srgb(inks), strict=True)
    ]
