"""Identifying the columns that hold a table's IDs, ink amounts and colours."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from inkmodel.errors import InputError
from inkmodel.files.columns import names
from inkmodel.files.raw_table import RawTable, parse_number
from inkmodel.inks import CMY, CMYK, MAX_INKS, RGB, Inks, abbreviation
from inkmodel.spelling import option

_PLAIN_IDS = ("ID", "PATCH_ID", "PATCH", "SAMPLE", "NO", "NR", "NUMBER", "INDEX")
_PLAIN_NAMES = ("NAME", "PATCH_NAME")
_HUE = re.compile(r"(LAB_)?(H|HUE)(_?(AB|DEG|ANGLE|O))?")
_BLACK = Inks(("K",))


@dataclass
class ColumnMap:
    """Indices of columns. `others` holds all the rest, under the names that they are to keep."""

    id: int | None = None
    inks: Inks = field(default_factory=Inks)
    amounts: list[int] = field(default_factory=list)
    bands: dict[float, int] = field(default_factory=dict)  # by wavelength, rising
    lab: list[int] = field(default_factory=list)
    lch: list[int] = field(default_factory=list)
    xyz: list[int] = field(default_factory=list)
    others: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    hex: int | None = None  # sRGB colours such as #RRGGBB, if there are no other colours. It stays among `others`
    density: int | None = None  # visual densities, likewise

    @property
    def has_colour(self) -> bool:
        return bool(self.bands or self.lab or self.lch or self.xyz) or self.density is not None


def identify_columns(raw: RawTable, ink_columns: Sequence[str] = ()) -> ColumnMap:
    return _ColumnFinder(raw).find(ink_columns)


class _ColumnFinder:
    """Assigns columns one kind at a time, starting with the kinds whose names are least ambiguous."""

    def __init__(self, raw: RawTable) -> None:
        self.raw, self.column_map = raw, ColumnMap()
        self.unassigned = {index: names.canonical(name) for index, name in enumerate(raw.names)}

    def find(self, ink_columns: Sequence[str]) -> ColumnMap:
        column_map = self.column_map
        if ink_columns and not any(self._with_key(names.key(name)) for name in ink_columns):
            # The same flag applies to each of a command's files, and one may hold only readings.
            column_map.warnings.append(f"has none of the columns that {option('ink_columns')} names.")
            ink_columns = ()
        if ink_columns:
            self._take_chosen_inks(ink_columns)
        self._take_bands()
        column_map.lab = self._take_named(names.LAB) or self._take_plain("LAB")
        column_map.xyz = self._take_named(names.XYZ) or self._take_plain("XYZ")
        if not column_map.has_colour:
            column_map.lch = self._take_named(names.LCH) or self._take_plain("LCH")
        if not column_map.has_colour:
            column_map.density = self._find_density()
            column_map.hex = next(filter(self._holds_hex, self.unassigned), None)
        if not ink_columns:
            self._take_inks()
        if len(column_map.inks) > MAX_INKS:
            raise self._error(f"has {len(column_map.inks)} inks, and the limit is {MAX_INKS}. Leave some out.")
        self._refuse_broken_colour()
        ids = self._take_named(["SAMPLE_ID"]) or [index for word in _PLAIN_IDS for index in self._with_key(word)]
        column_map.id = ids[0] if ids else None
        if column_map.hex is not None:
            self._name_swatches()
        self._keep_others()
        return column_map

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.raw.source}: {message}")

    def _duplicate_error(self, index: int) -> InputError:
        return self._error(f"has more than one column for {self.raw.names[index]}. Remove or rename the extra one.")

    def _with_key(self, word: str) -> list[int]:
        return [index for index, name in self.unassigned.items() if names.key(name) == word]

    def _take(self, indices: Sequence[int]) -> list[int]:
        for index in indices:
            del self.unassigned[index]
        return list(indices)

    def _take_named(self, wanted: Sequence[str]) -> list[int]:
        found = [[index for index, name in self.unassigned.items() if name == word] for word in wanted]
        if not all(found):
            return []
        if twice := [indices[1] for indices in found if len(indices) > 1]:
            raise self._duplicate_error(twice[0])
        return self._take([indices[0] for indices in found])

    def _take_plain(self, letters: str) -> list[int]:
        """Columns such as `L a b`. Where a letter is also an ink's, its neighbours decide."""
        found = [self._with_key(letter) for letter in letters]
        runs = [
            [middle - step, middle, middle + step]
            for middle in found[1]
            for step in (1, -1)
            if middle - step in found[0] and middle + step in found[2]
        ]
        if len(runs) > 1:
            raise self._duplicate_error(runs[1][0])
        if runs:
            return self._take(runs[0])
        apart = letters == "LAB" and all(len(indices) == 1 for indices in found)
        return self._take([indices[0] for indices in found]) if apart else []

    def _take_bands(self) -> None:
        found = sorted((nm, index) for index, name in self.unassigned.items() if (nm := names.band(name)))
        spelling = {index: re.sub(r"[\d_]", "", names.key(self.unassigned[index])) for _, index in found}
        counts = Counter(spelling.values())
        usual = [nm for nm, index in found if counts[spelling[index]] > 1]
        if usual:  # a lone name such as R457, the paper's brightness, is no band unless it continues the rest
            ends = (2 * usual[0] - usual[1], 2 * usual[-1] - usual[-2])
            found = [(nm, index) for nm, index in found if counts[spelling[index]] > 1 or nm in ends]
        if len(found) > 1:
            self.column_map.bands = dict(found)
            if len(self.column_map.bands) < len(found):
                raise self._duplicate_error(next(index for nm, index in found if self.column_map.bands[nm] != index))
            self._take(list(self.column_map.bands.values()))

    def _find_density(self) -> int | None:
        for pattern in names.VISUAL_DENSITY:
            for index, name in self.unassigned.items():
                if pattern.fullmatch(names.key(name)):
                    values = np.array([parse_number(cell) for cell in self.raw.text(index)[:1000]], dtype=float)
                    if 2 * ((values > -0.1) & (values < 6)).sum() > len(values) and (values % 1 > 0).any():
                        return index
        return None

    def _holds_hex(self, index: int) -> bool:
        """By its name, or by most of its cells. A patch's number, as in #101 or #000101, is no colour."""
        cells, word = self.raw.columns[index], names.key(self.unassigned[index])
        if not isinstance(cells, list) or word in (*_PLAIN_IDS, "SAMPLE_ID"):
            return False
        filled = list(filter(None, cells[:1000]))
        if names.HEX_NAME.fullmatch(word):
            return bool(filled)
        found = list(filter(names.HEX_COLOUR.fullmatch, filled))
        return 2 * len(found) > len(filled) and any(len(cell) == 7 or not cell[1:].isdigit() for cell in found)

    def _name_swatches(self) -> None:
        """In a list of colours, the first column of words names them, whatever its header."""
        if {*_PLAIN_NAMES, "SAMPLE_NAME"} & set(map(names.key, self.unassigned.values())):
            return
        rest = (index for index in self.unassigned if index not in (self.column_map.hex, self.column_map.id))
        worded = [index for index in rest if None in map(parse_number, self.raw.text(index))]
        for index in sorted(worded, key=lambda index: "NAME" not in names.key(self.unassigned[index]))[:1]:
            self.unassigned[index] = "SAMPLE_NAME"

    def _refuse_broken_colour(self) -> None:
        for group in (names.LAB, names.XYZ):
            missing = [name for name in group if name not in self.unassigned.values()]
            if len(missing) == 1 and (self.column_map.density is not None or not self.column_map.has_colour):
                raise self._error(f"has no {missing[0]} column beside the other two. Add it, or correct its name.")

    def _take_chosen_inks(self, chosen: Sequence[str]) -> None:
        for name in chosen:
            found = [index for index in self.unassigned if self.raw.names[index] == name] or self._with_key(
                names.key(name)
            )
            if not found:
                raise self._error(f"has no column {name!r}. Correct {option('ink_columns')}.")
            self.column_map.amounts += self._take(found[:1])
        self.column_map.inks = Inks.named(_ink_of(name) for name in chosen)

    def _take_inks(self) -> None:
        ink_sets: dict[Inks, dict[int, int]] = {}
        for index, name in self.unassigned.items():
            if member := _ink_set_and_position(name):
                columns = ink_sets.setdefault(member[0], {})
                if columns.setdefault(member[1], index) != index:
                    raise self._duplicate_error(index)
        complete = [inks for inks, columns in ink_sets.items() if sorted(columns) == list(range(len(inks)))]
        if not complete:
            for inks, columns in ink_sets.items():
                listed = ", ".join(self.raw.names[index] for index in columns.values())
                raise self._error(
                    f"has the ink columns {listed}, which are not a whole set of {len(inks)}. "
                    f"Add the rest, or name the ink columns with {option('ink_columns')}."
                )
            return self._take_plain_inks()
        # RGB beside inks is a preview colour for a monitor.
        inks, *rest = sorted(complete, key=lambda inks: (inks.rgb, -len(inks)))
        if rest:
            self.column_map.warnings.append(
                f"has both {inks} and {rest[0]} columns. {inks} is used; see {option('ink_columns')}."
            )
        amounts = [index for _, index in sorted(ink_sets[inks].items())]
        spots = {
            int(m[1]): i for i, name in self.unassigned.items() if (m := names.SPOT_INK.fullmatch(names.key(name)))
        }
        if spots and not inks.rgb:
            amounts += [spots[number] for number in sorted(spots)]
            inks = Inks((*inks.names, *(f"Spot {number}" for number in sorted(spots))))
        self.column_map.inks, self.column_map.amounts = inks, self._take(amounts)

    def _take_plain_inks(self) -> None:
        found = {index: short for index, name in self.unassigned.items() if (short := self._plain_ink(index, name))}
        if self.column_map.hex is not None and set(found.values()) > set(RGB.names):  # they repeat the hex colour
            found = {index: short for index, short in found.items() if short not in RGB.names}
        abbreviations = set(found.values())
        in_words = any(len(names.key(self.unassigned[index])) > 3 for index in found)
        if not (
            in_words
            or "K" in abbreviations
            or len(abbreviations & set(CMY.names)) > 1
            or abbreviations >= set(RGB.names)
        ):
            return self._take_grey()
        if len(abbreviations) < len(found):
            raise self._duplicate_error(
                next(index for index, short in found.items() if list(found.values()).count(short) > 1)
            )
        if abbreviations > set(RGB.names):
            raise self._error(
                "has R, G and B columns beside other inks, and they may be inks or screen colours. "
                f"Name the ink columns with {option('ink_columns')}."
            )
        inks = next((inks for inks in (CMYK, CMY, RGB) if abbreviations == set(inks.names)), None)
        order = sorted(found, key=lambda index: inks.names.index(found[index]) if inks else index)
        self.column_map.inks = inks or Inks(tuple(self.unassigned[index].strip("% ()[]") for index in order))
        self.column_map.amounts = self._take(order)
        self.column_map.warnings += [
            f"{self.unassigned[index]} is not taken as an ink. "
            f"If it is one, name them all with {option('ink_columns')}."
            for index in range(min(order) - 1, max(order) + 2)
            if self._looks_like_ink(index)
        ]

    def _take_grey(self) -> None:
        """The one ink of a step wedge."""
        for index, name in self.unassigned.items():
            is_input = self.column_map.density is not None and names.WEDGE_INPUT.fullmatch(names.key(name))
            if (is_input or names.GREY_INK.fullmatch(names.key(name))) and None not in map(
                parse_number, self.raw.text(index)
            ):
                self.column_map.inks, self.column_map.amounts = _BLACK, self._take([index])
                return

    def _plain_ink(self, index: int, name: str) -> str | None:
        word = names.key(name)
        neighbours = {names.key(self.unassigned.get(index + step, "")) for step in (-1, 1)}
        is_chroma = word == "C" and any(map(_HUE.fullmatch, neighbours))
        is_other = "*" in name or is_chroma or (word == "Y" and "X" in neighbours)  # a place
        return None if is_other or (word == "B" and "A" in neighbours) else abbreviation(word)

    def _looks_like_ink(self, index: int) -> bool:
        if (
            index not in self.unassigned
            or index == self.column_map.density
            or self.unassigned[index] in names.OWN_COLUMNS
            or names.key(self.unassigned[index]) in _PLAIN_IDS
        ):
            return False
        values = np.array([parse_number(cell) for cell in self.raw.text(index)], dtype=float)
        return len(values) > 0 and values.min() == 0 < values.max() <= 100

    def _keep_others(self) -> None:
        seen = Counter[str]()
        for index, name in self.unassigned.items():
            if index == self.column_map.id or not (name or any(self.raw.text(index))):
                continue
            if names.key(name) in _PLAIN_NAMES and "SAMPLE_NAME" not in self.unassigned.values():
                name = "SAMPLE_NAME"
            name = name or f"column_{index + 1}"
            seen[name] += 1
            if seen[name] > 1 and name in ("role", "pattern", *names.METADATA):
                raise self._duplicate_error(index)
            self.column_map.others[name if seen[name] == 1 else f"{name}_{seen[name]}"] = index


def _ink_set_and_position(name: str) -> tuple[Inks, int] | None:
    """The set of inks that a name such as CMYK_M, 7CLR_2 or CMYKOG_M belongs to, and its position there."""
    word = names.key(name)
    if match := names.PROCESS_INK.fullmatch(word):
        inks = {"CMYK": CMYK, "CMY": CMY, "RGB": RGB}.get(match[1], _BLACK)
        return (inks, inks.names.index(match[2])) if match[2] in inks.names else None
    if names.GREY_AS_LIGHT.fullmatch(word):
        return _BLACK, 0
    if match := names.NUMBERED_INK.fullmatch(word):
        count, number = (int(digits, 10 if digits.isdigit() else 16) for digits in (match[1] or match[2], match[3]))
        return Inks.numbered(count), number - 1
    if argyll := names.argyll_ink(name):
        return Inks(tuple(names.ARGYLL_INKS[code] for code in argyll[0])), argyll[0].index(argyll[1])
    return None


def _ink_of(name: str) -> str:
    member = _ink_set_and_position(name)
    return member[0].names[member[1]] if member and 0 <= member[1] < len(member[0]) else name
