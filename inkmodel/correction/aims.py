"""The curves for each kind of aim, with the errors before and after them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from inkmodel.arrays import Floats
from inkmodel.concerns import Concern
from inkmodel.correction import _grey_balance
from inkmodel.correction._press import LEVELS, Press
from inkmodel.curves import g7
from inkmodel.curves.linearisation import Curves, Linearisation
from inkmodel.curves.tone import ISO_CURVES, SCTV, iso_tone, murray_davies_method, process_inks, reference_columns
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.spelling import option
from inkmodel.table import Table

AIMS = ("linear", *ISO_CURVES, "sctv", "g7")
_INPUTS = np.linspace(0, 1, 1001)
_SCORED = np.linspace(0, 1, 101)[1:-1]
_Errors = dict[str, tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Correction:
    """Curves, and how far the press is from their aim.

    >>> correction = ink.make_curves(model, "iso-a")
    >>> before, after = correction.errors["K"]
    >>> bool(after.max() < 0.1 < before.max())
    True
    """

    curves: Curves
    method: str  # the aim, and what the errors are measured in
    errors: _Errors  # by ink or scale: at each input from 1 to 99 %, before the curves and as expected after them
    warnings: tuple[str, ...] = ()
    concerns: tuple[Concern, ...] = ()  # the serious ones of the readings or the model

    def __str__(self) -> str:
        width = max(12, *map(len, self.errors)) + 2
        lines = [
            self.method + " (simulated)" * self.curves.simulated,
            f"{'':<{width}}{'before':>16}{'expected after':>18}",
            f"{'':<{width}}{'mean':>8}{'max':>8}{'mean':>10}{'max':>8}",
        ]
        for name, (before, after) in self.errors.items():
            lines.append(
                f"{name:<{width}}{before.mean():8.2f}{before.max():8.2f}{after.mean():10.2f}{after.max():8.2f}"
            )
        return "\n".join([*lines, "A new print adds its own variation, and any error of the model."])


def correct(source: Model | Table, aim: str | Model | Table, current: Curves | None = None) -> Correction:
    """Curves that bring a press to one of `AIMS`, or to another's tone response.

    If the source was printed through `current`, the new curves replace those.
    """
    if isinstance(aim, str) and aim not in AIMS:
        raise InputError(f"there is no aim {aim!r}. Choose from {', '.join(AIMS)}, or name a file.")
    press = Press(source)
    if not isinstance(aim, str):
        method, outputs, errors = _matching(press, Press(aim))
    elif aim == "linear":
        method, outputs, errors = _linear(press)
    elif aim == "g7":
        method, outputs, errors = _g7(press)
    elif aim == "sctv":
        method, outputs, errors = _tones(press, "SCTV equal to the input", SCTV, lambda ink, inputs: inputs)
    else:
        title, measure = f"ISO 12647-2 curve {aim[-1].upper()}", murray_davies_method(press.spectral)
        method, outputs, errors = _tones(press, title, measure, lambda ink, inputs: iso_tone(aim, inputs))
    for name, stop in zip(press.inks.names, press.stops, strict=True):
        if stop < 1:
            press.warnings.append(f"{name} turns back past {100 * stop:.4g} % of ink, so its curve stops there.")
    description = f"Curves for {aim}" if isinstance(aim, str) else "Curves that match a reference"
    curves = Curves(press.inks, _INPUTS, outputs, description, press.simulated)
    serious = tuple(concern for concern in press.concerns if concern.serious)
    return Correction(current.after(curves) if current else curves, method, errors, tuple(press.warnings), serious)


def _inverse(response: Floats, wanted: Floats, stop: float) -> Floats:
    """The amounts that give what is wanted, from a rising response at `LEVELS` of `stop`. The ends are pinned."""
    rising = isotonic_regression(response).x + 1e-7 * LEVELS
    amounts = np.maximum.accumulate(np.interp(wanted, rising, stop * LEVELS))
    return np.concatenate([[0], amounts[1:-1], [stop]])


def _tone_curve(press: Press, ink: int, measure: str, aim: Callable[[int, Floats], Floats]) -> tuple[Floats, _Errors]:
    stop, name = press.stops[ink], press.inks.names[ink]
    ramp = press.ramp(ink, stop * LEVELS)
    if not ramp.is_visible:
        press.warnings.append(f"the solid of {name} looks like bare paper, so its curve is straight. Check the ink.")
        return stop * _INPUTS, {}
    curve = _inverse(ramp.tone(measure), aim(ink, _INPUTS), stop)

    def error(amounts: Floats) -> Floats:
        tone = press.ramp(ink, np.concatenate([[0], amounts, [stop]]), smooth=False).tone(measure)[1:-1]
        return 100 * np.abs(tone - aim(ink, _SCORED))

    return curve, {name: (error(_SCORED), error(np.interp(_SCORED, _INPUTS, curve)))}


def _tones(press: Press, title: str, measure: str, aim: Callable[[int, Floats], Floats]) -> tuple[str, Floats, _Errors]:
    curves, errors = zip(*(_tone_curve(press, ink, measure, aim) for ink in range(len(press.inks))), strict=True)
    merged = {name: pair for one in errors for name, pair in one.items()}
    if not merged:
        raise InputError(f"{press.name}: every solid looks like bare paper. Check the print and the readings.")
    return f"Aim: {title}. Errors are points of tone value ({measure})", np.column_stack(curves), merged


def _matching(press: Press, reference: Press) -> tuple[str, Floats, _Errors]:
    columns = reference_columns(press.inks, reference.inks, reference.name)
    measure = murray_davies_method(press.spectral, reference.spectral)
    tones = [reference.ramp(column, reference.stops[column] * LEVELS).tone(measure) for column in columns]
    for name, tone in zip(press.inks.names, tones, strict=True):
        if np.isnan(tone).any():
            raise InputError(f"{reference.name}: its solid of {name} looks like bare paper. Give another aim.")
    press.warnings += reference.warnings
    if press.condition and reference.condition and press.condition != reference.condition:
        press.warnings.append(f"the print was measured as {press.condition}, but the aim as {reference.condition}.")
    title = f"the tone response of {reference.name}"
    return _tones(press, title, measure, lambda ink, inputs: np.interp(inputs, LEVELS, tones[ink]))


def _linear(press: Press) -> tuple[str, Floats, _Errors]:
    inks = press.inks
    lab = np.array([press.ramp(ink, LEVELS).lab for ink in range(len(inks))])
    even = Linearisation.along(inks, lab, press.stops)
    outputs, errors = inks.amounts(even(inks.amounts(_INPUTS))), {}
    for name, lengths, curve in zip(inks.names, even.arc_lengths, outputs.T, strict=True):
        shares = np.interp([_SCORED, np.interp(_SCORED, _INPUTS, curve)], LEVELS, lengths)
        before, after = 100 * np.abs(shares / np.interp(curve[-1], LEVELS, lengths) - _SCORED)
        errors[name] = before, after
    return "Aim: even steps of ΔE*ab. Errors are percent of each ramp's length", outputs, errors


def _g7(press: Press) -> tuple[str, Floats, _Errors]:
    """Inks that G7 does not speak of get even steps of SCTV."""
    inks, weight = press.inks, g7.weight(_SCORED)
    before: Floats
    after: Floats
    cmy = cmy if len(cmy := process_inks(inks, "CMY")) == 3 else []
    if not cmy and inks.black is None:
        raise InputError(
            f"{press.name}: G7 needs C, M and Y, or K, not {inks}. Give {option('ink_names')}, or another aim."
        )
    outputs, errors = np.zeros((len(_INPUTS), len(inks))), _Errors()
    if cmy:
        if press.ink_limit and press.ink_limit < press.stops[cmy].sum():
            press.warnings.append("G7's scale ends at 300 % CMY, past the ink limit. The model estimates that colour.")
        outputs[:, cmy] = _grey_balance.balance(press, _INPUTS)
        if (full := outputs[:, cmy] > press.stops[cmy] - 1e-3)[_INPUTS < 0.9].any():
            level, ink = np.argwhere(full)[0]
            press.warnings.append(
                f"the darker greys need more {inks.names[cmy[ink]]} than its solid, so its curve is flat from "
                f"{100 * _INPUTS[level]:.0f} % on. Raise that ink's density if you can, and measure again."
            )
        greys, aim = g7.grey_amounts(inks, _SCORED), _grey_balance.aim_of(press, _SCORED)
        before, after = (press.lab(one) - aim for one in (greys, Curves(inks, _INPUTS, outputs).apply(greys)))
        errors["Grey ΔL*"] = weight * np.abs(before[:, 0]), weight * np.abs(after[:, 0])
        errors["Grey ΔCh"] = weight * np.hypot(*before[:, 1:].T), weight * np.hypot(*after[:, 1:].T)
    if (black := inks.black) is not None:
        lab = press.ramp(black, press.stops[black] * LEVELS).lab
        outputs[:, black] = _inverse(-lab[:, 0], -g7.aim_lightness("K", _INPUTS, lab[0], lab[-1]), press.stops[black])
        before, after = (
            weight
            * np.abs(press.ramp(black, one, smooth=False).lab[:, 0] - g7.aim_lightness("K", _SCORED, lab[0], lab[-1]))
            for one in (_SCORED, np.interp(_SCORED, _INPUTS, outputs[:, black]))
        )
        errors["Black ΔL*"] = before, after
    for ink in sorted(set(range(len(inks))) - {*cmy, black}):
        outputs[:, ink], others = _tone_curve(press, ink, SCTV, lambda ink, inputs: inputs)
        errors |= {f"{name} SCTV": pair for name, pair in others.items()}
    return "Aim: G7. Errors are weighted as G7 weights them", outputs, errors
