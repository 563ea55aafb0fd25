"""Recognising a column by its name, in the spellings that other programs use."""

import re
import unicodedata
from functools import lru_cache

from inkmodel.inks import abbreviation

LAB = ("LAB_L", "LAB_A", "LAB_B")
LCH = ("LAB_L", "LAB_C", "LAB_H")
XYZ = ("XYZ_X", "XYZ_Y", "XYZ_Z")
OWN_NUMBER_COLUMNS = ("x_mm", "y_mm", "size_mm", "lpi", "DE94_P95")
# Properties of a whole table. They are written as keywords or, in a format without keywords, as constant columns.
METADATA = (
    "INK_NAMES",
    "TOTAL_INK_LIMIT",
    "MEASUREMENT_CONDITION",
    "DEVCALSTD",
    "SIMULATED",
    "COLOR_SOURCE",
    "INK_SCALE",
    "SPECTRAL_SCALE",
)
OWN_COLUMNS = (
    "SAMPLE_ID",
    "SAMPLE_NAME",
    "SAMPLE_LOC",
    "role",
    "page",
    "pattern",
    "flag",
    "OVER_INK_LIMIT",
    *OWN_NUMBER_COLUMNS,
)
_CANONICAL = {
    **{name.replace("_", "").upper(): name for name in (*OWN_COLUMNS, *METADATA, *LAB, *LCH, *XYZ)},
    **{"CIE" + name.replace("_", ""): name for name in (*LAB, *XYZ)},
    **{"CIE" + name[-1]: name for name in (*LAB, *XYZ)},
}
WAVELENGTH = re.compile(r"SPECTRAL_?NM|NM|WL|WAVE_?LENGTHS?(_NM)?|LAMBDA(_NM)?")
REFLECTANCE = re.compile(r"SPECTRAL_?(DEC|PCT|PERCENT)|REFLECTANCE")
_BAND = re.compile(
    r"(?:(?:SPECTRAL|SPECTRUM|SPEC|REFLECTANCE|REFL?|WAVELENGTH|WL|LAMBDA|BAND|NM|DEC|PCT|R|S|X)_?)*"
    r"(\d{3,4}(?:_\d+)?)(?:_?NM)?"
)
NUMBERED_INK = re.compile(r"(?:(\d\d?|[A-F])_?CLR|(?:PC|MCH)(\d\d?|[A-F]))_?(\d\d?|[A-F])")
PROCESS_INK = re.compile(r"(CMYK|CMY|RGB|GRAY|GREY)_?([CMYKRGB])")
GREY_INK = re.compile(r"GR[AE]Y(_?(SCALE|LEVEL|VALUE|PCT|PERCENT))?")
GREY_AS_LIGHT = re.compile(r"GR[AE]Y_?W")  # Argyll's: 100 is bare paper
# A keyword or column that states the illuminant or observer of Lab and XYZ.
VIEWING = re.compile(
    r"((CIE|STANDARD|PRIMARY|LAB)_?)?(ILL|ILLUM|ILLUMINANT|ILLUMINATION|LIGHT_?SOURCE|OBS|OBSERVER)"
    r"(_?(NAME|ANGLE|TYPE|1|OBS|OBSERVER|DEG))?"
)
_VIEWING_WORD = re.compile(
    r"D\d\d|FL?\d\d?|TL8[34]|CWF|U30|SC[IE]|M[0-3]|DEG(?:REES?)?|(?:19(?:31|64)|10|0?2)(?!\d)|[AC]"
)
_COLOUR_PARTS = {name[-1]: name for name in (*LAB, *LCH, *XYZ)}
_DENSITY = r"(?:(?:OPTICAL|REFLECTION|ABS|ABSOLUTE|STATUS_?[AEIT]|ISO)_)*(?:D|O_?D|DENS|DEN|DENSITY|DICHTE)"
_VISUAL = r"(?:V|VIS|VISUAL|K|BLACK)"
# The second kind of name may mean something else, and is taken only if there is none of the first.
VISUAL_DENSITY = (
    re.compile(rf"(?:{_DENSITY}_?{_VISUAL}|{_VISUAL}_{_DENSITY})(?:_(?:STATUS_)?[AEIT])?"),
    re.compile(rf"{_DENSITY}(?:_D|_OD|_STATUS_[AEIT])?|VIS|VISUAL"),
)
WEDGE_INPUT = re.compile(r"(INPUT|TINT|NOMINAL|INK|COVERAGE|PERCENT)(_(PCT|PERCENT|VALUE))?")
HEX_NAME = re.compile(r"(\w+_)?(HEX(ADECIMAL|CODE)?|HTML)(_\w+)?")
HEX_COLOUR = re.compile(r"#([0-9A-F]{6}|[0-9A-F]{3})", re.IGNORECASE)
SPOT_INK = re.compile(r"SPOT_?(\d\d?)")
# Argyll's colorants, in the order in which it joins them into a prefix such as CMYKOGcm.
ARGYLL_INKS = {
    **{letter: letter for letter in "CMYKORGBVW"},
    **{letter.lower(): "L" + letter for letter in "CMYK"},
    **{"2" + letter.lower(): "M" + letter for letter in "CMYK"},
    "1k": "LLK",
}
ARGYLL_CODE = re.compile("|".join(ARGYLL_INKS))


@lru_cache(maxsize=20_000)
def key(name: str) -> str:
    """A name without its case, spacing, punctuation or unit: `Lab L*` and `lab_l (%)` give `LAB_L`."""
    plain = unicodedata.normalize("NFKC", name[:100]).upper()
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[]\s*0\s*-\s*(1|100|255)\s*[)\]]", "", plain)).strip("_")


def canonical(name: str) -> str:
    """Our spelling of a name that we know. Any other is unchanged."""
    return _CANONICAL.get(key(name).replace("_", ""), name)


def band(name: str) -> float | None:
    """The wavelength of a spectral column."""
    match = _BAND.fullmatch(key(name))
    nm = float(match[1].replace("_", ".")) if match else 0
    return nm if 200 <= nm <= 2500 else None


def argyll_ink(name: str) -> tuple[list[str], str] | None:
    """The codes of all inks, and of this one, from a name such as CMYKOG_O."""
    prefix, _, code = name.replace(" ", "_").partition("_")
    if prefix.islower() and len(prefix) > 1:
        prefix, code = prefix.upper(), code.upper()
    codes = ARGYLL_CODE.findall(prefix)
    return (codes, code) if "".join(codes) == prefix and code in codes and len(set(codes)) == len(codes) else None


def holds_numbers(name: str) -> bool:
    """Whether a name leaves no doubt that its column holds ink amounts or colours."""
    word = key(name)
    return bool(
        band(name)
        or canonical(name) in (*LAB, *XYZ)
        or NUMBERED_INK.fullmatch(word)
        or PROCESS_INK.fullmatch(word)
        or GREY_AS_LIGHT.fullmatch(word)
        or argyll_ink(name)
    )


def is_colour_column(name: str) -> bool:
    """Whether a name may be that of a spectral band, or of part of a Lab or XYZ colour."""
    return bool(
        band(name) or canonical(name) in (*LAB, *XYZ) or key(name) in tuple("LABXYZ") or colour_under_light(name)
    )


def without_condition(name: str) -> tuple[str, str | None]:
    """`M1 380` and `L* (M1)` as a colour's name and its measurement condition."""
    match = re.fullmatch(r"(M[0-3]|SC[IE])_(.+)|(.+)_(M[0-3]|SC[IE])", key(name))
    rest = match and (match[2] or match[3])
    if match and rest and is_colour_column(rest):
        return rest, match[1] or match[4]
    return name, None


def is_viewing(text: str) -> bool:
    """Whether a text names an illuminant or observer, and at most a measurement condition besides."""
    return bool(key(text)) and not _VIEWING_WORD.sub("", key(text.replace("º", ""))).strip("_")


@lru_cache(maxsize=20_000)
def colour_under_light(name: str) -> tuple[str, str, str] | None:
    """`L* (D65/10°)` as `LAB_L`, `D65 10` and any measurement condition that it names."""
    name = name[:100].strip()
    for pattern in (
        r"(?P<colour>.+?)\s*[(\[](?P<light>.+)[)\]]",
        r"(?P<colour>.+?)[\s_/-]*(?P<light>(?:[DF]\d|TL8|(?:10|2)\s*°).*)",
        r"(?P<light>[DF]\d.*)[\s_:]+(?P<colour>(?:LAB_|XYZ_)?[A-Z]\*?)",
    ):
        if (match := re.fullmatch(pattern, name, re.IGNORECASE)) and is_viewing(match["light"]):
            colour = _COLOUR_PARTS.get(key(match["colour"])) or canonical(match["colour"])
            words = [
                {"1931": "2", "02": "2", "1964": "10"}.get(w, w) for w in _VIEWING_WORD.findall(key(match["light"]))
            ]
            conditions = [word for word in words if word.startswith(("M", "SC"))]
            light = " ".join(word for word in words if word not in conditions and not word.startswith("DEG"))
            if light and colour in _COLOUR_PARTS.values() and match["colour"] not in ("x", "y"):  # not chromaticity
                return colour, light, "".join(conditions[:1])
    return None


def is_known_column(name: str) -> bool:
    """Whether a cell looks like the name of a column that we use."""
    if colour_under_light(name):
        return True
    name = without_condition(name)[0]
    word = key(name)
    return bool(
        holds_numbers(name)
        or word in ("L", "A", "X", "Z")
        or abbreviation(word)
        or GREY_INK.fullmatch(word)
        or (len(word) > 1 and any(pattern.fullmatch(word) for pattern in VISUAL_DENSITY))
        or WAVELENGTH.fullmatch(word)
        or REFLECTANCE.fullmatch(word)
    )
