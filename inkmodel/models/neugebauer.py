"""The parts that all Yule-Nielsen modified spectral Neugebauer models share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import colorant_name, colorants
from inkmodel.errors import InputError
from inkmodel.table import Table

DARKEST = 1e-5  # noise can take a reading below zero, where it has no root
N_CANDIDATES = np.geomspace(1, 20, 40)


def demichel(coverages: Floats) -> Floats:
    """Colorant areas under independent screens: (..., inks) -> (..., 2**inks)."""
    areas = np.ones((*coverages.shape[:-1], 1), dtype=coverages.dtype)
    for ink in range(coverages.shape[-1]):
        covered = areas * coverages[..., ink, None]
        areas = np.concatenate([areas - covered, covered], axis=-1)
    return areas


def nested_areas(coverages: Floats) -> Floats:
    """Colorant areas when dots lie one inside another: (..., inks) -> (..., 2**inks).

    Hersch and Singla, table 1: with the inks sorted by coverage, each ring is the difference between neighbours.
    """
    order = np.argsort(-coverages, axis=-1, kind="stable")
    rings = -np.diff(np.take_along_axis(coverages, order, axis=-1), prepend=1, append=0)
    within = np.concatenate([np.zeros_like(order[..., :1]), np.cumsum(1 << order, axis=-1)], axis=-1)
    areas = np.zeros((*coverages.shape[:-1], 2 ** coverages.shape[-1]))
    np.put_along_axis(areas, within, rings, axis=-1)
    return areas


def yule_nielsen(areas: Floats, primaries: Floats, n: float | Floats) -> Floats:
    """Bugnon and Hersch, equation 1: (..., colorants), (colorants, bands) -> (..., bands). n may be (...)."""
    if np.ndim(n) == 0:
        return (areas @ primaries ** (1 / n)) ** n
    each = np.asarray(n)[..., None]
    return np.einsum("...c,...cb->...b", areas, primaries ** (1 / each[..., None])) ** each


def blockwise(function: Callable[[Floats], Floats], coverages: Floats) -> Floats:
    """Apply a function of (rows, inks) to any leading shape. A row costs 2**inks, so few are taken at a time."""
    coverages = np.asarray(coverages, dtype=float)
    rows, size = coverages.reshape(-1, coverages.shape[-1]), max(2**16 >> coverages.shape[-1], 1)
    done = np.concatenate([function(rows[start : start + size]) for start in range(0, max(len(rows), 1), size)])
    return done.reshape(coverages.shape[:-1] + done.shape[1:])


def measured_primaries(table: Table, model: str) -> Floats:
    """The mean spectrum of each colorant: (2**inks, bands). Overprints past the ink limit are estimated."""
    _, spectra = table.require_spectra(model)
    amounts, solids = table.inks.amounts(table.require_coverages()), colorants(len(table.inks))
    primaries, missing = np.full((len(solids), spectra.shape[1]), np.nan), []
    for colorant, solid in enumerate(solids):
        if (rows := np.abs(amounts - solid).max(axis=1) < 1e-3).any():
            primaries[colorant] = np.maximum(spectra[rows].mean(axis=0), DARKEST)
        elif solid.sum() > max(table.ink_limit or np.inf, 1):
            first, second = 1 << np.flatnonzero(solid)[:2]
            parts = primaries[[colorant - first, colorant - second, colorant - first - second]]
            primaries[colorant] = np.maximum(parts[0] * parts[1] / parts[2], np.maximum(spectra.min(axis=0), DARKEST))
        else:
            missing.append(colorant_name(table.inks, colorant))
    if missing:
        raise lacking(table, model, "the solids and overprints", missing, "classical")
    return primaries


def lacking(table: Table, model: str, what: str, missing: list[str], chart: str) -> InputError:
    """The error for data that does not suit a model."""
    listed = ", ".join(missing[:8]) + (f" and {len(missing) - 8} more" if len(missing) > 8 else "")
    return InputError(f"{table.source}: {model} lacks {what} {listed}. `station chart {chart}` has them.")


def stored_array(parameters: dict[str, Any], key: str, *shape: int) -> Floats:
    """A model file's array, which must be finite and have this shape. -1 stands for any length."""
    array = np.array(parameters[key], dtype=float)
    fits = array.ndim == len(shape) and all(want in (-1, have) for want, have in zip(shape, array.shape, strict=True))
    if not (fits and np.isfinite(array).all()):
        raise ValueError(f"{key} has the wrong shape, or is not numbers")
    return array


def one_of(value: str, choices: tuple[str, ...], flag: str) -> str:
    if value not in choices:
        raise InputError(f"{flag} {value} does not suit this model. Choose from {', '.join(choices)}.")
    return value
