"""Options for reading a file whose content is ambiguous."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from inkmodel.request import COUNT, Choice, Names, Number, Text, keyword

CONDITIONS = ("M0", "M1", "M2", "M3")  # ISO 13655
SPECULAR = ("SCI", "SCE")  # a sphere instrument's conditions: the specular component included or excluded

_keyword = partial(keyword, group="Reading a file")


class _Scale(Choice):
    def check(self, value: Any) -> float:
        """From Python, any scale."""
        return Number(low=1e-9).check(value)


@dataclass(frozen=True)
class ReadOptions:
    """Each field settles one ambiguity."""

    condition: str | None = _keyword(
        Choice(*CONDITIONS, *SPECULAR), "The measurement condition to take from several, or of a file that states none."
    )
    table: int | None = _keyword(COUNT, "The table or sheet to take from a file, from 1.")
    ink_scale: float | None = _keyword(_Scale(1, 100, 255), "What the file writes for full ink, or for RGB white.")
    spectral_scale: float | None = _keyword(_Scale(1, 100), "What the file writes for full reflectance.")
    xyz_scale: float | None = _keyword(_Scale(1, 100), "What the file writes for the Y of white.")
    ink_columns: tuple[str, ...] = _keyword(Names("A,B"), "The headers of the file's ink amounts.", ())
    ink_names: tuple[str, ...] = _keyword(Names("A,B"), "Names for the file's inks, in its order.", ())
    encoding: str | None = _keyword(Text("NAME"), "The file's text encoding, such as cp1251 or shift_jis.")
