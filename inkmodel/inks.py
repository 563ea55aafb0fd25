"""What a printer is driven with: named inks, or red, green and blue."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.spelling import option

MAX_INKS = 12
_PROCESS = {"c": "C", "cyan": "C", "m": "M", "magenta": "M", "y": "Y", "yellow": "Y", "k": "K", "black": "K"}
_ABBREVIATIONS = {
    **{name: name[0].upper() for name in ("orange", "red", "green", "blue", "violet", "white")},
    **{"light" + name: "L" + letter for name, letter in _PROCESS.items() if len(name) > 1},
    "lightlightblack": "LLK",
    "matteblack": "MK",
    **_PROCESS,
}


def abbreviation(name: str) -> str | None:
    """The usual letters of a common ink, however it is spelled: `Light Cyan` and `lc` give `LC`."""
    plain = re.sub(r"[\s_-]", "", name.casefold())
    return plain.upper() if plain.upper() in _ABBREVIATIONS.values() else _ABBREVIATIONS.get(plain)


def split_names(text: str) -> tuple[str, ...]:
    """The names between commas. A name in double quotes may hold a comma."""
    quoted = '"' in text and text.isprintable() and len(text) < 10_000
    return tuple(
        name.strip() for name in (next(csv.reader([text], skipinitialspace=True)) if quoted else text.split(","))
    )


def _spelled_out(text: str) -> tuple[str, ...]:
    """The inks that `CMYK` or `C M Y K` stands for. Any other text is one ink's name."""
    words = text.split()
    if re.fullmatch(r"(?i)RGB|K?CMY[CMYKORGBVW]*", text):
        words = list(text)
    short = [abbreviation(word) for word in words]
    is_process = bool(re.match("K?CMY", "".join(letters or " " for letters in short)))
    is_listed = all(short) and (
        is_process or short == list("RGB") or all(len(word) < 3 or word.upper() == "LLK" for word in words)
    )
    if len(words) < 2 or not (is_listed or is_process):
        return (text,)
    if any(len(word) > 3 and not letters for word, letters in zip(words, short, strict=True)):
        raise InputError(f"inks {text!r}: put commas between the names, as in C,M,Y,K,Light Cyan.")
    if short == list("RGB"):
        return RGB.names
    # Beside its capital, a small letter is the light ink, as in CMYKcm.
    light = {word: "L" + word.upper() for word in "cmyk" if word.upper() in words}
    return tuple(light.get(word, word.upper() if len(word) == 1 else word) for word in words)


@dataclass(frozen=True)
class Inks:
    """The channels of a printer, in column order. With `rgb`, values are light, not ink: 1 is bare paper.

    >>> ink.Inks.parse("Cyan,Magenta,Yellow").fields
    ('CMY_C', 'CMY_M', 'CMY_Y')
    """

    names: tuple[str, ...] = ()
    rgb: bool = False

    @classmethod
    def parse(cls, text: str) -> "Inks":
        """From what a user types: `C,M,Y,K`, `CMYK` or `C M Y K`. `RGB` means a printer driven as RGB.

        A bare word is split only if it is `RGB`, or starts with `CMY` or `KCMY` and every letter is a known ink.
        """
        names = split_names(text)
        return cls.named(_spelled_out(names[0]) if names == (text.strip(),) else names)

    @classmethod
    def named(cls, names: Iterable[str]) -> "Inks":
        """From one name for each ink. No name is split, whatever it holds."""
        names = tuple(name.strip() for name in names)
        text = ",".join(names)
        if not all(name and name.isprintable() for name in names) or not 0 < len(names) <= MAX_INKS:
            raise InputError(f"inks {text!r}: give 1 to {MAX_INKS} names between commas, such as C,M,Y,K.")
        if len({name.casefold() for name in names}) < len(names):
            raise InputError(f"inks {text!r}: an ink is named twice. Give each its own name.")
        return RGB if tuple(name.upper() for name in names) == RGB.names else cls(names)

    @classmethod
    def numbered(cls, count: int) -> "Inks":
        """Inks whose names a file does not give."""
        return cls(tuple(str(number) for number in range(1, count + 1)))

    def __len__(self) -> int:
        return len(self.names)

    def __str__(self) -> str:
        names = ('"' + name.replace('"', '""') + '"' if "," in name else name for name in self.names)
        return "RGB" if self.rgb else ",".join(names)

    @property
    def letters(self) -> tuple[str, ...]:
        """The names, with each process ink as its letter: `Cyan` is `C`."""
        return tuple(_PROCESS.get(name.casefold(), name) for name in self.names)

    @property
    def black(self) -> int | None:
        """The position of the black ink, if there is one."""
        return self.letters.index("K") if "K" in self.letters else None

    @property
    def fields(self) -> tuple[str, ...]:
        """The CGATS column of each ink."""
        if self.rgb or self.letters in (CMY.names, CMYK.names):
            return tuple(f"{''.join(self.letters)}_{letter}" for letter in self.letters)
        return tuple(f"{len(self)}CLR_{number}" for number in range(1, len(self) + 1))

    @property
    def full_scale(self) -> float:
        """What a value of 1 is written as, in files and on the command line."""
        return 255.0 if self.rgb else 100.0

    def amounts(self, coverages: Floats) -> Floats:
        """Values as amounts of ink, where 0 is bare paper. Only RGB changes; the function is its own inverse."""
        return 1 - np.asarray(coverages) if self.rgb else np.asarray(coverages)

    def order_in(self, other: "Inks") -> list[int] | None:
        """The column of `other` that holds each of these inks, or None if they are different inks.

        Unnamed inks are taken to be in the same order.
        """
        if len(self) != len(other) or self.rgb != other.rgb:
            return None
        if Inks.numbered(len(self)) in (self, other):
            return list(range(len(self)))
        ours, theirs = (inks._identities() for inks in (self, other))
        return [theirs.index(name) for name in ours] if sorted(ours) == sorted(theirs) else None

    def _identities(self) -> list[str]:
        """Names to compare: `O` is `Orange`, unless both are inks of this printer."""
        short = [(abbreviation(name) or name).casefold() for name in self.names]
        return short if len(set(short)) == len(short) else [name.casefold() for name in self.names]


CMY = Inks(("C", "M", "Y"))
CMYK = Inks(("C", "M", "Y", "K"))
RGB = Inks(("R", "G", "B"), rgb=True)


def check_ink_limit(limit: object) -> None:
    """Refuse what is no sum of coverages. One that no printer could reach is probably percent."""
    if limit is None:
        return
    if not isinstance(limit, Real) or not float(limit) > 0:
        raise InputError("the ink limit must be above 0. Give the largest sum of inks, as a number.")
    if float(limit) > MAX_INKS:
        raise InputError(
            f"{option('ink_limit')} is {limit}, but it is a sum of coverages, where 1.0 is one solid. "
            f"For {limit} %, give {float(limit) / 100}."
        )
