"""Pages, resolutions and rectangles of whole pixels. The origin is the page's top left."""

import re
from dataclasses import dataclass

from inkmodel.errors import InputError
from inkmodel.spelling import option

MM_PER_INCH = 25.4
PAGE_SIZES = {
    "A2": (594.0, 420.0),
    "A3+": (483.0, 329.0),
    "A3": (420.0, 297.0),
    "A4": (297.0, 210.0),
    "A5": (210.0, 148.0),
    "Letter": (279.4, 215.9),
    "Legal": (355.6, 215.9),
    "Tabloid": (431.8, 279.4),
}
MAX_PAGE_PIXELS = 4_000_000_000
_OTHER_NAMES = {
    **dict.fromkeys(("a3plus", "supera3", "supera3/b", "superb", "superb/a3"), "A3+"),
    **dict.fromkeys(("ledger", "ansib", "ustabloid"), "Tabloid"),
    **dict.fromkeys(("usletter", "ansia"), "Letter"),
    "uslegal": "Legal",
}
_UNITS_MM = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH, "inch": MM_PER_INCH, "inches": MM_PER_INCH, '"': MM_PER_INCH}
_NUMBER, _UNIT = r"(\d+(?:\.\d+)?)", f"({'|'.join(_UNITS_MM)})?"
_PAIR = re.compile(rf"\s*{_NUMBER}\s*(?:[x×]\s*{_NUMBER})?\s*(?:dpi)?\s*", re.IGNORECASE)
_SIDES = re.compile(f"{_NUMBER}{_UNIT}[x×]{_NUMBER}{_UNIT}")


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

    def overlap(self, other: "Box") -> "Box | None":
        """The pixels that are in both, if there are any."""
        top, bottom = max(self.top, other.top), min(self.top + self.height, other.top + other.height)
        if top >= bottom:
            return None
        left, right = max(self.left, other.left), min(self.left + self.width, other.left + other.width)
        return Box(left, top, right - left, bottom - top) if left < right else None

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """This box's slices of an array that holds `outer`."""
        return Box(self.left - outer.left, self.top - outer.top, self.width, self.height).slices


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
    """Width and height in millimetres, from a name or from sides such as `210x297` or `13x19in`.

    Named pages are landscape.
    """
    plain = re.sub(r"\s", "", text.casefold())
    named = {name.casefold(): name for name in PAGE_SIZES} | _OTHER_NAMES
    if name := named.get(re.sub("[_-]", "", plain)):
        return PAGE_SIZES[name]
    if match := _SIDES.fullmatch(plain):
        width = round(float(match[1]) * _UNITS_MM[match[2] or match[4] or "mm"], 6)
        height = round(float(match[3]) * _UNITS_MM[match[4] or match[2] or "mm"], 6)
        if 100 <= width <= 1200 and 100 <= height <= 1200:
            return width, height
    raise InputError(
        f"page {text!r}: give {', '.join(PAGE_SIZES)}, "
        "or sides from 100 to 1200 mm such as 210x297 or 13x19in (width first)."
    )


def require_page_within_limits(page_mm: tuple[float, float], dpi: Resolution) -> None:
    """Refuse a page of more pixels than programs that count them in 32 bits can read."""
    width, height = dpi.pixels(*page_mm)
    if width * height > MAX_PAGE_PIXELS:
        raise InputError(
            f"a page of {page_mm[0]:g} × {page_mm[1]:g} mm is too large at {dpi}: it has {width * height / 1e6:,.0f} "
            f"million pixels, and the limit is {MAX_PAGE_PIXELS / 1e6:,.0f} million. "
            f"Use a smaller {option('page')} or {option('dpi')}."
        )
