"""Writing CxF3, and the forms of it that i1Profiler keeps patch lists (.pxf) and readings (.mxf) in."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from inkmodel.appearance import nominal_lab
from inkmodel.errors import InputError
from inkmodel.files.cxf import PROCESS
from inkmodel.files.outline import Outline, outline_of, row_spectra, short, xml_safe
from inkmodel.files.write_text import fact_keywords
from inkmodel.inks import CMYK, Inks
from inkmodel.spectra import Grid, resample
from inkmodel.table import Table

_ILLUMINATIONS = {"M0": "M0_Incandescent", "M1": "M1_Daylight", "M2": "M2_UVExcluded", "M3": "M3_Polarized"}
_STEPS = (1, 2, 5, 10, 20)  # all that the schema allows
_NO_DATE = "1970-01-01T00:00:00Z"  # the schema needs one, and the clock would make the same table give other bytes


def _element(tag: str, content: str | Iterable[str] = "", /, **attributes: str) -> str:
    """`content` is either text, which is escaped, or finished elements."""
    name = tag if ":" in tag else f"cc:{tag}"
    opening = name + "".join(f" {key}={quoteattr(xml_safe(value))}" for key, value in attributes.items())
    inner = escape(xml_safe(content)) if isinstance(content, str) else "".join(content)
    return f"<{opening}>{inner}</{name}>" if inner else f"<{opening}/>"


def _tags(pairs: Iterable[tuple[str, str]]) -> list[str]:
    return [_element("Tag", Name=name, Value=value) for name, value in pairs]


def _device(inks: Inks, values: list[float]) -> str:
    if inks.rgb:
        model, parts = "ColorRGB", [_element(n, str(round(v))) for n, v in zip(inks.names, values, strict=True)]
    else:
        process = 4 if inks.letters[:4] == CMYK.names else 0
        model = "ColorCustom" if not process else "ColorCMYK" if len(inks) == 4 else "ColorCMYKPlusN"
        parts = [_element(name, short(value)) for name, value in zip(PROCESS, values[:process], strict=False)]
        parts += [
            _element("SpotColor", [_element("Name", name), _element("Percentage", short(value))])
            for name, value in zip(inks.names[process:], values[process:], strict=True)
        ]
    named = {"Name": "Inks"} if model == "ColorCustom" else {}
    return _element("DeviceColorValues", [_element(model, parts, **named, ColorSpecification="Unknown")])


def _specification(id_: str, condition: str | None, step: float | None = None, start: float = 0) -> str:
    kind = "Spectrum_Reflectance" if step else "Colorimetric_Reflectance"
    geometry = _element("GeometryChoice", [_element("UnknownGeometry", "Target" if id_ == "Unknown" else "Unknown")])
    parts = [_element("MeasurementType", kind), geometry]
    if step:
        parts.append(_element("WavelengthRange", StartWL=f"{start:g}", Increment=f"{step:g}"))
    if condition in _ILLUMINATIONS:
        parts.append(_element("Device", [_element("DeviceIllumination", _ILLUMINATIONS[condition])]))
    light = [_element("Illuminant", "D50"), _element("Observer", "2_Degree"), _element("Method", "E308_Table5")]
    tristimulus = [] if id_ == "Unknown" else [_element("TristimulusSpec", light)]
    return _element("ColorSpecification", [*tristimulus, _element("MeasurementSpec", parts)], Id=id_)


class _Writer:
    def __init__(self, table: Table, warnings: list[str]) -> None:
        if table.grid and (table.grid.step not in _STEPS or table.grid.start % 1):
            old, spectra = table.shared_spectra()
            start = 10 * float(np.ceil(old.start / 10))
            grid = Grid(start, 10, max(2, int((old.end + 1e-6 - start) // 10) + 1))
            table = replace(table, grid=grid, spectra=resample(spectra, old, grid))
            warnings.append(f"CxF3 has no steps of {old.step:.4g} nm, so the spectra are resampled to {grid}.")
        self.table, self.outline = table, outline_of(table)
        created = table.keywords.get("CREATED", "")
        self.date = created if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?", created) else _NO_DATE
        self.specifications = {"Unknown": _specification("Unknown", None)}
        self.objects: list[str] = []

    def add(self, kind: str, name: str, *parts: str) -> None:
        content, id_ = [_element("CreationDate", self.date), *parts], f"c{len(self.objects) + 1}"
        self.objects.append(_element("Object", content, ObjectType=kind, Name=name, Id=id_))

    def devices(self) -> list[str]:
        amounts = self.outline.amounts
        return [_device(self.table.inks, row) for row in amounts.values.tolist()] if amounts else [""] * len(self.table)

    def colours(self) -> Iterator[str]:
        outline = self.outline
        labs = outline.lab.values if outline.lab else np.full((len(self.table), 3), np.nan)
        for spectrum, lab in zip(row_spectra(self.table, 1), labs.tolist(), strict=True):
            parts = []
            id_ = f"Step{spectrum[1]:g}" if spectrum else "Lab"
            if spectrum:
                start, _, values = spectrum
                parts.append(
                    _element("ReflectanceSpectrum", " ".join(values), StartWL=f"{start:g}", ColorSpecification=id_)
                )
            if not np.isnan(lab[0]):
                numbers = [_element(name, short(value)) for name, value in zip("LAB", lab, strict=True)]
                parts.append(_element("ColorCIELab", numbers, ColorSpecification=id_))
            if parts and id_ not in self.specifications:
                grid = (spectrum[1], spectrum[0]) if spectrum else ()
                self.specifications[id_] = _specification(id_, self.table.condition, *grid)
            yield _element("ColorValues", parts) if parts else ""

    def labels(self, columns: dict[str, list[str]]) -> list[str]:
        rows = zip(*columns.values(), strict=True)
        return [_element("TagCollection", _tags(zip(columns, row, strict=True)), Name="Columns") for row in rows]

    def document(self, custom: str = "") -> bytes:
        keywords = self.outline.keywords | fact_keywords(self.outline, self.table.inks)
        if keywords.get("CREATED") == self.date:
            del keywords["CREATED"]
        creator, description = keywords.pop("ORIGINATOR", "inkstation"), keywords.pop("DESCRIPTOR", "")
        information = [
            _element("Creator", creator),
            _element("CreationDate", self.date) if self.date != _NO_DATE else "",
            _element("Description", description) if description else "",
            *_tags((name, line) for name, value in keywords.items() for line in value.split("\n")),
        ]
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core">',
            _element("FileInformation", information),
            "<cc:Resources><cc:ObjectCollection>",
            *self.objects,
            "</cc:ObjectCollection><cc:ColorSpecificationCollection>",
            *self.specifications.values(),
            "</cc:ColorSpecificationCollection></cc:Resources>",
            *([_element("CustomResources", [custom])] if custom else []),
            "</cc:CxF>\n",
        ]
        return "\n".join(lines).encode()


def _with_exact_rgb(table: Table, outline: Outline) -> dict[str, list[str]]:
    """CxF3's RGB values are whole numbers, so tags hold any that are not."""
    rounded = table.inks.rgb and outline.amounts and np.abs(outline.amounts.values.round(4) % 1).any()
    return outline.text | (outline.amounts_as_text() if rounded else {})


def render_cxf(table: Table, warnings: list[str]) -> bytes:
    """An object for each row, with its ink amounts and its colour."""
    writer = _Writer(table, warnings)
    names = table.columns.get("SAMPLE_NAME", table.ids)
    labels = writer.labels(_with_exact_rgb(table, writer.outline))
    for name, id_, *parts in zip(names, table.ids, writer.colours(), writer.devices(), labels, strict=True):
        writer.add("Trial" if parts[0] else "Target", name or id_, *parts)
    return writer.document()


def render_i1profiler(table: Table, warnings: list[str], readings: bool) -> bytes:
    """Targets, and apart from them the readings, in the same order."""
    inks = table.inks
    table.require_coverages()
    if not inks.rgb:
        if not set(inks.letters) >= set(CMYK.names) or len(inks) > 8:
            raise InputError(
                f"{table.source}: is for {inks}, but i1Profiler takes RGB, or CMYK with up to four more inks. "
                "Write .cxf or .txt instead, or name the inks with --ink-names."
            )
        process = [inks.names[inks.letters.index(letter)] for letter in CMYK.names]
        inks = Inks((*process, *(name for name in inks.names if name not in process)))
    if readings:
        table.require_print()
        table.require_spectra("an .mxf file")
        if not table.condition:
            raise InputError(f"{table.source}: states no measurement condition, which an .mxf needs. Add --condition.")
    elif table.has_readings:
        warnings.append("a .pxf file is a patch list, so the readings are left out.")
    table = replace(table, inks=inks, coverages=table.require_coverages(inks))
    writer = _Writer(table if readings else replace(table, kind="expected", condition=None), warnings)
    columns = _with_exact_rgb(table, writer.outline)
    if not readings and columns != writer.outline.text:
        columns = writer.outline.text
        warnings.append("i1Profiler takes whole RGB values, so they are rounded.")
    for number, parts in enumerate(zip(writer.devices(), writer.labels(columns), strict=True), 1):
        writer.add("Target", f"Target{number}", *parts)
    for number, colour in enumerate(writer.colours() if readings else (), 1):
        writer.add(f"{table.condition}_Measurement", f"{table.condition}_Measurement{number}", colour)
    return writer.document(_prism(table))


def _prism(table: Table) -> str:
    """i1Profiler's own settings. They forbid it to shuffle or replace the patches."""
    inks = table.inks
    space = "RGB" if inks.rgb else "CMYK" if len(inks) == 4 else f"CMYK + {len(inks) - 4}"
    settings = {
        "ColorSpace": space,
        "InkLimit": f"{100 * (table.ink_limit or len(inks)):.0f}",
        "ScramblePatches": "False",
        "TestChartType": "RGB Variable" if inks.rgb else space,
        "TitleString": table.keywords.get("DESCRIPTOR", "inkstation").split("\n")[0],
        "WriteProtected": "True",
        "numberCorePatches": str(len(table)),
        "numberImagePatches": "0",
        "numberSpotPatches": "0",
    }
    solids = nominal_lab(inks, np.eye(len(inks)))
    for number, (name, lab) in enumerate(zip(inks.names[4:], solids[4:], strict=True), 1):
        colour = "|".join(f"{value:.2f}" for value in lab)
        settings[f"PLUS_{number}_COLOR"] = f"{name.replace('|', ' ')}|{colour}|1|2|50|50|{number}"
    attributes = {"xmlns:xrp": "http://www.xrite.com/products/prism", "release": "2.0"}
    return _element("xrp:Prism", [_element("xrp:CustomAttributes", **settings)], **attributes)
