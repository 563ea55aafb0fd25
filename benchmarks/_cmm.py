"""Colours through a profile, by LittleCMS's `transicc`."""

import subprocess
from pathlib import Path

import numpy as np

from inkmodel.arrays import Floats

PERCEPTUAL, RELATIVE, SATURATION, ABSOLUTE = range(4)
_FEW_INKS = ("2CLR", "3CLR", "4CLR")


def to_lab(profile: Path, values: Floats, intent: int = ABSOLUTE) -> Floats:
    """Device values run from 0 to 1."""
    return _transicc(profile, "*Lab", intent, values * _full_scale(profile))


def from_lab(profile: Path, lab: Floats, intent: int = ABSOLUTE) -> Floats:
    return _transicc("*Lab", profile, intent, lab) / _full_scale(profile)


def from_srgb(profile: Path, srgb: Floats, intent: int = PERCEPTUAL, *flags: str) -> Floats:
    """sRGB runs from 0 to 1. No table is worked out in advance, so only the profile's own grid is interpolated."""
    return _transicc("*sRGB", profile, intent, 255 * srgb, "-c0", *flags) / _full_scale(profile)


def through_link(link: Path, values: Floats) -> Floats:
    """Device values run from 0 to 1."""
    before, after = (1 if _space(link, at) in _FEW_INKS else _full_scale(link, at) for at in (16, 20))
    return _run(values * before, f"-l{link}") / after


def _full_scale(profile: Path, place: int = 16) -> float:
    """What transicc 2.14 writes for a device value of 1."""
    return 255 if _space(profile, place) in ("GRAY", "RGB", *_FEW_INKS) else 100


def _space(profile: Path, place: int) -> str:
    with profile.open("rb") as file:
        return file.read(place + 4)[place:].decode().strip()


def _transicc(source: object, target: object, intent: int, rows: Floats, *flags: str) -> Floats:
    return _run(rows, *flags, f"-t{intent}", f"-i{source}", f"-o{target}")


def _run(rows: Floats, *flags: str) -> Floats:
    text = "".join(" ".join(f"{value:.5f}" for value in row) + "\n" for row in rows)
    done = subprocess.run(["transicc", "-n", *flags], input=text, capture_output=True, text=True, check=True)
    return np.array(done.stdout.split(), dtype=float).reshape(len(rows), -1)
