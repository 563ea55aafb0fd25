"""CxF3, QTX and workbooks, and the limits on all formats."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from inkmodel.colour.spectra import Grid
from inkmodel.files import limits
from inkmodel.files import read as reader
from inkmodel.inks import CMYK


def cxf(*objects, custom=""):
    specs = "".join(
        f'<ColorSpecification Id="{id_}"><MeasurementSpec><WavelengthRange StartWL="400" Increment="{step}"/>'
        f"<Device><DeviceIllumination>{light}</DeviceIllumination></Device></MeasurementSpec></ColorSpecification>"
        for id_, step, light in (("a", 10, "M0_Incandescent"), ("b", 10, "M1_Daylight"), ("c", 20, "M0_Incandescent"))
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?><CxF xmlns="http://colorexchangeformat.com/CxF3-core"><Resources>'
        f"<ObjectCollection>{''.join(objects)}</ObjectCollection>"
        f"<ColorSpecificationCollection>{specs}</ColorSpecificationCollection></Resources>{custom}</CxF>"
    )


def item(name, *spectra, device="", row=None):
    place = {} if row is None else {"Page": 1, "Column": 0, "Row": row, "SampleID": -1}
    tags = "".join(f'<Tag Name="{key}" Value="{value}"/>' for key, value in place.items())
    return (
        f'<Object Name="{name}" Id="{name}"><ColorValues>{"".join(spectra)}</ColorValues>'
        f"<DeviceColorValues>{device}</DeviceColorValues><TagCollection>{tags}</TagCollection></Object>"
    )


def spectrum(values, spec="a", more=""):
    return f'<ReflectanceSpectrum ColorSpecification="{spec}" {more}>{values}</ReflectanceSpectrum>'


def five_inks(orange):
    process = "<Cyan>10</Cyan><Magenta>20</Magenta><Yellow>30</Yellow><Black>40</Black>"
    spot = f"<SpotColor><Name>Orange</Name><Percentage>{orange}</Percentage></SpotColor>" if orange else ""
    return f"<ColorCMYKPlusN>{process}{spot}</ColorCMYKPlusN>"


def test_i1profiler_targets_pair_with_readings_by_place_or_else_by_order(read, refusal):
    def file(rows):
        targets = [item(f"Target{n + 1}", device=five_inks(50 * n), row=rows and n) for n in (0, 1)]
        return [*targets, *(item(f"M0_Measurement{n}", spectrum(f".{n + 1} .5"), row=rows and 1 - n) for n in (0, 1))]

    table = read(cxf(*file(None)))
    assert (table.ids, str(table.inks), table.condition) == (["1", "2"], "C,M,Y,K,Orange", "M0")
    assert (table.coverages[:, 4].tolist(), table.spectra[:, 0].tolist()) == ([0, 0.5], [0.1, 0.2])
    assert read(cxf(*file(True))).coverages[:, 4].tolist() == [0.5, 0]
    assert "1 patches have no reading" in read(cxf(*file(True)[:3])).warnings[0]
    assert "2 targets but 1 readings" in refusal(cxf(*file(None)[:3]))


def test_one_object_may_hold_several_conditions(read, refusal):
    text = cxf(item("Sky &amp; sea", spectrum(".1 .2"), spectrum(".3 .4", "b")))
    assert "`condition`" in refusal(text)
    table = read(text.encode("utf-16"), condition="M1")
    assert (table.spectra.tolist(), table.columns) == ([[0.3, 0.4]], {"SAMPLE_NAME": ["Sky & sea"]})


def test_cxf_spectra_may_differ_in_start_and_step(read):
    table = read(cxf(item("1", spectrum(".1 .2 .3", more='StartWL="390"')), item("2", spectrum(".4 .6", "c"))))
    assert table.grid == Grid(390, 10, 4)
    assert np.array_equal(table.spectra, [[0.1, 0.2, 0.3, np.nan], [np.nan, 0.4, np.nan, 0.6]], equal_nan=True)
    assert table.require_spectra("")[1].tolist() == [[0.2, 0.3], [0.4, 0.5]]


def test_cxf_rgb_follows_its_stated_range(read):
    device = "<ColorRGB><MaxRange>1000</MaxRange><R>1000</R><G>500</G><B>0</B></ColorRGB>"
    assert read(cxf(item("1", device=device))).coverages.tolist() == [[1, 0.5, 0]]


def test_spot_ink_tints_on_paper_become_ink_amounts(read):
    sets = "".join(
        f'<MeasurementSet Background="{under}"><Measurement TintLevel="40" ObjectRef="{name}"/></MeasurementSet>'
        for under, name in (("Substrate", "p"), ("ProcessBlack", "q"))
    )
    custom = f'<CustomResources><SpotInkCharacterisation SpotInkName="Teal">{sets}</SpotInkCharacterisation></CustomResources>'  # noqa: E501
    table = read(cxf(item("p", spectrum(".5 .6")), item("q", spectrum(".1 .1")), custom=custom))
    assert (table.inks.names, table.coverages.tolist(), table.spectra.tolist()) == (("Teal",), [[0.4]], [[0.5, 0.6]])
    assert "left out" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities are never expanded"),
        ("<a>" * 65 + "</a>" * 65, "limit of 64"),
        (cxf(item("1", spectrum(".1 .2")))[:-9], "cut short"),
        (cxf(item("1", spectrum(".1 x"))), "object 1: SPECTRAL_NM410 is 'x'"),
        (cxf(item("1", spectrum(".1 .2", "missing"))), "StartWL"),
        ("<CXF><SampleSet/></CXF>", "no CxF3 objects"),
    ],
)
def test_bad_xml_is_refused(refusal, text, cause):
    assert cause in refusal(text)


QTX = """[STANDARD_DATA 0]
STD_NAME=Navy, dark
STD_REFLPOINTS=3,
STD_REFLINTERVAL=10,
STD_REFLLOW=400,
STD_VIEWING=SCI,
STD_R= 10.5,20,
30,[BATCH_DATA 0]
STD_NAME=Navy, dark
BAT_NAME=Lot 1
BAT_REFLPOINTS=2
BAT_REFLINTERVAL=10
BAT_REFLLOW=390
BAT_R=40, 50
"""


def test_qtx_standards_and_batches_keep_their_own_ranges(read):
    table = read(QTX)
    assert table.grid == Grid(390, 10, 4)
    assert np.array_equal(table.spectra, [[np.nan, 0.105, 0.2, 0.3], [0.4, 0.5, np.nan, np.nan]], equal_nan=True)
    assert table.columns["SAMPLE_NAME"] == ["Navy, dark", "Lot 1"]
    assert table.columns["STD_NAME"] == ["", "Navy, dark"]


def test_a_qtx_spectrum_that_lost_a_value_is_refused(refusal):
    assert "line 8: BAT_R has 1 values" in refusal(QTX.replace("40, ", ""))


def test_a_qtx_spectrum_with_a_value_too_many_is_refused(refusal):
    assert "BAT_R has 3 values, but BAT_REFLPOINTS is 2" in refusal(QTX.replace("40, 50", "40, 50, 60"))


def workbook(percent=False, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[sheet.max_row] if percent else ():
            cell.number_format = "0.0%"
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_the_sheet_with_patches_is_found_below_its_title(read):
    rows = [["Press run"], [], [None, *"CMYK", 380, 390], [None, 10, "20", 0, 0, 0.25, 0.5]]
    table = read(workbook(Notes=[["Printed on Monday"]], Data=rows))
    assert (table.inks, table.coverages.tolist()) == (CMYK, [[0.1, 0.2, 0, 0]])
    assert (table.spectra.tolist(), table.columns) == ([[0.25, 0.5]], {})


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_not_read(read, state):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Old=[["K"], [10]], New=[["K"], [20]])))
    book["Old"].sheet_state = state
    book.save(data := io.BytesIO())
    assert read(data.getvalue()).coverages.tolist() == [[0.2]]


def test_cells_shown_as_percent_are_percent(read):
    assert read(workbook(percent=True, Data=[["K"], [0.005]])).coverages.tolist() == [[0.005]]


def test_cgats_in_a_sheet_is_still_cgats(read):
    rows = [["FILTER", "M1"], ["BEGIN_DATA_FORMAT"], ["SAMPLE_NAME", "GRAY_K"], ["END_DATA_FORMAT"], ["BEGIN_DATA"]]
    table = read(workbook(Data=[*rows, ["mid grey", 50], ["END_DATA"]]))
    assert (table.columns, table.condition) == ({"SAMPLE_NAME": ["mid grey"]}, "M1")


def test_a_workbook_names_the_sheet_and_row_of_a_fault(refusal):
    assert "sheet 'Data', row 3: M is empty" in refusal(workbook(Data=[[*"CMY"], [1, 2, 3], [1, "=A1", 3]]))
    assert "`table=1`" in refusal(workbook(One=[["K"], [10]], Two=[["K"], [20]]))
    assert "not a readable .xlsx" in refusal(workbook(Data=[["K"], [10]])[:-50])


@pytest.mark.parametrize(
    ("part", "cause"), [('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"), ("<a>" * 99 + "</a>" * 99, "nested")]
)
def test_the_xml_inside_a_workbook_has_the_same_limits(refusal, part, cause):
    data = io.BytesIO(workbook(Data=[["K"], [10]]))
    with zipfile.ZipFile(data, "a") as archive:
        archive.writestr("xl/more.xml", part)
    assert cause in refusal(data.getvalue())


def test_a_workbook_is_limited_by_its_unpacked_size(refusal, monkeypatch):
    monkeypatch.setattr("inkmodel.files.formats.xlsx.MAX_BYTES", 1000)
    assert "unpacks to more than the limit" in refusal(workbook(Data=[["K"], [10]]))


def test_too_many_rows_or_columns_are_refused(refusal):
    assert "1,000,000 rows" in refusal("K\n" + "5\n" * (limits.MAX_ROWS + 1))
    assert "5,000 columns" in refusal("K" + ",x" * 5000 + "\n" + "5," * 5000 + "5\n")


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 512 MB"):
        reader.read_table(tmp_path / "huge")
