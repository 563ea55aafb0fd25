"""Which columns of a table hold its IDs, ink amounts and colours."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from inkmodel.errors import InputError
from inkmodel.files import names
from inkmodel.files.cells import Cells, parse_number
from inkmodel.inks import CMY, CMYK, MAX_INKS, RGB, Inks, abbreviation

_PLAIN_IDS = ("ID", "PATCH_ID", "PATCH", "SAMPLE", "NO", "NR", "NUMBER", "INDEX")
_PLAIN_NAMES = ("NAME", "PATCH_NAME")


@dataclass
class Layout:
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

    @property
    def has_colour(self) -> bool:
        return bool(self.bands or self.lab or self.lch or self.xyz)


def layout_of(cells: Cells, ink_columns: Sequence[str] = ()) -> Layout:
    return _Finder(cells).find(ink_columns)


class _Finder:
    """Takes columns out of `free`, the least doubtful kinds first."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.layout = cells, Layout()
        self.free = {index: names.canonical(name) for index, name in enumerate(cells.names)}

    def find(self, ink_columns: Sequence[str]) -> Layout:
        layout = self.layout
        if ink_columns and not any(self._with_key(names.key(name)) for name in ink_columns):
            # The same flag applies to each of a command's files, and one may hold only readings.
            layout.warnings.append("has none of the columns that --ink-columns names.")
            ink_columns = ()
        if ink_columns:
            self._take_chosen_inks(ink_columns)
        self._take_bands()
        layout.lab = self._take_named(names.LAB) or self._take_plain("LAB")
        layout.xyz = self._take_named(names.XYZ) or self._take_plain("XYZ")
        if not layout.has_colour:
            layout.lch = self._take_named(names.LCH) or self._take_plain("LCH")
        if not ink_columns:
            self._take_inks()
        if len(layout.inks) > MAX_INKS:
            raise self._refusal(f"has {len(layout.inks)} inks, and the limit is {MAX_INKS}. Leave some out.")
        self._refuse_broken_colour()
        ids = self._take_named(["SAMPLE_ID"]) or [index for word in _PLAIN_IDS for index in self._with_key(word)]
        layout.id = ids[0] if ids else None
        self._keep_others()
        return layout

    def _refusal(self, message: str) -> InputError:
        return InputError(f"{self.cells.source}: {message}")

    def _twice(self, index: int) -> InputError:
        return self._refusal(f"has more than one column for {self.cells.names[index]}. Remove or rename the extra one.")

    def _with_key(self, word: str) -> list[int]:
        return [index for index, name in self.free.items() if names.key(name) == word]

    def _take(self, indices: Sequence[int]) -> list[int]:
        for index in indices:
            del self.free[index]
        return list(indices)

    def _take_named(self, wanted: Sequence[str]) -> list[int]:
        found = [[index for index, name in self.free.items() if name == word] for word in wanted]
        if not all(found):
            return []
        if twice := [indices[1] for indices in found if len(indices) > 1]:
            raise self._twice(twice[0])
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
            raise self._twice(runs[1][0])
        if runs:
            return self._take(runs[0])
        apart = letters == "LAB" and all(len(indices) == 1 for indices in found)
        return self._take([indices[0] for indices in found]) if apart else []

    def _take_bands(self) -> None:
        found = sorted((nm, index) for index, name in self.free.items() if (nm := names.band(name)))
        spelling = {index: re.sub(r"[\d_]", "", names.key(self.free[index])) for _, index in found}
        counts = Counter(spelling.values())
        usual = [nm for nm, index in found if counts[spelling[index]] > 1]
        if usual:  # a lone name such as R457, the paper's brightness, is no band unless it continues the rest
            ends = (2 * usual[0] - usual[1], 2 * usual[-1] - usual[-2])
            found = [(nm, index) for nm, index in found if counts[spelling[index]] > 1 or nm in ends]
        if len(found) > 1:
            self.layout.bands = dict(found)
            if len(self.layout.bands) < len(found):
                raise self._twice(next(index for nm, index in found if self.layout.bands[nm] != index))
            self._take(list(self.layout.bands.values()))

    def _refuse_broken_colour(self) -> None:
        for group in (names.LAB, names.XYZ):
            missing = [name for name in group if name not in self.free.values()]
            if len(missing) == 1 and not self.layout.has_colour:
                raise self._refusal(f"has no {missing[0]} column beside the other two. Add it, or correct its name.")

    def _take_chosen_inks(self, chosen: Sequence[str]) -> None:
        for name in chosen:
            found = [index for index in self.free if self.cells.names[index] == name] or self._with_key(names.key(name))
            if not found:
                raise self._refusal(f"has no column {name!r}. Correct --ink-columns.")
            self.layout.amounts += self._take(found[:1])
        self.layout.inks = Inks.parse(",".join(_ink_of(name) for name in chosen))

    def _take_inks(self) -> None:
        families: dict[Inks, dict[int, int]] = {}
        for index, name in self.free.items():
            if member := _family_member(name):
                columns = families.setdefault(member[0], {})
                if columns.setdefault(member[1], index) != index:
                    raise self._twice(index)
        whole = [inks for inks, columns in families.items() if sorted(columns) == list(range(len(inks)))]
        if not whole:
            for inks, columns in families.items():
                listed = ", ".join(self.cells.names[index] for index in columns.values())
                raise self._refusal(
                    f"has the ink columns {listed}, which are not a whole set of {len(inks)}. "
                    "Add the rest, or name the ink columns with --ink-columns."
                )
            return self._take_plain_inks()
        # RGB beside inks is a colour for the screen.
        inks, *rest = sorted(whole, key=lambda inks: (inks.rgb, -len(inks)))
        if rest:
            self.layout.warnings.append(f"has both {inks} and {rest[0]} columns. {inks} is used; see --ink-columns.")
        amounts = [index for _, index in sorted(families[inks].items())]
        spots = {int(m[1]): i for i, name in self.free.items() if (m := names.SPOT_INK.fullmatch(names.key(name)))}
        if spots and not inks.rgb:
            amounts += [spots[number] for number in sorted(spots)]
            inks = Inks((*inks.names, *(f"Spot {number}" for number in sorted(spots))))
        self.layout.inks, self.layout.amounts = inks, self._take(amounts)

    def _take_plain_inks(self) -> None:
        found = {index: short for index, name in self.free.items() if (short := self._plain_ink(index, name))}
        shorts = set(found.values())
        in_words = any(len(names.key(self.free[index])) > 3 for index in found)
        if not (in_words or "K" in shorts or len(shorts & set(CMY.names)) > 1 or shorts >= set(RGB.names)):
            return
        if len(shorts) < len(found):
            raise self._twice(next(index for index, short in found.items() if list(found.values()).count(short) > 1))
        if shorts > set(RGB.names):
            raise self._refusal(
                "has R, G and B columns beside other inks, and they may be inks or screen colours. "
                "Name the ink columns with --ink-columns."
            )
        inks = next((inks for inks in (CMYK, CMY, RGB) if shorts == set(inks.names)), None)
        order = sorted(found, key=lambda index: inks.names.index(found[index]) if inks else index)
        self.layout.inks = inks or Inks(tuple(self.free[index].strip("% ()[]") for index in order))
        self.layout.amounts = self._take(order)
        self.layout.warnings += [
            f"{self.free[index]} is not taken as an ink. If it is one, name them all with --ink-columns."
            for index in range(min(order) - 1, max(order) + 2)
            if self._looks_like_ink(index)
        ]

    def _plain_ink(self, index: int, name: str) -> str | None:
        word = names.key(name)
        neighbours = {names.key(self.free.get(index + step, "")) for step in (-1, 1)}
        is_other = "*" in name or (word, True) in (("C", "H" in neighbours), ("Y", "X" in neighbours))  # chroma, place
        return None if is_other or (word == "B" and "A" in neighbours) else abbreviation(word)

    def _looks_like_ink(self, index: int) -> bool:
        if index not in self.free or self.free[index] in names.OWN or names.key(self.free[index]) in _PLAIN_IDS:
            return False
        values = np.array([parse_number(cell) for cell in self.cells.text(index)], dtype=float)
        return len(values) > 0 and values.min() == 0 < values.max() <= 100

    def _keep_others(self) -> None:
        seen = Counter[str]()
        for index, name in self.free.items():
            if index == self.layout.id or not (name or any(self.cells.text(index))):
                continue
            if names.key(name) in _PLAIN_NAMES and "SAMPLE_NAME" not in self.free.values():
                name = "SAMPLE_NAME"
            name = name or f"column_{index + 1}"
            seen[name] += 1
            if seen[name] > 1 and name in ("role", "pattern", *names.FACTS):
                raise self._twice(index)
            self.layout.others[name if seen[name] == 1 else f"{name}_{seen[name]}"] = index


def _family_member(name: str) -> tuple[Inks, int] | None:
    """The set of inks that a name such as CMYK_M, 7CLR_2 or CMYKOG_M belongs to, and its position there."""
    word = names.key(name)
    if match := names.PROCESS_INK.fullmatch(word):
        inks = {"CMYK": CMYK, "CMY": CMY, "RGB": RGB}.get(match[1], Inks(("K",)))
        return (inks, inks.names.index(match[2])) if match[2] in inks.names else None
    if match := names.NUMBERED_INK.fullmatch(word):
        count, number = (int(digits, 10 if digits.isdigit() else 16) for digits in (match[1] or match[2], match[3]))
        return Inks.numbered(count), number - 1
    if argyll := names.argyll_ink(name):
        return Inks(tuple(names.ARGYLL_INKS[code] for code in argyll[0])), argyll[0].index(argyll[1])
    return None


def _ink_of(name: str) -> str:
    member = _family_member(name)
    return member[0].names[member[1]] if member and 0 <= member[1] < len(member[0]) else name
