"""Pages, resolutions and rectangles of whole pixels. The origin is the page's top left."""

import re
from dataclasses import dataclass

from inkmodel.errors import InputError

MM_PER_INCH = 25.4
PAGE_SIZES = {"A3": (420.0, 297.0), "A4": (297.0, 210.0), "A5": (210.0, 148.0), "Letter": (279.4, 215.9)}
_PAIR = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:[x×]\s*(\d+(?:\.\d+)?))?\s*(?:mm|dpi)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Box:
    """A rectangle of device pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


@dataclass(frozen=True)
class Resolution:
    """Pixels per inch, across and down."""

    x: int = 600
    y: int = 600

    @classmethod
    def parse(cls, text: str) -> "Resolution":
        """From `600` or `1440x720`."""
        match = _PAIR.fullmatch(text)
        x, y = (float(match[1]), float(match[2] or match[1])) if match else (0.0, 0.0)
        if not all(value.is_integer() and 72 <= value <= 5760 for value in (x, y)):
            raise InputError(f"resolution {text!r}: give whole dots per inch from 72 to 5760, such as 600 or 1440x720.")
        return cls(int(x), int(y))

    def __str__(self) -> str:
        return f"{self.x} dpi" if self.x == self.y else f"{self.x}x{self.y} dpi"

    def pixels(self, x_mm: float, y_mm: float) -> tuple[int, int]:
        return round(x_mm * self.x / MM_PER_INCH), round(y_mm * self.y / MM_PER_INCH)

    def millimetres(self, x: float, y: float) -> tuple[float, float]:
        return x * MM_PER_INCH / self.x, y * MM_PER_INCH / self.y

    def box(self, x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Box:
        """The pixels of a rectangle given by its centre and size."""
        width, height = (max(side, 1) for side in self.pixels(width_mm, height_mm))
        left, top = x_mm * self.x / MM_PER_INCH - width / 2, y_mm * self.y / MM_PER_INCH - height / 2
        return Box(round(left), round(top), width, height)

    def centre(self, box: Box) -> tuple[float, float]:
        return self.millimetres(box.left + box.width / 2, box.top + box.height / 2)


def page_size(text: str) -> tuple[float, float]:
    """Width and height in millimetres, from a name or from `WIDTHxHEIGHT`. Named pages are landscape."""
    for name, size in PAGE_SIZES.items():
        if name.casefold() == text.strip().casefold():
            return size
    match = _PAIR.fullmatch(text)
    if not (match and match[2] and all(100 <= float(side) <= 1200 for side in match.groups())):
        raise InputError(
            f"page {text!r}: give {', '.join(PAGE_SIZES)}, or sides from 100 to 1200 mm such as 210x297 (width first)."
        )
    return float(match[1]), float(match[2])
