"""A session's verdict: what is unread, what is still to be checked, and which checks have failed."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from inkmodel.verdict import Verdict

if TYPE_CHECKING:
    from station.session.record import Reading, Record

# The checks that speak against many readings at once, the likeliest root cause first, each with its remedy.
# A single patch that was accepted with a flag fails no session.
REMEDIES = {
    "ink": "Check that ink's cartridge and nozzles, print the chart again, and measure it in a new session.",
    "white": "Clean the white tile, then resume the session to calibrate and read them again.",
    "drift": "Let the instrument warm up, then resume the session to calibrate and read them again.",
    "sheet": "Lay the sheet flat, then resume the session to read them again.",
    "print": "Let the print dry, then resume the session to read them again.",
    "page": "Check the sheet and the order of the inks, then resume the session to read them again.",
    "strip": "Resume the session to slide them again.",
}
WHITE_UNREADABLE = "unchecked"  # the check named on readings whose calibration could not be checked
_UNREADABLE = {
    "drift": "The drift check of {} could not be read.",
    "print": "The drying check of {} could not be read.",
    WHITE_UNREADABLE: "The calibration for {} could not be checked on bare paper.",
}


def verdict(record: "Record") -> Verdict:
    unread, total = len(record.patches) - len(record.by_row), len(record.patches)
    rest = Verdict((), (f"{unread} of {total} patches are unread.",), "Resume the session to read the rest.")
    return Verdict.of_all([failed(record), *[rest] * bool(unread), still_open(record)])


def keywords(record: "Record") -> dict[str, str]:
    """For a table, which has `PATCHES_UNREAD` to say the rest."""
    parts = {"SESSION_FAILED": failed(record), "SESSION_OPEN": still_open(record)}
    return {key: " ".join([*part.reasons, part.next_step]) for key, part in parts.items() if part.reasons}


def failed(record: "Record") -> Verdict:
    """Each reading is counted once, under its likeliest root cause."""
    left, found = [one for one in record.counted() if one.failed], []
    for check, remedy in REMEDIES.items():
        if readings := [one for one in left if check in one.failed]:
            why = max(readings, key=lambda one: one.number).failed[check]
            found.append(Verdict((f"A check failed for {_which(record, readings)}: {why.rstrip('?')}.",), (), remedy))
            left = [one for one in left if check not in one.failed]
            if check == "ink":  # which spoils whole strips and pages too
                named = "; ".join(sorted({one.failed[check] for one in readings}))
                found[-1] = Verdict((f"A check failed: {named}.",), (), remedy)
                left = [one for one in left if one.failed.keys() - {"strip", "page"}]
    return Verdict.of_all(found)


def still_open(record: "Record") -> Verdict:
    counted, reasons = record.counted(), []
    if short := len(record.by_row) - record.complete:
        reasons.append(f"{_patches(short)} short of the {record.rotations} readings that each needs.")
    if again := {one.row for one in counted if (one.row, one.turn) in record.again and not one.failed}:
        reasons.append(f"{_patches(len(again))} still to be read again.")
    unfinished = len(reasons) or len(record.by_row) < len(record.patches)
    if record.has_checks:
        for check, sentence in _UNREADABLE.items():
            if readings := [one for one in counted if check in one.unreadable]:
                reasons.append(sentence.format(_which(record, readings)))
        if pages := set(map(record.page_of, counted)) - record.finished_pages:
            reasons.append(f"The closing checks of {_pages(pages)} are still to be made.")
    return Verdict((), tuple(reasons), f"Resume the session to {'finish it' if unfinished else 'make the checks'}.")


def to_take_again(record: "Record") -> list["Reading"]:
    """What a resumed session can mend by reading again. That does nothing for an ink that is missing."""
    counted = record.counted()
    mendable = not any("ink" in one.failed for one in counted)
    return [one for one in counted if mendable and (one.failed or WHITE_UNREADABLE in one.unreadable)]


def _which(record: "Record", readings: list["Reading"]) -> str:
    return f"{len(readings)} reading{'s' * (len(readings) > 1)} on {_pages(map(record.page_of, readings))}"


def _patches(number: int) -> str:
    return "1 patch is" if number == 1 else f"{number} patches are"


def _pages(pages: Iterable[int]) -> str:
    numbers = sorted(set(pages))
    return f"page{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
