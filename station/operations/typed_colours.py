"""Target colours that are given as they stand, and not in a file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.errors import InputError
from inkmodel.table import Table
from station.operations.sources import as_rows

_HEX = re.compile(r"(?i)#?([0-9a-f]{6})|#([0-9a-f]{3})")


def typed_colours(source: Any) -> Table | None:
    """Rows of Lab, hex colours, or a mapping from names to either. None for anything else, such as a path."""
    if isinstance(source, str) and source.startswith("#") and not Path(source).exists():
        source = [source]
    if isinstance(source, Mapping):
        named = list(source.items())
    elif isinstance(source, list | tuple) and any(isinstance(one, str) for one in source):
        named = [(one if isinstance(one, str) else "", one) for one in source]
    else:
        rows = as_rows(source, 3, "Lab values")
        return Table(rows[0], stated_lab=rows[1]) if rows else None
    if not named:
        raise InputError("no colours were given. Name at least one.")
    lab, names = np.array([_lab(colour) for _, colour in named]), [str(name).strip() for name, _ in named]
    ids = [str(row + 1) for row in range(len(named))]
    return Table(ids, stated_lab=lab, columns={"SAMPLE_NAME": names}, source="the colours")


def _lab(colour: Any) -> Floats:
    """Hex is sRGB."""
    if isinstance(colour, str) and (digits := _HEX.fullmatch(colour.strip())):
        levels = bytes.fromhex(digits[1] or "".join(2 * digit for digit in digits[2]))
        return srgb_to_lab(np.array(list(levels)) / 255)
    if (rows := as_rows(colour, 3, "Lab values")) and len(rows[0]) == 1:
        return rows[1][0]
    raise InputError(f"{str(colour)[:40]!r} is no colour. Give it as #RRGGBB, or as three Lab values.")
