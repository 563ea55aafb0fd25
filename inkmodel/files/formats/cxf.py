"""Reading and writing CxF3 (ISO 17972), with i1Profiler's patch lists (.pxf) and readings (.mxf).

i1Profiler's .txf and the tints of CxF/X-4 are only read.
"""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from xml.etree.ElementTree import Element, ParseError, iterparse
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.colour.spectra import Grid, resample
from inkmodel.errors import InputError
from inkmodel.files.columns.names import LAB, LCH, XYZ, band
from inkmodel.files.export_table import ExportTable, format_number, row_spectra, to_export_table, xml_safe
from inkmodel.files.formats.cgats import metadata_keywords
from inkmodel.files.limits import check_size, check_xml
from inkmodel.files.metadata import Keywords, condition_in, joined_names, specular_in
from inkmodel.files.options import SPECULAR
from inkmodel.files.raw_table import RawTable, band_cells, from_records, parse_number
from inkmodel.inks import CMYK, RGB, Inks
from inkmodel.spelling import option
from inkmodel.table import Table

Record = dict[str, str]
PROCESS = dict(zip(("Cyan", "Magenta", "Yellow", "Black"), CMYK.names, strict=True))
_TRIPLES = {"ColorCIELab": LAB, "ColorCIEXYZ": XYZ, "ColorCIELCh": LCH}
_INK_MODELS = ("ColorCMYKPlusN", "ColorPantoneHexachrome", "ColorCustom", "ColorCMYK")
_SPEC_KEYWORDS = {
    "Illuminant": "ILLUMINATION_NAME",
    "Observer": "OBSERVER_ANGLE",
    "CalibrationStandard": "DEVCALSTD",
    "Model": "INSTRUMENTATION",
    "Backing": "SAMPLE_BACKING",
}
_FILE_KEYWORDS = {"Creator": "ORIGINATOR", "CreationDate": "CREATED", "Description": "DESCRIPTOR"}

_ILLUMINATIONS = {"M0": "M0_Incandescent", "M1": "M1_Daylight", "M2": "M2_UVExcluded", "M3": "M3_Polarized"}
_STEPS = (1, 2, 5, 10, 20)  # all that the schema allows
_NO_DATE = "1970-01-01T00:00:00Z"  # the schema needs one, and the clock would make the same table give other bytes


@dataclass
class _Object:
    number: int
    attributes: Record
    tags: Record
    inks: Record = field(default_factory=dict)  # percent, by ink
    rgb: Record = field(default_factory=dict)
    colours: list[Element] = field(default_factory=list)

    @property
    def location(self) -> tuple[str, ...]:
        return tuple(self.tags.get(name, "") for name in ("Page", "Row", "Column"))


@dataclass
class _Document:
    source: str
    objects: list[_Object] = field(default_factory=list)
    specs: dict[str, Record] = field(default_factory=dict)
    keywords: Keywords = field(default_factory=list)
    spot_inks: list[Element] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, item: _Object) -> str:
        return f"{self.source}, object {item.number}"

    @cached_property
    def has_both_glosses(self) -> bool:
        return {specular_in(spec.get("SphereGeometry", "")) for spec in self.specs.values()} >= set(SPECULAR)

    def spec(self, colour: Element) -> Record:
        return self.specs.get(colour.get("ColorSpecification", ""), {})


Sample = tuple[_Object, list[Element]]  # an object, and the values of one of its readings


def parse(text: str, source: str) -> list[RawTable]:
    """A table for each measurement condition."""
    document = _load(text, source)
    groups: dict[str, list[Sample]] = {}
    for item in document.objects:
        for condition, colours in _readings(document, item):
            groups.setdefault(condition, []).append((item, colours))
    targets = [item for item in document.objects if (item.inks or item.rgb) and not item.colours]
    if not groups and not targets:
        raise InputError(f"{source}: has no object with reflectance, Lab, XYZ or ink amounts. Export it again.")
    return [_table(document, condition, samples, targets) for condition, samples in (groups or {"": []}).items()]


def _load(text: str, source: str) -> _Document:
    data = re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode(errors="replace")  # the declared encoding no longer holds
    check_xml(data, source)
    document = _Document(source)
    try:
        for _, element in iterparse(io.BytesIO(data)):
            element.tag = tag = element.tag.rpartition("}")[2]
            if tag == "Object":
                document.objects.append(_object(element, len(document.objects) + 1))
                check_size(source, len(document.objects) // 5)  # a patch has a target and up to four conditions
                element.clear()
            elif tag == "ColorSpecification":
                spec = {child.tag: _text(child) for child in element.iter() if _text(child)}
                ranges = {name: value for child in element.iter("WavelengthRange") for name, value in child.items()}
                document.specs[element.get("Id", "")] = spec | ranges
            elif tag == "FileInformation":
                document.keywords += [(_FILE_KEYWORDS[c.tag], _text(c)) for c in element if c.tag in _FILE_KEYWORDS]
                document.keywords += [(c.get("Name", ""), c.get("Value", "")) for c in element.iter("Tag")]
            elif tag == "SpotInkCharacterisation":
                document.spot_inks.append(element)
    except ParseError as error:
        raise InputError(f"{source}: the XML is damaged ({error}). Export the file again.") from error
    if not document.objects:
        raise InputError(f"{source}: is XML, but has no CxF3 objects. Export CxF3 (not CxF 1 or 2), CGATS or CSV.")
    return document


def _text(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def _object(element: Element, number: int) -> _Object:
    tags = {tag.get("Name", ""): tag.get("Value", "") for tag in element.iterfind("TagCollection/Tag")}
    item = _Object(number, dict(element.attrib), tags)
    item.colours = [c for c in element.iterfind("ColorValues/*") if c.tag in ("ReflectanceSpectrum", *_TRIPLES)]
    devices = {child.tag: child for child in element.iterfind("DeviceColorValues/*")}
    if model := next((name for name in _INK_MODELS if name in devices), None):
        for ink in devices[model]:
            if ink.tag == "SpotColor":
                name = _text(ink.find("Name"))
                item.inks[name if name and name not in item.inks else f"Spot {len(item.inks) + 1}"] = _text(
                    ink.find("Percentage")
                )
            else:
                item.inks[PROCESS.get(ink.tag, ink.tag)] = _text(ink)
    elif (rgb := devices.get("ColorRGB")) is not None:
        full = parse_number(_text(rgb.find("MaxRange")) or "255")
        for name, letter in zip(RGB.fields, RGB.names, strict=True):
            cell = _text(rgb.find(letter))
            value = parse_number(cell)
            item.rgb[name] = cell if full == 255 or value is None else f"{value * 255 / full}" if full else ""
    return item


def _readings(document: _Document, item: _Object) -> list[tuple[str, list[Element]]]:
    """Each of an object's readings with its condition: a spectrum and the Lab that belongs to it, or Lab alone."""
    by_condition: dict[str, list[Element]] = {}
    for colour in item.colours:
        by_condition.setdefault(_condition(document, item, colour), []).append(colour)
    has_spectra = any(colour.tag == "ReflectanceSpectrum" for colour in item.colours)
    readings = []
    for condition, colours in by_condition.items():
        spectra = [colour for colour in colours if colour.tag == "ReflectanceSpectrum"]
        stated = [colour for colour in colours if colour.tag in _TRIPLES]
        # Of several, take the one for D50 and 2°, and Lab before XYZ.
        stated.sort(key=lambda c: (_is_other_colorimetry(document.spec(c)), list(_TRIPLES).index(c.tag)))
        if spectra:
            readings += [(condition, [spectrum, *stated[: len(spectra) == 1]]) for spectrum in spectra]
        elif condition or not has_spectra:
            readings.append((condition, stated[:1]))
    return readings


def _is_other_colorimetry(spec: Record) -> bool:
    return spec.get("Illuminant", "D50") != "D50" or spec.get("Observer", "").startswith("10")


def _condition(document: _Document, item: _Object, colour: Element) -> str:
    spec = document.spec(colour)
    if document.has_both_glosses and (gloss := specular_in(spec.get("SphereGeometry", ""))):
        return gloss
    for clue in (spec.get("DeviceIllumination"), item.attributes.get("ObjectType"), colour.get("ColorSpecification")):
        if clue and (condition := condition_in(clue)):
            return condition
    if spec.get("DevicePolarization") in ("true", "1"):
        return "M3"
    return "M2" if spec.get("DeviceFilter") == "Filter_UVExcluded" else ""


def _colour_cells(document: _Document, item: _Object, colour: Element) -> Record:
    if colour.tag in _TRIPLES:
        parts = {child.tag.upper(): _text(child) for child in colour}
        return {name: parts.get(name[-1], "") for name in _TRIPLES[colour.tag]}
    spec, values = document.spec(colour), _text(colour).split()
    start = parse_number(colour.get("StartWL") or spec.get("StartWL", "")) or 0
    step = parse_number(spec.get("Increment") or colour.get("Increment", "")) or 0
    if not step > 0 and (start, start + 10 * (len(values) - 1)) in ((380, 730), (400, 700), (380, 780), (360, 780)):
        step = 10  # no other step would end these where instruments do
    if not (band(f"{start:g}") and 0.1 <= step <= 100):
        raise InputError(f"{document.place(item)}: its spectrum has no usable StartWL and Increment. Export it again.")
    return band_cells(values, start, step)


def _paired(document: _Document, samples: list[Sample], targets: list[_Object]) -> list[_Object]:
    """The object that holds each reading's ink amounts. i1Profiler keeps targets and readings apart."""
    items = [item for item, _ in samples]
    placed = {target.location: target for target in targets}
    if len(placed) == len(targets) and all(all(item.location) and item.location in placed for item in items):
        if unread := len(placed.keys() - {item.location for item in items}):
            document.warnings.append(f"{unread} patches have no reading, and are left out.")
        return [placed[item.location] for item in items]
    if len(items) != len(targets):
        raise InputError(
            f"{document.source}: has {len(targets)} targets but {len(items)} readings, and no places to pair them by. "
            "Finish measuring, and export it again."
        )
    return targets


def _with_tints(document: _Document, samples: list[Sample]) -> list[Sample]:
    """CxF/X-4's readings with their tints as ink amounts. Those printed over black are no plain halftones."""
    tints = {}
    for number, ink in enumerate(document.spot_inks, 1):
        for group in ink.iter("MeasurementSet"):
            for tint in group.iter("Measurement"):
                amount = {ink.get("SpotInkName") or f"Spot {number}": tint.get("TintLevel", "")}
                on_paper = group.get("Background", "Substrate").lower() == "substrate"
                tints[tint.get("ObjectRef"), tint.get("ReflectanceSpectrumNameRef")] = amount if on_paper else {}
    kept: list[Sample] = []
    for item, colours in samples:
        id_, name = item.attributes.get("Id"), colours[0].get("Name") if colours else None
        if amount := tints.get((id_, name), tints.get((id_, None), {})):
            kept.append((_Object(item.number, item.attributes, item.tags, amount), colours))
    if 0 < len(kept) < len(samples):
        document.warnings.append(f"{len(samples) - len(kept)} readings are no tints on bare paper, and are left out.")
    return kept or samples


def _labels(item: _Object) -> Record:
    tags = dict(item.tags)
    if "SAMPLE_ID" in tags:
        return tags
    id_, name = tags.pop("SampleID", ""), tags.pop("SampleName", "")
    own = item.attributes.get("Name", "")
    # i1Profiler names an object after its type and its number, and writes -1 for no ID.
    numbered = re.fullmatch(r"(?:Target|(?:M\d_)?Measurement)?(\d+)", own)
    id_ = id_ if id_ not in ("", "-1") else numbered[1] if numbered else ""
    return {"SAMPLE_ID": id_, "SAMPLE_NAME": name or ("" if numbered else own), **tags}


def _table(document: _Document, condition: str, samples: list[Sample], targets: list[_Object]) -> RawTable:
    document.warnings = []
    if document.spot_inks:
        samples = _with_tints(document, samples)
    if targets and samples and not any(item.inks or item.rgb for item, _ in samples):
        owners = _paired(document, samples, targets)
    else:  # each object is a patch, read or not
        samples = sorted([*samples, *((item, []) for item in targets)], key=lambda sample: sample[0].number)
        owners = [item for item, _ in samples]
    inks = Inks(tuple(dict.fromkeys(name for owner in owners for name in owner.inks)))
    check_size(document.source, len(owners), len(inks))
    has_amounts = all(owner.inks for owner in owners) or all(owner.rgb for owner in owners)
    if not has_amounts and any(owner.inks or owner.rgb for owner in owners):
        document.warnings.append("its objects do not all have amounts of the same inks, so none are read.")
    fields = dict(zip(inks.fields, inks.names, strict=True))
    records = []
    for owner, (item, colours) in zip(owners, samples, strict=True):
        record = (
            owner.rgb | {column: owner.inks.get(name, "0") for column, name in fields.items()} if has_amounts else {}
        )
        record |= _labels(owner)
        if colours and colours[0].get("Name") and colours[0].tag not in _TRIPLES:
            record["SPECTRUM_NAME"] = colours[0].get("Name", "")
        for colour in colours:
            record |= _colour_cells(document, item, colour)
        records.append(record)
    for name, keep in (("SAMPLE_ID", all), ("SAMPLE_NAME", any)):
        if not keep(record.get(name) for record in records) and "SAMPLE_ID" not in owners[0].tags:
            records = [{key: cell for key, cell in record.items() if key != name} for record in records]

    raw = from_records(records, [item.number for item, _ in samples], document.source, "CxF3")
    raw.unit, raw.spectral_scale, raw.ink_scale = "object", 1, 100 if inks else 255
    spec = {
        name: value for _, colours in samples for colour in colours[:1] for name, value in document.spec(colour).items()
    }
    stated = [(word, spec[name].replace("_", " ")) for name, word in _SPEC_KEYWORDS.items() if name in spec]
    known = {name for name, _ in document.keywords}
    raw.keywords = [(n, value) for n, value in document.keywords if n != "MEASUREMENT_CONDITION" or value in SPECULAR]
    raw.keywords += [(name, value) for name, value in stated if name not in known]
    raw.keywords += [("MEASUREMENT_CONDITION", condition), ("INK_NAMES", joined_names(inks))]
    for warning in document.warnings:
        raw.warn(warning)
    return raw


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
        parts = [_element(name, format_number(value)) for name, value in zip(PROCESS, values[:process], strict=False)]
        parts += [
            _element("SpotColor", [_element("Name", name), _element("Percentage", format_number(value))])
            for name, value in zip(inks.names[process:], values[process:], strict=True)
        ]
    named = {"Name": "Inks"} if model == "ColorCustom" else {}
    return _element("DeviceColorValues", [_element(model, parts, **named, ColorSpecification="Unknown")])


def _specification(
    id_: str, condition: str | None, standard: str | None, step: float | None = None, start: float = 0
) -> str:
    kind = "Spectrum_Reflectance" if step else "Colorimetric_Reflectance"
    geometry = _element("GeometryChoice", [_element("UnknownGeometry", "Target" if id_ == "Unknown" else "Unknown")])
    parts = [_element("MeasurementType", kind), geometry]
    if step:
        parts.append(_element("WavelengthRange", StartWL=f"{start:g}", Increment=f"{step:g}"))
    if standard:
        parts.append(_element("CalibrationStandard", standard))
    if condition in _ILLUMINATIONS:
        parts.append(_element("Device", [_element("DeviceIllumination", _ILLUMINATIONS[condition])]))
    colorimetry = [_element("Illuminant", "D50"), _element("Observer", "2_Degree"), _element("Method", "E308_Table5")]
    tristimulus = [] if id_ == "Unknown" else [_element("TristimulusSpec", colorimetry)]
    return _element("ColorSpecification", [*tristimulus, _element("MeasurementSpec", parts)], Id=id_)


class _Writer:
    def __init__(self, table: Table, warnings: list[str]) -> None:
        if table.grid and (table.grid.step not in _STEPS or table.grid.start % 1):
            old, spectra = table.shared_spectra()
            start = 10 * float(np.ceil(old.start / 10))
            grid = Grid(start, 10, max(2, int((old.end + 1e-6 - start) // 10) + 1))
            table = replace(table, grid=grid, spectra=resample(spectra, old, grid))
            warnings.append(f"CxF3 has no steps of {old.step:.4g} nm, so the spectra are resampled to {grid}.")
        self.table, self.export = table, to_export_table(table)
        created = table.keywords.get("CREATED", "")
        self.date = created if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(Z|[+-]\d\d:\d\d)?", created) else _NO_DATE
        self.specifications = {"Unknown": _specification("Unknown", None, None)}
        self.objects: list[str] = []

    def add(self, kind: str, name: str, *parts: str) -> None:
        content, id_ = [_element("CreationDate", self.date), *parts], f"c{len(self.objects) + 1}"
        self.objects.append(_element("Object", content, ObjectType=kind, Name=name, Id=id_))

    def devices(self) -> list[str]:
        amounts = self.export.amounts
        return [_device(self.table.inks, row) for row in amounts.values.tolist()] if amounts else [""] * len(self.table)

    def colours(self) -> Iterator[str]:
        export = self.export
        labs = export.lab.values if export.lab else np.full((len(self.table), 3), np.nan)
        for spectrum, lab in zip(row_spectra(self.table, 1), labs.tolist(), strict=True):
            parts = []
            id_ = f"Step{spectrum[1]:g}" if spectrum else "Lab"
            if spectrum:
                start, _, values = spectrum
                parts.append(
                    _element("ReflectanceSpectrum", " ".join(values), StartWL=f"{start:g}", ColorSpecification=id_)
                )
            if not np.isnan(lab[0]):
                numbers = [_element(name, format_number(value)) for name, value in zip("LAB", lab, strict=True)]
                parts.append(_element("ColorCIELab", numbers, ColorSpecification=id_))
            if parts and id_ not in self.specifications:
                grid = (spectrum[1], spectrum[0]) if spectrum else ()
                self.specifications[id_] = _specification(id_, self.table.condition, self.table.standard, *grid)
            yield _element("ColorValues", parts) if parts else ""

    def labels(self, columns: dict[str, list[str]]) -> list[str]:
        rows = zip(*columns.values(), strict=True)
        return [_element("TagCollection", _tags(zip(columns, row, strict=True)), Name="Columns") for row in rows]

    def document(self, custom: str = "") -> bytes:
        keywords = self.export.keywords | metadata_keywords(self.export, self.table.inks)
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


def _with_exact_rgb(table: Table, export: ExportTable) -> dict[str, list[str]]:
    """CxF3's RGB values are whole numbers, so tags hold any that are not."""
    rounded = table.inks.rgb and export.amounts and np.abs(export.amounts.values.round(4) % 1).any()
    return export.text | (export.amounts_as_text() if rounded else {})


def render_cxf(table: Table, warnings: list[str]) -> bytes:
    """An object for each row, with its ink amounts and its colour."""
    writer = _Writer(table, warnings)
    names = table.columns.get("SAMPLE_NAME", table.ids)
    labels = writer.labels(_with_exact_rgb(table, writer.export))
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
                f"Write .cxf or .txt instead, or name the inks with {option('ink_names')}."
            )
        process = [inks.names[inks.letters.index(letter)] for letter in CMYK.names]
        inks = Inks((*process, *(name for name in inks.names if name not in process)))
    if readings:
        table.require_print()
        table.require_spectra("an .mxf file")
        if not table.condition:
            raise InputError(
                f"{table.source}: states no measurement condition, which an .mxf needs. Add {option('condition')}."
            )
        if table.condition not in _ILLUMINATIONS:
            raise InputError(f"{table.source}: is {table.condition}, but an .mxf takes M0 to M3. Write .cxf or .txt.")
    elif table.has_readings:
        warnings.append("a .pxf file is a patch list, so the readings are left out.")
    table = replace(table, inks=inks, coverages=table.require_coverages(inks))
    writer = _Writer(table if readings else replace(table, kind="expected", condition=None), warnings)
    columns = _with_exact_rgb(table, writer.export)
    if not readings and columns != writer.export.text:
        columns = writer.export.text
        warnings.append("i1Profiler takes whole RGB values, so they are rounded.")
    for number, parts in enumerate(zip(writer.devices(), writer.labels(columns), strict=True), 1):
        writer.add("Target", f"Target{number}", *parts)
    for number, colour in enumerate(writer.colours() if readings else (), 1):
        writer.add(f"{table.condition}_Measurement", f"{table.condition}_Measurement{number}", colour)
    return writer.document(_prism_settings(table))


def _prism_settings(table: Table) -> str:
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
