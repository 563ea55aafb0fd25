"""Each file of `awkward/` stands for a kind that users have. Variations of each follow it."""

import io
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkmodel.errors import InputError
from inkmodel.files import (
    ReadOptions,
    holds_measurements,
    holds_patch_list,
    join,
    read_conditions,
    read_table,
    require_patch_list_format,
    stack,
    write_table,
)
from inkmodel.inks import CMYK, RGB, Inks

AWKWARD = Path(__file__).parent / "awkward"
WRITTEN = [".txt", ".csv", ".xlsx", ".cxf", ".ti3", ".qtx"]


def text(name):
    return (AWKWARD / name).read_text()


def cgats(names, *rows, keywords=""):
    lines = [keywords, "BEGIN_DATA_FORMAT", names, "END_DATA_FORMAT", "BEGIN_DATA", *rows, "END_DATA", ""]
    return "CGATS.17\n" + "\n".join(lines)


def workbook(content):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in content.split("\n"):
        book.active.append([cell or None for cell in line.split("\t")])
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "rows", "row", "amounts", "lab", "warning"),
    [
        ("cgats_spacer_note.txt", 2, 1, [0, 1, 0, 0], [48.7, 72.4, -3.9], "notes"),
        ("cgats_spacer_note.xlsx", 3, 2, [0, 1, 0, 0], [48.7, 72.4, -3.9], "notes"),
        ("cgats_spacer_note.xlsx", 3, 1, [0, 0.5, 0, 0], [70.5, 33.1, -5.7], "notes"),
        ("cgats_spacer_column.xlsx", 3, 0, [0, 0, 0, 0], [93.4, 0.8, -2.6], None),
        ("cgats_spacer_column.xlsx", 3, 2, [1, 0, 0, 0], [56.1, -35.2, -48.3], None),
        ("comma_space_nm.csv", 2, 0, None, [76.07, 0, 0], None),
        ("it8_title_plain_table.txt", 3, 0, None, [21.4, 9.1, 3.3], None),
        ("embedded_targ.icc", 4, 3, [0, 0, 0, 1], [17.2, 0.3, 0.6], None),
        ("lab_d65_column.csv", 3, 1, [1, 0, 0, 0], [57.3, -25.2, -44.3], "D65 and the 10° observer"),
        ("lab_d65_header.csv", 3, 1, [1, 0, 0, 0], [57.3, -25.2, -44.3], "D65"),
        ("gray_wedge.txt", 6, 5, [1], [17.6, 0.3, 0.4], None),
        ("gray_w.ti3", 5, 0, [0], [94.87], None),
        ("gray_w.ti3", 5, 4, [1], [8.39], None),
        ("rgb255.ti3", 4, 1, [128 / 255] * 3, [53.81], None),
    ],
)
def test_an_awkward_file_gives_its_stated_values(name, rows, row, amounts, lab, warning):
    table = read_table(AWKWARD / name)
    assert len(table) == rows
    assert table.coverages is None if amounts is None else table.coverages[row] == pytest.approx(amounts)
    assert table.lab[row, : len(lab)] == pytest.approx(lab, abs=0.01)
    assert [warning in line for line in table.warnings] == ([True] if warning else [])


def test_a_colorburst_file_is_named(refusal):
    assert "ColorBurst file, with no column names" in refusal(text("colorburst.lin"))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), as_sheet=st.sampled_from([False] * 5 + [True]))
def test_cells_keep_their_columns_among_spacers_gaps_and_notes(tmp_path_factory, seed, as_sheet):
    random = np.random.default_rng(seed)
    names = ["SAMPLE_ID", "GRAY_K", "LAB_L", "LAB_A", "LAB_B"]
    for extra in ["TVI", "DENSITY", *[""] * random.integers(4)]:
        names.insert(random.integers(len(names) + 1), extra)
    names = "\t".join(names).rstrip("\t").split("\t")
    values = [dict(zip(names, map(str, random.integers(2, 99, 20)), strict=False)) | {"": ""} for _ in range(4)]
    rows = []
    for row in values:
        row |= {name: "" for name in ("TVI", "DENSITY") if random.random() < 0.4}
        rows.append("\t".join(row[name] for name in names) + random.choice(["", "\t\t1.42", "\t\tread again"]))
    content, path = cgats("\t".join(names), *rows), tmp_path_factory.mktemp("cells") / "file"
    path.write_bytes(workbook(content) if as_sheet else content.encode())
    table = read_table(path)
    assert table.lab.tolist() == [[float(row["LAB_" + part]) for part in "LAB"] for row in values]
    assert table.columns == {name: [row[name] for row in values] for name in ("TVI", "DENSITY")}


def test_a_note_never_fills_an_empty_colour(refusal):
    rows = ["1\t50\t1\t2", "2\t60\t\t3\t1.42", "3\t70\t1\t2"]
    assert "LAB_A is empty" in refusal(cgats("SAMPLE_ID\tLAB_L\tLAB_A\tLAB_B", *rows))


def test_a_second_tab_after_a_short_name_only_aligns(read):
    table = read(cgats("SAMPLE_NAME\tLAB_L\tLAB_A\tLAB_B", "dark skin\t38\t13\t14", "red\t\t42\t53\t28"))
    assert table.lab.tolist() == [[38, 13, 14], [42, 53, 28]]


def test_a_plain_table_may_have_a_note_beside_it(read):
    table = read("K\t\tTVI\tL\ta\tb\n0\t\t\t95\t0\t1\t\t1.42\n100\t\t0\t17\t0\t2\n")
    assert table.lab.tolist() == [[95, 0, 1], [17, 0, 2]]


@pytest.mark.parametrize("separator", ["\t", ",", ", ", " "])
@pytest.mark.parametrize("hue", ["h", "hab", "Hue"])
def test_free_text_above_a_table_is_not_its_header(read, separator, hue):
    above = 'IT8.7/2\nMEASUREMENT_GEOMETRY "45/0, M2"\nThe X Y Z and L a b of a black and a white patch\n\n'
    rows = [f"ID L a b C {hue}", "A1 21.4 9.1 3.3 9.7 20", "A2 88 0.6 1.9 2 72"]
    table = read(above + "\n".join(row.replace(" ", separator) for row in rows))
    assert (table.ids, table.lab[0].tolist(), table.coverages) == (["A1", "A2"], [21.4, 9.1, 3.3], None)
    assert table.condition == "M2"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("L* (D65/10°)\ta* (D65/10°)\tb* (D65/10°)\n50\t1\t2", "D65 and the 10° observer"),
        ("L*(10°/A),a*(10°/A),b*(10°/A)\n50,1,2", "A and the 10° observer"),
        ("LAB_L_F11,LAB_A_F11,LAB_B_F11\n50,1,2", "F11"),
        ("D65 L*,D65 a*,D65 b*\n50,1,2", "D65"),
        ("L*(D50/10),a*(D50/10),b*(D50/10)\n50,1,2", "for the 10° observer"),
        ("Illuminant/Observer: C/2\nL,a,b\n50,1,2", "for C,"),
        ("Values for D65/10\nL,a,b\n50,1,2", "D65"),
        ("Ill/Obs,L,a,b\nD65/2,50,1,2\nF2/2,51,1,2", "D65 and F2"),
        ("L* (D50/2°),a* (D50/2°),b* (D50/2°)\n50,1,2", None),
        ("Illuminant,Observer,L,a,b\nD50,2°,50,1,2", None),
        ("L*(D65),a*(D65),b*(D65),L*(D50),a*(D50),b*(D50)\n9,9,9,50,1,2", None),
    ],
)
def test_lab_for_another_light_is_kept_with_a_warning_that_survives_conversion(read, tmp_path, content, named):
    table = read(content)
    assert table.lab[0].tolist() == [50, 1, 2]
    for name in ("again.csv", "again.txt", "again.cxf"):
        write_table(table, tmp_path / name)
        for warnings in (table.warnings, read_table(tmp_path / name).warnings):
            assert [named in line for line in warnings] == ([True] if named else [])


def test_a_condition_in_the_geometry_cannot_be_overruled(read, refusal):
    assert read(text("m1_in_geometry.txt")).condition == "M1"
    assert "was measured as M1" in refusal(text("m1_in_geometry.txt"), condition="M2")


@pytest.mark.parametrize(
    ("keyword", "condition"),
    [
        ('DESCRIPTOR "Coated, measured to ISO 13655 M2, white backing"', "M2"),
        ('INSTRUMENT_SETTINGS "4 mm; M3"', "M3"),
        ('PRINT_CONDITIONS "Paper condition: dry, 115 g/m2, 115 G/M2"', None),
        ('MEASUREMENT_GEOMETRY "45/0, M0, M1 or M2"', None),
    ],
)
def test_a_condition_is_read_from_prose_about_the_measurement(read, keyword, condition):
    assert read(cgats("LAB_L LAB_A LAB_B", "50 0 0", keywords=keyword)).condition == condition


@pytest.mark.parametrize("words", [("SCI", "SCE"), ("SPIN", "SPEX"), ("Specular Included", "d/8 specular excluded")])
def test_sci_and_sce_are_never_mixed(read, refusal, words):
    content = "Measurement condition: M0\n" + text("sci_sce.csv").replace("SCI", words[0]).replace("SCE", words[1])
    assert "SCE and SCI. Pick one with `condition`" in refusal(content)
    included, excluded = (read(content, condition=condition) for condition in ("SCI", "SCE"))
    assert included.lab[:, 0] == pytest.approx([95.16, 61.65, 26.73], abs=0.01)
    assert excluded.lab[:, 0] == pytest.approx([93.45, 58.04, 8.99], abs=0.01)
    with pytest.raises(InputError, match="conditions differ"):
        stack([included, excluded])


@pytest.mark.parametrize("extension", WRITTEN)
def test_the_gloss_condition_the_standard_and_a_name_with_a_comma_are_read_back(tmp_path, extension):
    options = ReadOptions(ink_names=("Red, warm",))
    table = replace(read_conditions(AWKWARD / "sci_sce.csv", options)[0], standard="GMDI")
    write_table(table, path := tmp_path / f"again{extension}")
    again = read_table(path)
    assert (again.condition, again.standard, again.inks.names) == ("SCE", "GMDI", ("Red, warm",))


def test_a_grey_that_rises_towards_white_is_reversed_with_a_warning(read):
    table = read("Grey %,L,a,b\n0,10,0,0\n25,30,0,0\n100,95,0,0\n")
    assert table.coverages[:, 0].tolist() == [1, 0.75, 0]
    assert "get lighter" in table.warnings[0]
    assert read(text("gray_w.ti3"), ink_columns=("GRAY_W",)).coverages[0, 0] == 0


def test_a_cal_table_is_kept_or_its_loss_is_told(tmp_path):
    write_table(read_table(AWKWARD / "with_cal.ti3"), tmp_path / "between.txt")
    table = read_table(tmp_path / "between.txt")
    assert write_table(table, tmp_path / "again.ti3") == []
    assert (len(table), table.ink_limit) == (4, 2.6)
    assert read_table(tmp_path / "again.ti3", ReadOptions(table=2)).coverages.T.tolist() == [[0, 0.3, 0.8]] * 4
    assert "CAL table" in write_table(table, tmp_path / "again.csv")[0]


@pytest.mark.skipif(not shutil.which("colprof"), reason="ArgyllCMS is not installed")
def test_argyll_takes_our_cal_table_and_we_read_the_profile_that_it_makes(printed, tmp_path):
    curves = read_table(AWKWARD / "with_cal.ti3").keywords
    table = printed(60, keywords=curves)
    write_table(table, tmp_path / "press.ti3")
    subprocess.run(["colprof", "-ql", "-bn", "press"], cwd=tmp_path, check=True, capture_output=True)
    again = read_table(next(tmp_path.glob("press.ic?")))
    assert again.spectra == pytest.approx(table.spectra, abs=1e-6)
    assert again.keywords["CAL_TABLE"].split("\n")[2] == "0.5 0.3 0.3 0.3 0.3"


@pytest.mark.parametrize(
    ("keyword", "standard"),
    [
        ("DEVCALSTD XRGA # factory", "XRGA"),
        ('MEASUREMENT_SOURCE "Filter=No CalibrationStandard=GMDI"', "GMDI"),
        ('INSTRUMENTATION "i1Pro, non-XRGA"', None),
        ('DEVCALSTD "Unknown"', None),
    ],
)
def test_the_calibration_standard_is_read(read, keyword, standard):
    assert read(cgats("LAB_L LAB_A LAB_B", "50 0 0", keywords=keyword)).standard == standard


def test_unlike_standards_and_screens_are_told_when_tables_are_combined(printed):
    xrga, gmdi, unstated = (printed(standard=standard) for standard in ("XRGA", "GMDI", None))
    assert (stack([unstated, xrga]).standard, stack([unstated, xrga]).warnings) == ("XRGA", ())
    assert stack([xrga, gmdi]).standard is None
    assert all("XRGA" in table.warnings[0] for table in (stack([xrga, gmdi]), join(xrga, gmdi)))
    screens = [printed(keywords={"SCREEN": screen, "PATCHES_UNREAD": "2"}) for screen in ("round", "blue-noise")]
    stacked = stack([unstated, *screens])
    assert "different screens" in stacked.warnings[0]
    assert stacked.keywords == {"PATCHES_UNREAD": "4"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("header", ["K,L*,a*,b*", "K,400,410,420", "1,2,3,4"])
def test_damaged_measurements_are_copied_before_they_are_replaced(printed, tmp_path, header, encoding):
    (path := tmp_path / "old.csv").write_text(f"{header}\n0,95,0,1\n50,60\n100,17,0,1\n", encoding)
    before = path.read_bytes()
    assert holds_measurements(path)
    write_table(printed(), path)
    assert (tmp_path / "old.csv.1.bak").read_bytes() == before


def test_only_some_formats_hold_a_patch_list(printed, tmp_path):
    patches = replace(printed(), grid=None, spectra=None)
    for extension in (".csv", ".TXT", ".xlsx", ".ti1", ".pxf", ".cxf", ".ti2", ".ti3", ".mxf", ".qtx", ".pdf"):
        path = tmp_path / f"list{extension}"
        if holds_patch_list(path):
            write_table(patches, path)
            assert read_table(path).inks == CMYK
        else:
            for refused in (require_patch_list_format, lambda path: write_table(patches, path)):
                with pytest.raises(InputError):
                    refused(path)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        *((typed, "C|M|Y|K") for typed in ("CMYK", "cmyk", "C M Y K", " c m y k ", "C, M, Y, K")),
        ("KCMY", "K|C|M|Y"),
        ("CMYKOGV", "C|M|Y|K|O|G|V"),
        ("CMYKcm", "C|M|Y|K|LC|LM"),
        ("K LK LLK", "K|LK|LLK"),
        ('"Red, warm", K', "Red, warm|K"),
        *((one, one) for one in ("Gy", "LLK", "Light Cyan", "Blue Green", "CMYX", "MK", "PANTONE 300 C")),
    ],
)
def test_inks_are_taken_as_people_type_them(typed, names):
    inks = Inks.parse(typed)
    assert inks == Inks(tuple(names.split("|"))) == Inks.parse(str(inks))


def test_a_list_of_names_is_never_split():
    assert Inks.parse("rgb") == Inks.parse("R G B") == Inks.named("RGB") == RGB
    assert Inks.named(["CMY"]).names == ("CMY",)
    with pytest.raises(InputError, match="put commas"):
        Inks.parse("C M Y K Light Cyan")


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content,
        lambda content: content.replace("\tCMYK_M", " CMYK_M").replace("\tLAB_B", "  LAB_B"),
        lambda content: content.replace("\tA", " A"),
        lambda content: content.replace("SAMPLE_ID SAMPLE_NAME\tCMYK_C", "Sample ID\tSample Name\tCMYK_C"),
        lambda content: content.replace("SAMPLE_ID SAMPLE_NAME\tCMYK_C\t", "Sample ID\tSample Name\tCMYK_C "),
        lambda content: content.replace("SAMPLE_NAME", "Name").replace("A3", "A 3"),
        lambda content: "".join(line for line in content.splitlines(keepends=True) if "\t" in line),
    ],
)
def test_a_space_may_stand_for_a_tab_between_field_names(read, change):
    table = read(change(text("space_in_tabbed_header.txt")))
    assert (table.ids, table.columns["SAMPLE_NAME"][1]) == (["1", "2", "3"], "A2")
    assert (table.coverages[1].tolist(), table.lab[1].tolist()) == ([1, 0, 0, 0], [56.02, -9.1, -43.51])


@pytest.mark.parametrize(
    "header",
    [
        "GRAY\tDENSITY",
        "GRAY_K\tD_VIS",
        "K\tD",
        "Black (%)\tVisual density",
        "Input %\tDv",
        "Tint\tOptical Density (OD)",
    ],
)
def test_a_wedge_of_visual_densities_is_a_neutral_one(read, header):
    content = text("density_wedge.txt").replace("GRAY\tDENSITY", header)
    for table in (read(content), read(cgats(*content.strip().split("\n")))):
        assert table.lab[[0, 5, 10]] == pytest.approx(np.array([[94.78, 0, 0], [38.26, 0, 0], [18.5, 0, 0]]), abs=0.01)
        assert (table.coverages[5].tolist(), table.warnings) == ([0.5], ())


def test_densities_give_colours_only_to_one_ink_and_are_never_overwritten(read, refusal):
    names = "CMYK_C CMYK_M CMYK_Y CMYK_K D_RED D_GREEN D_BLUE D_VIS"
    rows = ["0 0 0 0 .1 .1 .1 .06", "0 0 0 100 1.5 1.5 1.5 1.58"]
    assert read(cgats(names, *rows)).lab[:, 0] == pytest.approx([94.78, 18.5], abs=0.01)
    mixed = read(cgats(names, *rows, "100 0 0 0 1.4 .5 .2 .8"))
    assert not mixed.has_readings
    assert "several inks" in mixed.warnings[0]
    assert "Cyan is taken as a grey" in read("Cyan,Density\n0,0.06\n100,1.4\n").warnings[0]
    assert "line 12: DENSITY is 158" in refusal(text("density_wedge.txt").replace("1.58", "158"))
    assert holds_measurements(AWKWARD / "density_wedge.txt")
