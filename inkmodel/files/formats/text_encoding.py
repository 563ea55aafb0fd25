"""Detecting the character encoding of a text file, and decoding it."""

import codecs
import re
import unicodedata

from inkmodel.errors import InputError
from inkmodel.spelling import option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's mark, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)


def decode(data: bytes, source: str, encoding: str | None, warnings: list[str]) -> str:
    """Composed Unicode with `\\n` line ends, and without byte-order marks or the NULs that pad old files."""
    encoding = encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding:
            raise InputError(
                f"{source}: is not {encoding} text ({error}). Export it again, or name another {option('encoding')}."
            ) from error
        encoding = _legacy_encoding(data)
        text = data.decode(encoding, errors="replace")
        warnings.append(
            f"{source}: is not UTF-8, and was read as {encoding}. If names look wrong, add {option('encoding')}."
        )
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > min(len(text), 2000) / 50:
        raise InputError(f"{source}: is a binary file, not a table. Export CGATS, CxF3, CSV or .xlsx.")
    text = normalise_unicode(text).replace("\0", "").removesuffix("\x1a")  # DOS ended files with Ctrl-Z
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def without_fence(text: str) -> str:
    """Blank lines for the Markdown fence that a text was copied with."""
    return re.sub(r"(?m)^```.*$", "", text) if text[:200_000].lstrip().startswith("```") else text


def normalise_unicode(text: str) -> str:
    """One spelling for what looks the same, so that names match between files."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    declared = _DECLARED.match(data[:200])
    return declared[1].decode() if declared else None


def _legacy_encoding(data: bytes) -> str:
    # An old Mac ends lines with CR, and has its accented letters where Latin-1 has none.
    return "mac_roman" if b"\n" not in data and re.search(rb"[\x80-\x9f]", data) else "cp1252"
