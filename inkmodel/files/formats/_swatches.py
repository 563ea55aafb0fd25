"""Reading Adobe Swatch Exchange (.ase): big-endian blocks, each a type, a length and then a named colour or group."""

import struct
from collections.abc import Iterator

import numpy as np

from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.errors import InputError
from inkmodel.files.columns.names import LAB
from inkmodel.files.raw_table import RawTable

MAGIC = b"ASEF"
_COLOUR = 1  # the other blocks open and close groups
_CHANNELS = {"LAB": 3, "RGB": 3, "GRAY": 1, "CMYK": 4}
_MOST_BLOCKS, _MOST_NAMED = 100_000, 8
_REMEDY = "Save the swatches again."


def parse(data: bytes, source: str) -> list[RawTable]:
    """The swatches that have a colour of their own, as Lab. The format holds no profile, so RGB and grey are sRGB."""
    raw = RawTable(source, "Adobe Swatch Exchange", ["SAMPLE_NAME", *LAB], [], [], unit="swatch")
    places, names, colours, on_screen, in_inks = [], [], [], [], []
    for place, block in enumerate(_colour_blocks(data, raw), 1):
        name, space, values = _swatch(block, f"{source}, swatch {place}")
        if space == "CMYK":
            in_inks.append(name[:40] or f"swatch {place}")
            continue
        places.append(place)
        names.append(name)
        colours.append(values * (3 // len(values)))
        on_screen.append(space != "LAB")
    if in_inks:
        more = f" and {len(in_inks) - _MOST_NAMED} more" if len(in_inks) > _MOST_NAMED else ""
        cause = f"CMYK swatches have no colour without a profile ({', '.join(in_inks[:_MOST_NAMED])}{more})"
        if not places:
            raise InputError(f"{source}: {cause}, and it has no others. Convert them to Lab, and save them again.")
        raw.warn(f"{cause}, and are left out. Convert them to Lab, and save them again.")
    if not places:
        raise InputError(f"{source}: holds no swatches. {_REMEDY}")
    lab = np.array(colours)
    if any(on_screen):
        lab[on_screen] = srgb_to_lab(lab[on_screen])
        raw.notes.append("Lab: RGB and grey swatches are taken as sRGB")
    raw.places, raw.columns = places, [names, *lab.round(4).T]
    return [raw]


def _colour_blocks(data: bytes, raw: RawTable) -> Iterator[bytes]:
    at, count = 12, 0
    while at + 6 <= len(data):
        kind, length = struct.unpack_from(">HI", data, at)
        at, count = at + 6 + length, count + 1
        if count > _MOST_BLOCKS:
            raise InputError(f"{raw.source}: has more than the limit of {_MOST_BLOCKS:,} swatches. Split it.")
        if kind == _COLOUR and at <= len(data):
            yield data[at - length : at]
    announced = int.from_bytes(data[8:12])
    if at > len(data) or (at < len(data) and count < announced):
        raise InputError(f"{raw.source}: ends inside a swatch, so it was cut short. Save or copy it again.")
    if count < announced:
        raw.warn(f"announces {announced} swatches and group marks, but has {count}. Check that none is missing.")


def _swatch(block: bytes, place: str) -> tuple[str, str, list[float]]:
    """Its name, colour space and values. L* is stored from 0 to 1, though a few programs write it as it is."""
    end = 2 + 2 * int.from_bytes(block[:2])
    words = block[2:end].decode("utf-16-be", "replace").partition("\0")[0].split()
    name, space = "".join(filter(str.isprintable, " ".join(words))), block[end : end + 4].decode("latin-1")
    space = space.strip(" \0").upper()
    if space not in _CHANNELS or len(block) < end + 4 + 4 * _CHANNELS[space]:
        raise InputError(f"{place}: is damaged, or is none of Lab, RGB, grey and CMYK. {_REMEDY}")
    values = list(struct.unpack_from(f">{_CHANNELS[space]}f", block, end + 4))
    if space == "LAB":
        values[0] *= 100 if values[0] <= 1.001 else 1
        in_range = -0.1 <= values[0] <= 100.1 and all(abs(value) <= 200 for value in values[1:])
    else:
        in_range = space == "CMYK" or all(-0.001 <= value <= 1.001 for value in values)
    if not in_range:
        raise InputError(f"{place}: the {space} values of {name[:40]!r} are out of range. {_REMEDY}")
    return name, space, values
