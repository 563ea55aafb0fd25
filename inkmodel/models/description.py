"""What a model learned: lines for a person, and arrays under the papers' names."""

from collections.abc import Callable, ItemsView, Iterable, KeysView, ValuesView
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inkmodel.arrays import Floats
from inkmodel.colorants import colorant_name
from inkmodel.inks import Inks

Arrays = dict[str, Any]
NOMINAL = np.linspace(0, 1, 21).round(2)  # the coverages at which a spreading curve is given
_SHOWN_LEVELS, _SHOWN_BANDS, _SHOWN_ROWS = [2, 5, 10, 15, 18], 8, 32


class Description(list[str]):
    """A list of lines that also takes names as keys. The arrays are worked out when the first is asked for."""

    def __init__(self, lines: Iterable[str] = (), learned: Callable[[], Arrays] = dict) -> None:
        super().__init__(lines)
        self._learned = learned

    @cached_property
    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: np.array(values) for name, values in self._learned().items()}

    def __getitem__(self, key: Any) -> Any:
        return self.arrays[key] if isinstance(key, str) else super().__getitem__(key)

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or (isinstance(key, str) and key in self.arrays)

    def get(self, name: str, default: Any = None) -> Any:
        return self.arrays.get(name, default)

    def keys(self) -> KeysView[str]:
        return self.arrays.keys()

    def values(self) -> ValuesView[NDArray[Any]]:
        return self.arrays.values()

    def items(self) -> ItemsView[str, NDArray[Any]]:
        return self.arrays.items()

    def summary(self) -> dict[str, Any]:
        """The arrays as JSON values."""
        return {name: (one.round(6) if one.dtype.kind == "f" else one).tolist() for name, one in self.items()}

    def tables(self) -> list[str]:
        """The arrays for a person, at a few of their wavelengths and levels."""
        lines = []
        if "n" in self.arrays:
            lines.append(f"n: {', '.join(f'{n:.2f}' for n in self['n'].ravel())}")
        if "colorants" in self.arrays and "primaries_lab" in self.arrays:
            title, heads, values = "Primaries", ["L*", "a*", "b*"], self["primaries_lab"]
            if "primaries" in self.arrays:
                bands = np.unique(np.linspace(0, len(self["wavelengths"]) - 1, _SHOWN_BANDS).round().astype(int))
                title, heads = "Primaries, and % at nm", heads + [f"{nm:g}" for nm in self["wavelengths"][bands]]
                values = np.hstack([values, 100 * self["primaries"][:, bands]])
            lines += _table(title, heads, dict(zip(self["colorants"], values, strict=True)))
        if curves := {name: 100 * one[_SHOWN_LEVELS] for name, one in self.items() if is_curve(name, one)}:
            lines += _table("Effective coverage at %", [f"{100 * x:g}" for x in NOMINAL[_SHOWN_LEVELS]], curves)
        return lines

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text("\n".join([*self, *self.tables()]))


def _table(title: str, heads: list[str], rows: dict[str, Floats]) -> list[str]:
    lines = [f"{title:<24}" + "".join(f"{head:>7}" for head in heads)]
    lines += [f"  {name:<22}" + "".join(f"{value:7.1f}" for value in rows[name]) for name in list(rows)[:_SHOWN_ROWS]]
    return lines + ([f"  and {len(rows) - _SHOWN_ROWS} more"] if len(rows) > _SHOWN_ROWS else [])


def is_curve(name: str, values: ArrayLike) -> bool:
    return name.startswith("f_") and np.shape(values) == NOMINAL.shape


def curve_name(inks: Inks, ink: int, beneath: int) -> str:
    """As Bugnon and Hersch (2012) write it: `f_c` is cyan on paper, and `f_c/my` cyan on solid magenta and yellow."""
    name = f"f_{inks.names[ink]}" + (f"/{colorant_name(inks, beneath)}" if beneath else "")
    letters = {name.lower() for name in inks.names if len(name) == 1 and name.isalpha()}
    return name.replace("+", "").lower() if len(letters) == len(inks) else name


def named_curves(inks: Inks, curves: dict[tuple[int, int], Floats]) -> Arrays:
    """From effective coverages at `NOMINAL`, by (ink, colorant beneath)."""
    return {"nominal": NOMINAL} | {curve_name(inks, *pair): curve for pair, curve in curves.items()}
