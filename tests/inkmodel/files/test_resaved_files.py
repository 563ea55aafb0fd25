"""Made-up files with what spreadsheets, people and other programs leave in tables and curves."""

import numpy as np
import pytest

from inkmodel.curves.reader import is_curves_file, read_curves
from inkmodel.files import write_table
from inkmodel.inks import CMY

PLAIN = "Name,K,L,a,b\npaper,0,93,1,-2\nblack,100,17,0,1\n"
TI3 = "CTI3\nBEGIN_DATA_FORMAT\nRGB_R RGB_G RGB_B LAB_L LAB_A LAB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n{}END_DATA\n"
CURVES = "INPUT,CMY_C,CMY_M,CMY_Y\n0,0,0,0\n50,40.5,45,55\n100,100,100,100\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + ",,,,\n,,,,\n",
        PLAIN.replace("paper", ",%,-,-,-\npaper"),
        PLAIN.replace("paper", "----,----,----,----,----\npaper"),
        PLAIN.replace("black", "# second sheet,,,,\nblack"),
    ],
)
def test_rows_without_data_are_skipped_under_plain_headers(read, content):
    assert read(content).stated_lab.tolist() == [[93, 1, -2], [17, 0, 1]]


def test_dashes_stand_for_a_patch_that_was_not_read(read):
    table = read(PLAIN + "grey,50,------,------,------\n")
    assert np.isnan(table.stated_lab[2]).all() and "no colour in line 4" in table.warnings[0]


@pytest.mark.parametrize("opening", ["BEGIN_DATA_FORMAT\tas sent\nSAMPLE_ID\t", "BEGIN_DATA_FORMAT\tSAMPLE_ID\n"])
def test_a_note_next_to_begin_data_format_is_no_column(read, opening):
    table = read(opening + "GRAY_K\tLAB_L\tLAB_A\tLAB_B\nEND_DATA_FORMAT\nBEGIN_DATA\n7\t50\t61\t1\t2\nEND_DATA\n")
    assert (list(table.ids), table.coverages.tolist(), table.stated_lab.tolist()) == (["7"], [[0.5]], [[61, 1, 2]])


def test_gloss_labels_in_full_width_letters_are_understood(read):
    assert read("Mode,L,a,b\nＳＣＩ,30,0,0\nSCE,10,0,0\n", condition="SCI").stated_lab.tolist() == [[30, 0, 0]]


def test_rows_with_an_unknown_gloss_label_are_not_mixed_in_silently(read):
    assert "Group is SCE, except in line 2" in read("Group,L,a,b\nwith gloss,30,0,0\nSCE,10,0,0\n").warnings[0]
    assert not read("Group,L,a,b\nSCE,30,0,0\nSCE,10,0,0\n").warnings


def test_fractions_in_a_ti3_are_told_from_percent_by_the_readings(read, tmp_path):
    content = TI3.format("1 1 1 95 0 0\n1 0 0 48 70 50\n")
    table = read(content)
    assert table.coverages.tolist() == [[1, 1, 1], [1, 0, 0]] and "`ink_scale=100`" in table.warnings[0]
    assert read(TI3.format("1 1 1 9 0 0\n1 0 0 8 1 0\n")).coverages.max() == 0.01
    write_table(read(content, ink_scale=100), tmp_path / "percent.ti3")
    assert read((tmp_path / "percent.ti3").read_bytes()).coverages.max() == 0.01


@pytest.mark.parametrize(("stated", "warnings"), [("TRANSMITTANCE", 1), ("Absorbance", 1), ("Reflectance", 0)])
def test_spectra_of_another_quantity_get_a_warning(read, stated, warnings):
    table = read(f'QUANTITY "{stated}"\nName,400,500,600,700\nfilm,0.2,0.3,0.4,0.5\n')
    assert [stated.lower() in warning for warning in table.warnings] == [True] * warnings


@pytest.mark.parametrize(("step", "read_step"), [(1, 10), (2, 10), (5, 5), (20, 20)])
@pytest.mark.parametrize(("header", "row"), [("", "{},{},0.5\n"), ('"FILE:A"\n"INT: 2NM"\n', " {}  {:E}  0.5\n")])
def test_wavelengths_under_no_header_are_read_with_a_warning(read, step, read_step, header, row):
    table = read(header + "".join(row.format(nm, nm / 1000) for nm in range(360, 761, step)))
    assert table.grid.step == read_step and "taken as reflectance" in table.warnings[0]
    assert table.spectra[0] == pytest.approx(table.grid.wavelengths / 1000) and table.spectra[1] == pytest.approx(0.5)


def test_numbered_rows_are_not_taken_for_wavelengths(read, refusal):
    rows = [f"{number},50,1,2\n" for number in range(1, 800)]
    assert len(read("ID,L,a,b\n" + "".join(rows[379:]))) == 420
    assert "no row names columns" in refusal("".join(rows))
    assert "raw counts" in refusal("".join(f"{nm},{30 * nm}\n" for nm in range(380, 731, 10)))


@pytest.mark.parametrize(
    ("content", "replaceable"),
    [
        (CURVES, True),
        (CURVES.replace(",", ";").replace(".", ","), True),
        (CURVES.replace("CMY_", "Cmy "), True),
        (CURVES.replace("\n0,", "\n%,%,%,%\n0,"), True),
        ("Press 2, input curves\n\n" + CURVES, False),
        ("sep=,\n" + CURVES, False),
        (f"```csv\n{CURVES}```\n", True),
        (CURVES.replace("\n", ",checked\n"), False),
        ("".join(",".join(line.split(",")[::-1]) + "\n" for line in CURVES.splitlines()), False),
    ],
)
def test_curves_from_a_spreadsheet_read_alike_but_notes_are_not_overwritten(tmp_path, content, replaceable):
    path = tmp_path / "curves.csv"
    path.write_text(content)
    assert read_curves(path, CMY)(np.full((1, 3), 0.5))[0] == pytest.approx([0.405, 0.45, 0.55])
    assert is_curves_file(path) == replaceable


def qtx(*viewings):
    section = "[STANDARD_DATA 0]\nSTD_NAME=SCI blue\nSTD_VIEWING={}\nSTD_REFLPOINTS=4,\nSTD_REFLINTERVAL=100,\n"
    return "".join(section.format(viewing) + "STD_REFLLOW=400,\nSTD_R=60,40,20,10,\n" for viewing in viewings)


@pytest.mark.parametrize(
    ("content", "condition"),
    [
        (qtx("%R MAV SCE UV Inc", "%R MAV SCE UV 400"), "SCE"),
        (qtx("USAV SCI d/8,"), "SCI"),
        (qtx(""), None),  # a sample's name is no statement
        ("Trait,K,L,a,b\nSCE,0,93,1,-2\nsce,100,17,0,1\n", "SCE"),
        ("Geometry,K,L,a,b\nd/8 SCE,0,93,1,-2\n45/0,100,17,0,1\n", None),
        ("Condition,Specular,K,L,a,b\nM2,SCE,0,93,1,-2\n", "M2"),
    ],
)
def test_gloss_that_every_row_states_is_the_condition(read, content, condition):
    assert read(content).condition == condition


def test_stated_gloss_cannot_be_relabelled_but_leaves_the_light_open(read, refusal):
    assert "was measured as SCE, not SCI" in refusal(qtx("SAV SCE"), condition="SCI")
    assert read(qtx("SAV SCE"), condition="M0").condition == "M0"


@pytest.mark.parametrize(
    ("header", "named"), [("transmittance", "transmittance"), ("Absorbance (AU)", "absorbance"), ("cyan 50", None)]
)
def test_a_column_headed_by_another_quantity_gets_a_warning(read, header, named):
    table = read(f"nm\t{header}\n400\t0.2\n500\t0.3\n600\t0.4\n700\t0.5\n")
    assert [f"says {named}" in warning for warning in table.warnings] == [True] * bool(named)


def test_a_patch_s_name_is_no_quantity(read):
    assert not read("Name,400,500,600,700\nabsorbent paper,0.2,0.3,0.4,0.5\n").warnings


def test_a_web_address_above_a_table_is_no_keyword(read):
    assert read("# https://example.com/inks\n# Paper: matte\n" + PLAIN).keywords == {"PAPER": "matte"}
