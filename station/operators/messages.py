"""The text of prompts, progress and results, shared by all operators."""

import re
from dataclasses import replace

from charts.patchset import mixture_name
from inkmodel.arrays import Floats
from station.clock import duration
from station.operators.view import as_laid
from station.session.checks.finding import Finding
from station.session.operator import ATTEMPTS, Prompt
from station.session.record import Record

_POINTING = {0: "away from you", 90: "to the right", 180: "toward you", 270: "to the left"}


def target(prompt: Prompt) -> str:
    """Such as `C12 at 90°`, or `strip 3, pass 2`."""
    if prompt.strip:
        return prompt.label + f", pass {prompt.turn + 1}" * (prompt.rotations > 1 and prompt.purpose == "patch")
    turn = f", point {prompt.turn + 1}" if prompt.on_table else f" at {90 * prompt.turn}°"
    return prompt.label + (turn if prompt.rotations > 1 else "")


def request(prompt: Prompt) -> str:
    if prompt.strip:
        return _slide(prompt)
    if not prompt.is_check:
        return f"Read {target(prompt)}"
    why = "again, to check for drift" if prompt.purpose == "drift" else "bare paper, to check the calibration"
    return f"Read {target(prompt)} ({why})"


def instruction(prompt: Prompt, sheet_degrees: int = 0) -> str:
    """The request as a person needs it. Where the sheet is turned, the instrument is not."""
    if prompt.to_take_again:
        return f"The readings have drifted. Calibrate, then read {prompt.to_take_again} of them again"
    if prompt.findings and prompt.attempt >= ATTEMPTS:
        what = "Go on without a good check of {}?" if prompt.purpose == "drift" else "Keep {} with a flag?"
        return f"{what.format(target(prompt))} It was suspect {prompt.attempt} times"
    turns_sheet = prompt.by_pass or bool(sheet_degrees)
    asked = request(replace(prompt, rotations=1) if turns_sheet else prompt)
    asked += " again" * (bool(prompt.findings) and not (prompt.strip or prompt.is_check))
    if turns_sheet:
        turned = (
            f"turned {sheet_degrees}° clockwise, its top {_POINTING[sheet_degrees]}" if sheet_degrees else "upright"
        )
        return f"{asked}, with the sheet {turned}"
    if prompt.rotations > 1 and not (prompt.strip or prompt.on_table):
        return f"{asked}, with the instrument pointing {_POINTING[90 * prompt.turn]}"
    return asked


def details(prompt: Prompt, sheet_degrees: int = 0) -> list[str]:
    """What helps to find a patch, or to slide a strip."""
    chart = prompt.chart
    if chart is None:
        return []
    if prompt.strip:
        seconds = max(round(len(prompt.rows) / 7), 1)
        return [f"Start and end on bare paper. Press, pause, then slide for about {seconds} s at an even pace."]
    mixture = mixture_name(chart.manifest.inks, chart.patches.require_coverages()[prompt.row].round(2))
    if not chart.manifest.picture:
        return [mixture]
    x, y = as_laid(chart.centres[prompt.row], chart.manifest.page_mm, sheet_degrees)
    return [f"{x:.0f} mm from the left", f"{y:.0f} mm from the top", mixture]


def suspicion(prompt: Prompt, finding: Finding) -> str:
    """A finding in one sentence, with its likeliest cause before the figures."""
    if finding.check in ("drift", "print"):  # the fault is not this patch's
        return f"The check on {prompt.label} failed: {finding.text}."
    named = re.fullmatch(r"([A-Z]+\d+): (.*)", finding.text)  # one patch of a strip
    subject, text = named.groups() if named else (prompt.label, finding.text)
    figures, _, cause = text.partition(". Likeliest: ")
    return f"{subject[:1].upper()}{subject[1:]} is suspect{f', most likely {cause}' * bool(cause)}: {figures}."


def _slide(prompt: Prompt) -> str:
    chart = prompt.chart
    page = f" on page {chart.page_of[prompt.row]}" if chart and chart.manifest.pages > 1 else ""
    way = "right to left" if prompt.backwards else "left to right"
    why = {"white": ", to check the calibration", "drift": ", to check for drift"}.get(prompt.purpose, "")
    return f"Hold the button and slide along {target(prompt)}{page}, {way}{why}"


def progress(prompt: Prompt) -> str:
    left = f", about {duration(prompt.seconds_left)} left" if prompt.done < prompt.total else ""
    return f"{prompt.done} of {prompt.total} readings{left}"


def standing(record: Record) -> str:
    """The progress, between prompts for readings."""
    return f"{sum(map(len, record.by_row.values()))} of {len(record.patches) * record.rotations} readings"


def colour(lab: Floats) -> str:
    return "L {:5.1f}  a {:5.1f}  b {:5.1f}".format(*lab)


def result(prompt: Prompt, lab: Floats, findings: list[Finding]) -> str:
    verdict = "SUSPECT: " + "; ".join(finding.text for finding in findings) if findings else "saved"
    return f"{target(prompt)}: {f'{len(prompt.rows)} patches' if prompt.strip else colour(lab)}  {verdict}"


def reference(surface: str) -> str:
    if surface == "dial-to-calibrate":
        return "Turn the instrument's dial to its calibration position"
    if surface == "open-air":
        return "Take the cap off, and hold the instrument facing down into open air, away from lamps"
    if surface == "dial-to-measure":
        return "Turn the dial back to its measuring position"
    return f"Put the instrument on its {'black trap' if surface == 'black' else 'white tile'}"


def sheet(page: int, degrees: int) -> str:
    turned = f"turned {degrees}° clockwise from upright, and hold the instrument as before" if degrees else "upright"
    return f"Lay page {page} on a white backing, {turned}"
