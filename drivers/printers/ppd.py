"""A queue's description: its PPD file (Adobe technical note 5003, with the CUPS extensions)."""

import re
from dataclasses import dataclass
from functools import cached_property

_MM_PER_POINT = 25.4 / 72
_ENTRY = re.compile(r'^\*([^\s:%]+)(?:[ \t]+([^/:\n]+)(?:/([^:\n]*))?)?:[ \t]*("[^"]*"|[^\n]*)', re.MULTILINE)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_BORDERLESS = re.compile("borderless|full ?bleed", re.IGNORECASE)
_SAME_SIZE_MM = 1.5

Dpi = tuple[int, int]
Margins = tuple[float, float, float, float]  # left, top, right and bottom, in millimetres


@dataclass(frozen=True)
class Choice:
    label: str
    code: str  # PostScript

    @property
    def dpi(self) -> Dpi | None:
        """The resolution that it sets. Its name may say another: Gutenprint's `1441x720dpi` can be 1440 × 1440."""
        match = re.search(r"/HWResolution\s*\[\s*(\d+)\s+(\d+)", self.code)
        return (int(match[1]), int(match[2])) if match else None

    @property
    def colour_space(self) -> int | None:
        """The raster's colour space that it sets, by its number in CUPS."""
        match = re.search(r"/cupsColorSpace\s+(\d+)", self.code)
        return int(match[1]) if match else None


@dataclass(frozen=True)
class Paper:
    """A paper size, as it is fed."""

    name: str
    size_mm: tuple[float, float]
    margins_mm: Margins


class Ppd:
    def __init__(self, text: str) -> None:
        self.text = text
        self._entries: dict[str, dict[str, Choice]] = {}
        for key, name, label, value in _ENTRY.findall(text):
            self._entries.setdefault(key, {}).setdefault(name.strip(), Choice(label, value.strip().strip('"')))

    @cached_property
    def options(self) -> dict[str, dict[str, Choice]]:
        """Each option's choices, by name."""
        keys = [name.lstrip("*") for kind in ("OpenUI", "JCLOpenUI") for name in self._entries.get(kind, {})]
        return {key: self._entries[key] for key in keys if key in self._entries}

    @property
    def is_gutenprint(self) -> bool:
        return "StpColorCorrection" in self.options or "StpiShrinkOutput" in self.options

    def value(self, key: str, name: str = "") -> str:
        """An entry's text, or none."""
        found = self._entries.get(key, {}).get(name)
        return found.code if found else ""

    def label(self, key: str) -> str:
        """An option's name for people."""
        found = self._entries.get("OpenUI", {}).get(f"*{key}")
        return found.label if found else ""

    def default(self, key: str) -> str:
        return self.value(f"Default{key}")

    def takes_custom(self, key: str) -> bool:
        """Whether an option also takes values of the form `Custom.VALUE`."""
        return f"Custom{key}" in self._entries

    @cached_property
    def papers(self) -> list[Paper]:
        """The named sizes. Borderless ones are left out, as printers enlarge the page for them.

        HP's DesignJets have ordinary papers that are only named so, with no plain one beside them.
        """
        found, choices = [], self.options.get("PageSize", {})
        for name, choice in choices.items():
            words = f"{name} {choice.label}" if name.partition(".")[0] in choices else choice.label or name
            size, area = self._lengths("PaperDimension", name), self._lengths("ImageableArea", name)
            if len(size) == 2 and min(size) > 0 and not _BORDERLESS.search(words):
                left, bottom, right, top = area if len(area) == 4 else (0, 0, *size)
                found.append(Paper(name, (size[0], size[1]), (left, size[1] - top, size[0] - right, bottom)))
        return found

    def paper_for(self, page_mm: tuple[float, float]) -> Paper | None:
        """The paper of this size either way up, be it named or custom."""
        short, long = sorted(page_mm)

        def error(paper: Paper) -> float:
            return max(abs(min(paper.size_mm) - short), abs(max(paper.size_mm) - long))

        if named := [paper for paper in self.papers if error(paper) < _SAME_SIZE_MM]:
            return min(named, key=lambda paper: (paper.size_mm[0] > paper.size_mm[1], round(error(paper))))
        widths, heights = (self._lengths("ParamCustomPageSize", side)[1:] for side in ("Width", "Height"))
        if len(widths) == len(heights) == 2 and widths[0] <= short <= widths[1] and heights[0] <= long <= heights[1]:
            left, bottom, right, top = [*self._lengths("HWMargins"), 0, 0, 0, 0][:4]
            return Paper(f"Custom.{short:g}x{long:g}mm", (short, long), (left, top, right, bottom))
        return None

    def _lengths(self, key: str, name: str = "") -> list[float]:
        return [float(number) * _MM_PER_POINT for number in _NUMBER.findall(self.value(key, name))]
