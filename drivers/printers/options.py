"""The options that keep a queue from colour-managing, scaling or screening a page, found from its description."""

import difflib
import math
import re
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from drivers.printers.cups import listed
from drivers.printers.ppd import Choice, Dpi, Ppd
from drivers.printers.raster import COLOUR_SPACES
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, RGB, Inks

# Each is set if the description has that option and that choice.
_DRIVER_SWITCHES = {
    "Duplex": "None",
    "Borderless": "Off",
    "StpiShrinkOutput": "Crop",  # Gutenprint
    "StpFullBleed": "False",
    "Brightness": "0",  # escpr
    "Contrast": "0",
    "Saturation": "0",
    "EPIJ_CMat": "3",  # Epson's driver for macOS
    "CNIJIntent2": "1001",  # Canon's
}
_MACOS = {"AP_ColorMatchingMode": "AP_ApplicationColorMatching"}
# PostScript printers name their switches as they like.
_COLOUR_SWITCH = re.compile(
    r"colou?r ?(correct|match|manag|adjust|profile)|(cmyk|ink|rgb) ?(sim|emul)|cmyk ?inks|rgb colou?r|easy ?colou?r"
    r"|smoothing|resolution enh",
    re.IGNORECASE,
)
_OFF = re.compile(
    r"off( - .*)?|none|false|no (colou?r )?(correction|adjustment|matching)|device( rgb)?|application.*", re.IGNORECASE
)
_AS_GREY = re.compile(r"(as|in) ?gr[ae]y", re.IGNORECASE)  # an option that is on or off
_COLOUR_MODE = re.compile(r"colou?r(model?|options|output)$|outputcolou?r$", re.IGNORECASE)
_GREY = re.compile(r"gr[ae]y|mono|black", re.IGNORECASE)
# Drivers that have no colour management of their own to switch off, or whose switches are known and set.
_KNOWN_DRIVER = re.compile(
    r"^\*cupsFilter2?:.*(rastertogutenprint|epson-escpr|hpcups|image/(pwg-raster|urf)|application/PCLm)", re.MULTILINE
)
# What the filters of CUPS take, though no description lists it.
_YES_NO = ("true", "false", "yes", "no", "on", "off")
_FILTER_OPTIONS: dict[str, Collection[str]] = {
    **dict.fromkeys(("cm-calibration", "fit-to-page", "fitplot", "mirror", "landscape", "collate"), _YES_NO),
    "print-scaling": ("auto", "auto-fit", "fill", "fit", "none"),
    "outputorder": ("normal", "reverse"),
    "AP_ColorMatchingMode": ("AP_ApplicationColorMatching", "AP_VendorColorMatching"),
}
# Options that say where the paper goes, or how large it is.
_HANDLING = re.compile(
    r"^Page(Size|Region)$|^media$|duplex|collate|order|outputbin|stapl|punch|fold|booklet|^job|^number-up|^sides$"
    r"|^finishings$|^orientation|^notify|^print-color-mode$|^print-scaling$|^cm-calibration$",
    re.IGNORECASE,
)
_USUAL_DPI = 680  # between the 600 of most printers and the 720 of Epson's


@dataclass(frozen=True)
class Mode:
    """A resolution as the paper feeds, and the options that select it."""

    dpi: Dpi
    options: dict[str, str]


def modes(ppd: Ppd, given: Mapping[str, str]) -> list[Mode]:
    """The modes that agree with the `given` options, the likeliest to suit a chart first."""
    found = _gutenprint_modes(ppd) if "StpQuality" in ppd.options else _plain_modes(ppd, given)
    agreeing = [mode for mode in found if all(given.get(key, value) == value for key, value in mode.options.items())]
    return by_suitability(agreeing or found)


def by_suitability(found: list[Mode]) -> list[Mode]:
    return sorted(
        found,
        key=lambda mode: abs(math.log(math.prod(mode.dpi) / _USUAL_DPI**2)) + 2 * (mode.dpi[0] != mode.dpi[1]),
    )


def _gutenprint_modes(ppd: Ppd) -> list[Mode]:
    """StpQuality decides the raster's resolution. Only at `None` does the driver heed Resolution.

    The driver learns that choice from `cupsCompression`, which the automatic one does not set.
    """
    choices = ppd.options.get("Resolution", {})
    resolutions = {name: choice.dpi for name, choice in choices.items() if "/cupsCompression" in choice.code}
    found = []
    for quality, choice in sorted(ppd.options["StpQuality"].items(), key=lambda item: item[0] == "None"):
        names = [name for name, dpi in resolutions.items() if dpi == choice.dpi]
        each = [{"Resolution": name} for name in names]
        for options in each if quality == "None" else each[:1] or [{}]:
            if choice.dpi:
                found.append(Mode(choice.dpi, {"StpQuality": quality, **options}))
    return found


def _plain_modes(ppd: Ppd, given: Mapping[str, str]) -> list[Mode]:
    for key in sorted(ppd.options, key=lambda key: "Resolution" not in key):
        named = "Resolution" in key
        offered = {
            name: choice.dpi or (_named_dpi(name) if named else None) for name, choice in ppd.options[key].items()
        }
        if key == "MediaType" and (dpi := offered.get(given.get(key, ppd.default(key)))):
            return [Mode(dpi, {})]  # as in escpr; the paper is for the user to name
        order = sorted(offered, key=lambda name: name != ppd.default(key))
        if found := [Mode(dpi, {key: name}) for name in order if (dpi := offered[name])]:
            return found
    return [Mode(dpi, {})] if (dpi := _named_dpi(ppd.default("Resolution"))) else []


def _named_dpi(name: str) -> Dpi | None:
    match = re.match(r"([1-9]\d*)(?:x([1-9]\d*))?dpi", name)
    return (int(match[1]), int(match[2] or match[1])) if match else None


def grey_choices(ppd: Ppd) -> dict[str, set[str]]:
    """Each option that chooses between colour and grey, with its grey choices.

    The raster's colour space does not tell: hpcups takes full colour, and then prints it grey.
    """
    found = {}
    for key, choices in ppd.options.items():
        spaces = {
            name: COLOUR_SPACES.get(one.colour_space) for name, one in choices.items() if one.colour_space is not None
        }
        if not spaces and _AS_GREY.search(f"{key} {ppd.label(key)}") and (off := _off(choices)):
            found[key] = choices.keys() - {off}
        elif spaces or _COLOUR_MODE.search(key):
            found[key] = {name for name, space in spaces.items() if space and space.model == "K"}
            found[key] |= {name for name, choice in choices.items() if _GREY.search(f"{name} {choice.label}")}
    return found


def colour_models(ppd: Ppd, defaults: Mapping[str, str] | None = None) -> dict[str, dict[str, str]]:
    """The options that select each of `CMYK`, `CMY`, `RGB` and `K` that the driver takes. Empty if it does not say.

    Of several modes for one model, the queue's default is taken. `defaults` are the options that `lp` would add.
    """
    greys = grey_choices(ppd)
    for key in sorted(greys, key=lambda key: key != "ColorModel"):
        usual = (defaults or {}).get(key, ppd.default(key))
        numbers = {name: choice.colour_space for name, choice in ppd.options[key].items()}
        spaces = {name: COLOUR_SPACES[number] for name, number in numbers.items() if number in COLOUR_SPACES}
        is_mode = greys[key] or key == "ColorModel" or len(set(spaces.values())) > 1  # HP's Borderless sets one too
        found: dict[str, dict[str, str]] = {}
        for name, space in sorted(spaces.items(), key=lambda item: (not item[1].preferred, item[0] != usual)):
            if name not in greys[key] or space.model == "K":
                found.setdefault(space.model, {key: name} if is_mode else {})
        if spaces:
            return found or {"K": {}}
    return {"K": {}} if ppd.value("ColorDevice") == "False" else {}


def model_for(inks: Inks, offered: Collection[str]) -> str | None:
    """The colour model in which these inks reach the driver as they are."""
    if inks.rgb:
        return "RGB" if "RGB" in offered else None
    return next((model for model in ("CMYK", "CMY", "K") if model in offered and set(inks.letters) <= set(model)), None)


def switches(ppd: Ppd, inks: Inks, screened: bool, defaults: Mapping[str, str]) -> dict[str, str]:
    """The driver's own options for these inks. `defaults` are those that `lp` would add."""
    wanted, models = dict(_DRIVER_SWITCHES), colour_models(ppd, defaults)
    if ppd.is_gutenprint:
        # Raw leaves out the driver's density, which would thin our dots. Continuous tone needs it, or it floods.
        wanted["StpColorCorrection"] = "Raw" if screened else "Uncorrected"
        for key in ppd.options:
            if _is_adjustment(ppd, key) and defaults.get(key, ppd.default(key)) != "None":
                wanted[key] = "None"
        if screened and not set(inks.letters) - set(CMYK.names):
            four = [name for name in ppd.options.get("StpInkType", ()) if name.startswith("CMYK")]
            wanted["StpInkType"] = min(four, key=len, default="")  # no light or extra inks
    else:
        for key, choices in ppd.options.items():
            if _COLOUR_SWITCH.search(f"{key} {ppd.label(key)}") and (off := _off(choices)):
                wanted.setdefault(key, off)
        wanted["CNIJProfileID"] = _canon_paper_profile(ppd, defaults)
    if not models:
        for key, greys in grey_choices(ppd).items():
            order = ("RGB" if inks.rgb else "CMYK", defaults.get(key, ppd.default(key)), *ppd.options[key])
            wanted[key] = next((name for name in order if name in ppd.options[key].keys() - greys), "")
    found = {key: value for key, value in wanted.items() if value in ppd.options.get(key, ())}
    if _is_for_macos(ppd):
        found |= _MACOS
    return found | models.get(model_for(inks, models) or "", {})


def _off(choices: Mapping[str, Choice]) -> str | None:
    """Labels go first: a choice named `Device` can be labelled `Printer managed`."""
    labelled = (name for name, choice in choices.items() if _OFF.fullmatch(choice.label))
    return next(labelled, None) or next(filter(_OFF.fullmatch, choices), None)


def _canon_paper_profile(ppd: Ppd, defaults: Mapping[str, str]) -> str:
    """Canon's driver for macOS corrects colour unless a paper's profile is named. The first is the general one."""
    papers = dict(list(ppd.options.get("CNIJProfileID", {}).items())[1:])
    if (usual := defaults.get("CNIJProfileID", ppd.default("CNIJProfileID"))) in papers:
        return usual
    medium = ppd.options.get("CNIJMediaType", {}).get(defaults.get("CNIJMediaType", ppd.default("CNIJMediaType")))
    words = medium.label.split() if medium else []
    return max(papers, key=lambda name: sum(word in papers[name].label for word in words), default="")


def _is_for_macos(ppd: Ppd) -> bool:
    return sys.platform == "darwin" or bool(re.search(r"^\*AP[A-Z]", ppd.text, re.MULTILINE))


def hides_colour_handling(ppd: Ppd) -> bool:
    """Whether the driver may adjust colours by settings that cannot be seen from here."""
    return not _KNOWN_DRIVER.search(ppd.text)


def colour_settings(ppd: Ppd | None, defaults: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """The effective value of each option that may affect colour, but for those that `switches` always sets."""
    found = {key: ppd.default(key) for key in ppd.options} | dict(defaults) if ppd else dict(defaults)
    if ppd:
        ours = switches(ppd, RGB, False, defaults)
        found = {key: value for key, value in found.items() if key not in ours and not _is_adjustment(ppd, key)}
        found |= (
            {} if ppd.is_gutenprint else colour_models(ppd, defaults).get("RGB", {})
        )  # one of several, by the default
    return {key: value for key, value in (found | dict(given)).items() if not _HANDLING.search(key)}


def _is_adjustment(ppd: Ppd, key: str) -> bool:
    """Whether it is one of Gutenprint's for density, gamma or the like."""
    return key.startswith("Stp") and (ppd.takes_custom(key) or key.startswith("StpFine"))


def known_options(
    given: Mapping[str, str], ppd: Ppd | None, attributes: Mapping[str, Any], queue: str
) -> dict[str, str]:
    """The options as the queue spells them. Raises if it does not know one; without a description it takes any."""
    offered: dict[str, Any] = {
        name.removesuffix("-supported"): values
        for name, values in attributes.items()
        if name.endswith("-supported") and name.removesuffix("-supported") in _job_attributes(attributes)
    }
    offered |= _FILTER_OPTIONS | {key: list(choices) for key, choices in (ppd.options if ppd else {}).items()}
    if ppd and "media" in offered:
        offered["media"] = [*listed(offered["media"]), *offered.get("PageSize", ())]
    found = {}
    for key, value in given.items():
        if not (re.fullmatch(r"[\w.-]+", key) and re.fullmatch(r"[^\s'\"\\{}]+", value)):
            raise InputError(f"option {f'{key}={value}'!r}: give KEY=VALUE with no spaces or quotes.")
        if ppd is None:
            found[key] = value
            continue
        name = _spelled(key, offered)
        if name is None:
            close = "".join(f" Did you mean {one}?" for one in difflib.get_close_matches(key, offered, 1))
            raise InputError(f"queue {queue} has no option {key}.{close} `lpoptions -p {queue} -l` lists them.")
        values = listed(offered[name])
        custom = value.startswith("Custom.") and ppd.takes_custom("PageSize" if name == "media" else name)
        choice = value if custom or _within(value, values, name) else _spelled(value, map(str, values))
        if choice is None:
            names = [f"{one['lower']} to {one['upper']}" if _is_range(one) else str(one) for one in values]
            more = f" and more, which `lpoptions -p {queue} -l` lists" * (len(names) > 20)
            raise InputError(f"queue {queue} has no {name} {value}. Choose from {', '.join(names[:20])}{more}.")
        found[name] = choice
    return found


def _job_attributes(attributes: Mapping[str, Any]) -> list[str]:
    return [*listed(attributes.get("job-creation-attributes-supported")), "media-type", "media-source"]


def _spelled(word: str, names: Any) -> str | None:
    return next((name for name in names if name.casefold() == word.casefold()), None)


def _is_range(value: Any) -> bool:
    return isinstance(value, dict) and "lower" in value


def _within(value: str, values: list[Any], name: str) -> bool:
    """IPP offers some values as a range, a resolution, or a bare yes."""
    return any(
        one is True
        or (_is_range(one) and value.isdecimal() and one["lower"] <= int(value) <= one["upper"])
        or (isinstance(one, dict) and _named_dpi(value) == (one.get("xres"), one.get("yres")))
        or (name == "job-priority" and value.isdecimal() and 1 <= int(value) <= 100)
        for one in values
    )
