"""Curves for each ink and their files, and the curves that make each ink's ramp even to the eye."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self
from xml.sax.saxutils import quoteattr

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.concerns import ink_stops
from inkmodel.errors import InputError
from inkmodel.files.columns.names import ARGYLL_INKS, holds_numbers, key
from inkmodel.files.export_table import ExportTable, NumberBlock, format_number, xml_safe
from inkmodel.files.formats.argyll import ink_codes
from inkmodel.files.formats.csv_tsv import render_delimited
from inkmodel.files.metadata import joined_names
from inkmodel.files.raw_table import parse_number
from inkmodel.inks import Inks, abbreviation
from inkmodel.models import Model
from inkmodel.storage import PathLike, atomic_path

EXTENSIONS = (".csv", ".cal", ".xml")
_LEVELS = np.linspace(0, 1, 256)
_SEPARATIONS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}


@dataclass(frozen=True, eq=False)
class Curves:
    """The amount of each ink to print for each input, with straight lines between. 0 is bare paper, for RGB too.

    >>> curves = ink.Curves(ink.Inks(("K",)), [0, 0.5, 1], [[0], [0.4], [1]])
    >>> curves.apply([[0.25]]).tolist()
    [[0.2]]
    """

    inks: Inks
    inputs: Floats  # (levels,), rising from 0 to 1
    outputs: Floats  # (levels, inks)
    description: str = "Curves"
    simulated: bool = False
    warnings: tuple[str, ...] = ()  # what the user should hear of how their file was read

    def __call__(self, inputs: Floats) -> Floats:
        """The coverages to print for each input from 0 to 1: (levels,) -> (levels, inks)."""
        return self.apply(np.outer(inputs, np.ones(len(self.inks))))

    def apply(self, coverages: Floats) -> Floats:
        """The coverages that are printed when these are asked for: (..., inks) -> (..., inks)."""
        pairs = zip(np.moveaxis(self.inks.amounts(coverages), -1, 0), np.transpose(self.outputs), strict=True)
        return self.inks.amounts(np.stack([np.interp(asked, self.inputs, curve) for asked, curve in pairs], axis=-1))

    def after(self, first: "Curves") -> "Curves":
        """The one set of curves that does what `first` and then these do."""
        outputs = self.inks.amounts(self.apply(self.inks.amounts(first.outputs)))
        return Curves(self.inks, first.inputs, outputs, first.description, first.simulated)

    def write(self, path: PathLike) -> None:
        """As CSV, as Argyll's .cal or as ISO 18620's .xml, by the extension."""
        require_curves_name(path)
        content = {".csv": self._csv, ".cal": self._cal, ".xml": self._xml}[Path(path).suffix.lower()]()
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)

    def _csv(self) -> bytes:
        """Numbers alone, as a RIP expects."""
        scale = self.inks.full_scale
        inputs = np.arange(scale + 1)
        curves = NumberBlock(_csv_names(self.inks), scale * self(inputs / scale))
        table = ExportTable({"INPUT": list(map(format_number, inputs))}, curves, None, None, {}, {})
        return b"".join(render_delimited(table, ","))

    def _xml(self) -> bytes:
        inputs = np.linspace(0, 1, 101)
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            *["<!-- simulated -->"] * self.simulated,
            '<TransferCurveSet xmlns="http://www.npes.org/schema/ISO18620/" Creator="inkstation">',
        ]
        for name, curve in zip(separation_names(self.inks), self(inputs).T, strict=True):
            pairs = " ".join(format_number(value, 6) for value in np.column_stack([inputs, curve]).ravel())
            lines.append(f'  <TransferCurve Separation={quoteattr(xml_safe(name))} Curve="{pairs}"/>')
        return "\n".join([*lines, "</TransferCurveSet>\n"]).encode()

    def _cal(self) -> bytes:
        """After Argyll's description of the format, which has the inks in an order of its own."""
        codes = ink_codes(self.inks)
        order = sorted(range(len(codes)), key=lambda ink: list(ARGYLL_INKS).index(codes[ink]))
        space = "".join(codes[ink] for ink in order)
        names = joined_names(Inks(tuple(self.inks.names[ink] for ink in order)))
        rows = np.column_stack([_LEVELS, self(_LEVELS)[:, order]])
        lines = [
            "CAL    ",
            f'DESCRIPTOR "{self.description}{" (simulated)" * self.simulated}"',
            'ORIGINATOR "inkstation"',
            'KEYWORD "DEVICE_CLASS"',
            'DEVICE_CLASS "OUTPUT"',
            'KEYWORD "COLOR_REP"',
            f'COLOR_REP "{"i" * self.inks.rgb}{space}"',
            *(['KEYWORD "INK_NAMES"', f'INK_NAMES "{names}"'] if borrowed_codes(self.inks) > 1 else []),
            f"NUMBER_OF_FIELDS {rows.shape[1]}",
            "BEGIN_DATA_FORMAT",
            " ".join(f"{space}_{code}" for code in ["I", *(codes[ink] for ink in order)]),
            "END_DATA_FORMAT",
            f"NUMBER_OF_SETS {len(rows)}",
            "BEGIN_DATA",
            *(" ".join(f"{value:.6f}" for value in row) for row in rows),
            "END_DATA\n",
        ]
        return "\n".join(lines).encode()


@dataclass(frozen=True, eq=False)
class Linearisation:
    """Equal steps of input become equal steps of ΔE*ab along each ink's ramp on paper. Paper stays put."""

    inks: Inks
    arc_lengths: Floats  # (inks, levels): the ramp's length in CIELAB up to each amount of ink, from 0 to 1
    simulated: bool = False
    stops: tuple[float, ...] = ()  # the amount at which each curve ends: less than 1 where the ink's ramp turns back

    @classmethod
    def of(cls, model: Model) -> Self:
        inks = model.scope.inks
        amounts = np.eye(len(inks))[:, None, :] * _LEVELS[:, None]
        lab = model.predict_lab(inks.amounts(amounts).reshape(-1, len(inks))).reshape(len(inks), -1, 3)
        return cls.along(inks, lab, ink_stops(model), model.scope.simulated)

    @classmethod
    def along(cls, inks: Inks, lab: Floats, stops: Floats, simulated: bool = False) -> Self:
        """From the colour of each ink at 256 even levels: (inks, 256, 3)."""
        # The small constant step keeps a curve rising where an ink has saturated, and straight for a clear one.
        steps = np.linalg.norm(np.diff(lab, axis=1, prepend=lab[:, :1]), axis=2) + 2e-3 * (_LEVELS > 0)
        arc_lengths = np.cumsum(steps, axis=1)
        return cls(inks, arc_lengths / arc_lengths[:, -1:], simulated, tuple(map(float, stops)))

    @property
    def curves(self) -> Curves:
        inputs = np.linspace(0, 1, 5101)  # holds the inputs of every file format
        outputs = [
            np.interp(inputs * np.interp(stop, _LEVELS, lengths), lengths, _LEVELS)
            for lengths, stop in zip(self.arc_lengths, self.stops or [1.0] * len(self.inks), strict=True)
        ]
        return Curves(self.inks, inputs, np.column_stack(outputs), "Linearisation curves", self.simulated)

    def __call__(self, inputs: Floats) -> Floats:
        """The coverages to print for each input from 0 to 1: (levels,) -> (levels, inks)."""
        return self.curves(inputs)

    def write(self, path: PathLike) -> None:
        """See `Curves.write`."""
        self.curves.write(path)


def ink_key(inks: Inks) -> str:
    """Which ink each numbered column of a CSV is, or nothing if the header says so itself."""
    pairs = zip(inks.fields, inks.names, strict=True)
    return ", ".join(f"{field} is {name}" for field, name in pairs) if "CLR_" in _csv_names(inks)[0] else ""


def _csv_names(inks: Inks) -> tuple[str, ...]:
    """CGATS would number all but the process inks, and another list may hold them in another order."""
    is_unfit = (
        key(n) in ("", "INPUT", "SIMULATED") or holds_numbers(n) or parse_number(n) is not None for n in inks.names
    )
    return inks.fields if len(inks) == 1 or "CLR_" not in inks.fields[0] or any(is_unfit) else inks.names


def borrowed_codes(inks: Inks) -> int:
    """How many of the inks stand under another's letter in Argyll's files."""
    return sum(ARGYLL_INKS[code] != abbreviation(name) for code, name in zip(ink_codes(inks), inks.names, strict=True))


def separation_names(inks: Inks) -> list[str]:
    """What ISO 18620 calls each ink."""
    return ["Red", "Green", "Blue"] if inks.rgb else [_SEPARATIONS.get(letter, letter) for letter in inks.letters]


def require_curves_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(f"{path}: curves have no such format. End the name in .csv or .cal, or in .xml for ISO 18620.")
