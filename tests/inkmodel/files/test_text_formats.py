"""CGATS and CSV as programs and people write them."""

import numpy as np
import pytest

from inkmodel.colour.spectra import Grid
from inkmodel.inks import CMYK, RGB, Inks

CGATS = """CGATS.17
DESCRIPTOR\t"Press, café"
NUMBER_OF_FIELDS\t9
BEGIN_DATA_FORMAT
SAMPLE_ID\tSAMPLE_NAME\tCMYK_C\tCMYK_M\tCMYK_Y\tCMYK_K\tLAB_L\tLAB_A\tLAB_B
END_DATA_FORMAT
NUMBER_OF_SETS\t3
BEGIN_DATA
1\t"bare paper"\t0\t0\t0\t0\t95.5\t1.5\t-6
2\t"bleu foncé"\t100\t12.5\t0\t0\t55\t-30.5\t-50
3\t"k"\t0\t0\t50\t100\t15\t0.5\t1.25
END_DATA
"""
CSV = """SAMPLE_ID,SAMPLE_NAME,CMYK_C,CMYK_M,CMYK_Y,CMYK_K,LAB_L,LAB_A,LAB_B
1,bare paper,0,0,0,0,95.5,1.5,-6
2,bleu foncé,100,12.5,0,0,55,-30.5,-50
3,k,0,0,50,100,15,0.5,1.25
"""
HEADER = CSV.partition("\n")[0]


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def cgats(names, *rows, header="", identifier="CGATS.17"):
    lines = [identifier, header, "BEGIN_DATA_FORMAT", names, "END_DATA_FORMAT", "BEGIN_DATA", *rows, "END_DATA\n"]
    return "\n".join(lines)


def assert_is_the_sample(table):
    assert (table.ids, table.inks) == (["1", "2", "3"], CMYK)
    assert table.columns == {"SAMPLE_NAME": ["bare paper", "bleu foncé", "k"]}
    assert table.coverages.tolist() == [[0, 0, 0, 0], [1, 0.125, 0, 0], [0, 0, 0.5, 1]]
    assert table.lab.tolist() == [[95.5, 1.5, -6], [55, -30.5, -50], [15, 0.5, 1.25]]


SAVED = {
    "as it is": lambda text: text,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "old Mac": lambda text: text.replace("\n", "\r").encode("mac_roman"),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "Latin-1 with CR": lambda text: text.replace("\n", "\r").encode("latin-1"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
    "empty rows": lambda text: text.replace("\n", "\n\n \n"),
    "no last line end": str.rstrip,
    "a title": lambda text: "Press run of 3 May, C M Y K\n\n" + text,
    "lower-case names": lambda text: text.replace("CMYK_", "cmyk_").replace("LAB_", "Lab_").replace("_ID", "id"),
    "names as words": lambda text: text.replace("CMYK_", "Cmyk ").replace("SAMPLE_", "Sample "),
    "no-break spaces": lambda text: text.replace("bare paper", "bare\xa0paper"),
    "typographic minus": lambda text: text.replace("-", "−"),
    "a Markdown fence": lambda text: f"```\n{text}```\n",
}


@pytest.mark.parametrize("text", [CGATS, CSV], ids=["CGATS", "CSV"])
@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(read, text, way):
    assert_is_the_sample(read(SAVED[way](text)))


DIALECTS = {
    "spaces": CGATS.replace("\t", "  "),
    "aligned with tabs": CGATS.replace("\t", "\t\t"),
    "trailing tabs": each_line(CGATS, lambda line: line + "\t\t"),
    "no quotes": CGATS.replace('"', ""),
    "doubled quotes": CGATS.replace('"', '""'),
    "tripled quotes": CGATS.replace('"', '"""'),
    "whole lines in quotes": each_line(CGATS.replace("\t", " "), lambda line: '"' + line.replace('"', '""') + '"'),
    "decimal commas": CGATS.replace(".5", ",5").replace(".25", ",25"),
    "saved as CSV": each_line(CGATS.replace("\t", ","), lambda line: line + ",,"),
    "saved with semicolons": CGATS.replace("\t", ";").replace(".5", ",5"),
    "comments": CGATS.replace("-6\n", '-6 # paper\n# a "remark"\n').replace("S\t3", "S\t3 # rows"),
    "no header or counts": CGATS[CGATS.index("BEGIN_DATA_FORMAT") :].replace("NUMBER_OF_SETS\t3\n", ""),
    "names over lines": CGATS.replace("\tCMYK_C", "\nCMYK_C").replace("\t", " "),
    "records over lines": CGATS.replace('"\t', '"\n'),
    "lower-case structure": CGATS.replace("BEGIN_DATA", "begin_data").replace("END_DATA", "end_data"),
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_line(CSV, lambda line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "tabs": CSV.replace(",", "\t"),
    "a sep line": "sep=;\n" + CSV.replace(",", ";"),
    "spaces after commas": CSV.replace(",", ", ").replace("bare paper", '"bare paper"'),
    "trailing separators": each_line(CSV, lambda line: line + ",") + ",,,,\n",
    "plain headers": CSV.replace(HEADER, "ID,Name,C,M,Y,K,L*,a*,b*"),
    "headers with units": CSV.replace(HEADER, "Sample,Name,C (%),M (%),Y (%),K (%),L,a,b"),
    "reversed columns": each_line(CSV, lambda line: ",".join(line.split(",")[::-1])),
    "percent signs": CSV.replace(",100,", ",100 %,").replace("12.5", "12.5%"),
    "a row of groups": ",,Inks,,,,Colour,,\n" + CSV,
    "a row of units": CSV.replace("\n", "\n,,%,%,%,%,,,\n", 1),
    "a row of totals": CSV + "Average,,33,4,16,33,55,-9,-18\n",
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_gives_the_same_table(read, dialect):
    table = read(DIALECTS[dialect])
    assert_is_the_sample(table)
    assert table.keywords.get("DESCRIPTOR", "Press, café") == "Press, café"


@pytest.mark.parametrize(
    "spelling",
    ["SPECTRAL_NM{}", "SPECTRAL_NM_{}", "SPECTRAL_{}", "SPEC_{}", "nm{}", "NM_{}", "R_{}", "R{}", "{}nm", "{}", "{}.0"],
)
def test_every_spelling_of_a_wavelength_is_known(read, spelling):
    table = read(f"C M Y K {spelling.format(380)} {spelling.format(390)}\n0 10 0 0 0.25 0.5\n")
    assert (table.grid, table.spectra.tolist()) == (Grid(380, 10, 2), [[0.25, 0.5]])


@pytest.mark.parametrize(
    ("names", "inks"),
    [
        ("GRAY_K", "K"),
        ("1CLR_1", "1"),
        ("CMY_C CMY_M CMY_Y", "C,M,Y"),
        ("PC3_1 PC3_2 PC3_3", "1,2,3"),
        (" ".join(f"ACLR_{number:X}" for number in range(1, 11)), "1,2,3,4,5,6,7,8,9,10"),
        (" ".join(f"CMYKcmk1k_{code}" for code in [*"CMYKcmk", "1k"]), "C,M,Y,K,LC,LM,LK,LLK"),
        ("CMYK_C CMYK_M CMYK_Y CMYK_K SPOT_1", "C,M,Y,K,Spot 1"),
        ("C M Y K O G V", "C,M,Y,K,O,G,V"),
        ("Cyan Magenta Yellow Black Light_Cyan", "Cyan,Magenta,Yellow,Black,Light_Cyan"),
    ],
)
def test_every_spelling_of_ink_columns_is_known(read, names, inks):
    amounts = range(10, 10 + len(names.split()))
    table = read(cgats(names, " ".join(map(str, amounts))))
    assert str(table.inks) == inks
    assert table.coverages[0] * 100 == pytest.approx(list(amounts))


@pytest.mark.parametrize(
    "header",
    [
        'PROCESSCOLOR_ID "2 2 Warm red"\nPROCESSCOLOR_ID "2 1 Teal"',
        "LGOMCCHANNEL01 \"InkName = 'Teal' InkSample = '[0.1]'\"\nLGOMCCHANNEL02 \"InkName = 'Warm red'\"",
    ],
)
def test_keywords_name_numbered_inks(read, header):
    assert read(cgats("2CLR_1 2CLR_2", "10 20", header=header)).inks == Inks(("Teal", "Warm red"))


def test_neighbours_tell_a_colour_from_an_ink_of_the_same_letter(read):
    table = read("C,M,Y,K,X,Y,Z\n1,2,30,4,48.211,50,41.26\n")
    assert (table.coverages[0, 2], table.lab[0, 0].round(2)) == (0.3, 76.07)
    table = read("R,G,B,L,a,b,C,h\n1,2,255,30,20,-60,63,288\n")
    assert (table.inks, table.coverages[0, 2], table.lab[0, 2], list(table.columns)) == (RGB, 1, -60, ["C", "h"])


def test_lightness_chroma_and_hue_give_lab(read):
    assert read("L,C,h\n50,20,90\n").lab[0] == pytest.approx([50, 0, 20])


def test_doubtful_ink_columns_are_settled_by_a_flag(read, refusal):
    assert "`ink_columns`" in refusal("C,M,Y,K,R,G,B\n1,2,3,4,5,6,7\n")
    assert "`ink_columns`" in refusal("CMYK_C,CMYK_M,CMYK_Y\n1,2,3\n")
    assert "PMS 300" in read("C,M,Y,K,PMS 300\n0,0,0,0,0\n1,2,3,4,50\n").warnings[0]
    assert "Yelow" in read("C,M,Yelow,K\n0,0,0,0\n1,2,3,4\n").warnings[0]
    table = read("Teal,Rust\n10,20\n", ink_columns=("Rust", "Teal"))
    assert (table.inks.names, table.coverages.tolist()) == (("Rust", "Teal"), [[0.2, 0.1]])
    assert read("2CLR_1,2CLR_2\n10,20\n", ink_names=("K", "O")).inks.names == ("K", "O")
    assert "`ink_names`" in refusal("2CLR_1,2CLR_2\n10,20\n", ink_names=("K",))


@pytest.mark.parametrize(
    "text",
    [
        cgats("SAMPLE_NAME" + " SPECTRAL_NM SPECTRAL_PCT" * 2, "a 400 10 410 20", "b 400 30 410 40"),
        cgats("SAMPLE_NAME SPECTRAL_NM SPECTRAL_DEC", "a 400 .1", "b 400 .3", "a 410 .2", "b 410 .4"),
        "Wavelength (nm),a,b\n400,0.1,0.3\n410,0.2,0.4\n",
    ],
    ids=["pairs", "a row for each wavelength", "a column for each sample"],
)
def test_other_shapes_of_spectra_are_understood(read, text):
    table = read(text)
    assert (table.grid, table.columns) == (Grid(400, 10, 2), {"SAMPLE_NAME": ["a", "b"]})
    assert table.spectra.tolist() == [[0.1, 0.2], [0.3, 0.4]]


def test_rows_of_different_ranges_keep_their_union_and_models_get_what_they_share(read):
    table = read("K,400,410,420,430\n0,.8,.8,.7,\n50,,.4,.3,.2\n90,,,,\n")
    assert np.array_equal(table.spectra[:2], [[0.8, 0.8, 0.7, np.nan], [np.nan, 0.4, 0.3, 0.2]], equal_nan=True)
    assert "no spectrum in line 4" in table.warnings[0]
    assert (table.training().grid, table.training().spectra.tolist()) == (Grid(410, 10, 2), [[0.8, 0.7], [0.4, 0.3]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CGATS.replace("\t100\t12.5", "\t140\t12.5"), ["line 10", "CMYK_C is 140", "0 to 100"]),
        (CGATS.replace("\t12.5", ""), ["line 10", "8 cells"]),
        (CGATS[:-12], ["cut short"]),
        (CGATS[:40], ["cut short"]),
        (CSV[:-8], ["line 4"]),
        (CSV.replace("12.5", ""), ["line 3", "CMYK_M is empty"]),
        (CSV.replace("12.5", "12,5"), ["line 3", "10 cells"]),
        (CSV.replace("12.5", "1_2"), ["line 3", "not a number"]),
        (CSV.replace("12.5", "inf"), ["line 3", "CMYK_M"]),
        (CSV.replace("-30.5", "nan"), ["line 3", "LAB_A"]),
        (CSV.replace("-30.5", "(30.5)"), ["line 3", "'(30.5)'"]),
        (CSV.replace("95.5", "955"), ["line 2", "LAB_L is 955"]),
        (CSV.replace("SAMPLE_NAME", "cmyk_k"), ["more than one column"]),
        (CSV.replace("LAB_B", "other"), ["no LAB_B"]),
        (HEADER, ["no rows"]),
        ("K,400,410,420,430\n50,.1,.2,,.4\n", ["line 2", "420 nm"]),
        ("K,400,410,430\n50,.1,.2,.4\n", ["420 nm"]),
        ("K,400,410,425\n50,.1,.2,.4\n", ["not evenly spaced"]),
        (cgats("GRAY_K", "50", header='TOTAL_INK_LIMIT "lots"'), ["TOTAL_INK_LIMIT"]),
        ("name: !!python/object/apply:os.getcwd []\n", ["no row names columns"]),
        ('{"format": "inkstation-model"}', ["JSON"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", [".xls "]),
        (bytes(range(256)), ["binary"]),
    ],
)
def test_damage_is_refused_with_its_place_and_cause(refusal, text, words):
    message = refusal(text)
    assert all(word in message for word in words), message


def test_an_empty_cell_and_a_name_with_a_space_do_not_shift_a_row(read):
    table = read(cgats("SAMPLE_NAME\tNOTE\tGRAY_K", "dark skin\t\t50"))
    assert table.columns == {"SAMPLE_NAME": ["dark skin"], "NOTE": [""]}


def test_a_wrong_count_is_reported_and_the_rows_are_kept(read):
    table = read(CGATS.replace("SETS\t3", "SETS\t5").replace("FIELDS\t9", "FIELDS\t2"))
    assert_is_the_sample(table)
    assert "announces 5 rows but has 3" in table.warnings[0]


def test_another_encoding_is_reported_and_can_be_named(read):
    data = "SAMPLE_NAME,K\nчёрный,100\n".encode("cp1251")
    assert "`encoding`" in read(data).warnings[0]
    assert read(data, encoding="cp1251").columns["SAMPLE_NAME"] == ["чёрный"]


def test_roles_are_known_in_any_spelling_and_strange_ones_are_reported(read):
    table = read("Role,K\n Verify. ,10\ntest,20\n")
    assert table.columns["role"] == ["verify", "test"]
    assert "'test'" in table.warnings[0]


@pytest.mark.parametrize(
    ("header", "condition"),
    [
        ('MEASUREMENT_CONDITION "M2"', "M2"),
        ('MEASUREMENT_SOURCE "MeasurementCondition=M1 Filter=no"', "M1"),
        ('MEASUREMENT_SOURCE "Illumination=D50 Filter=UVcut"', "M2"),
        ('INSTRUMENT_FILTER "POLARIZED"', "M3"),
        ('INSTRUMENTATION "no polarisation filter, ISO 13655:2009 M1"', "M1"),
        ('INSTRUMENTATION "FD-9 (M0/M1/M2), serial XM1"\nDESCRIPTOR "Press M1"', None),
    ],
)
def test_the_condition_is_found_where_programs_put_it(read, header, condition):
    assert read(cgats("LAB_L LAB_A LAB_B", "50 0 0", header=header)).condition == condition


@pytest.mark.parametrize(
    "text",
    [
        "Condition,L,a,b\nM0,50,0,0\nM1,60,0,0\n",
        "L* (M0),a* (M0),b* (M0),M1 L,M1 a,M1 b\n50,0,0,60,0,0\n",
        "".join(cgats("LAB_L LAB_A LAB_B", f"{50 + 10 * n} 0 0", header=f'FILTER "M{n}"') for n in (0, 1)),
    ],
    ids=["rows", "columns", "tables"],
)
def test_conditions_are_never_mixed(read, refusal, text):
    assert "M0 and M1. Pick one with `condition`" in refusal(text)
    assert "M0 and M1" in refusal(text, condition="M2")
    table = read(text, condition="M1")
    assert (table.condition, table.lab.tolist()) == ("M1", [[60, 0, 0]])


def test_the_condition_flag_labels_a_silent_file_but_overrules_none(read, refusal):
    assert read(CSV, condition="M1").condition == "M1"
    assert "measured as M0" in refusal("# Measurement condition: M0\n" + CSV, condition="M1")


def test_several_tables_are_pages_halves_or_a_choice(read, refusal):
    page, other = cgats("SAMPLE_ID GRAY_K", "1 10"), cgats("SAMPLE_ID GRAY_K", "2 20")
    assert read(page + other).coverages.tolist() == [[0.1], [0.2]]
    assert "`table=1`" in refusal(page + page)
    assert read(page + other, table=2).ids == ["2"]
    assert "no table 3" in refusal(page + other, table=3)
    whole = read(cgats("NOTE", "x") + page + cgats("SAMPLE_ID LAB_L LAB_A LAB_B", "1 80 0 0"))
    assert (whole.coverages.tolist(), whole.lab.tolist()) == ([[0.1]], [[80, 0, 0]])
    assert "`table`" in read(page + cgats("CMY_C CMY_M CMY_Y", "1 2 3")).warnings[0]


def test_lab_for_another_light_is_reported(read):
    assert "D65" in read(cgats("LAB_L LAB_A LAB_B", "50 0 0", header='ILLUMINATION_NAME "D65"')).warnings[0]


def test_a_lone_column_that_looks_like_a_wavelength_stays_a_column(read):
    table = read("R457,400nm,410,420\n88,.1,.2,.3\n")
    assert (table.grid, table.columns) == (Grid(400, 10, 3), {"R457": ["88"]})


def test_lettered_columns_outrank_names_that_were_given_for_another_order(read):
    header = "LGOMCCHANNEL01 \"InkName = 'K'\"\nLGOMCCHANNEL02 \"InkName = 'C'\""
    assert str(read(cgats("CK_C CK_K", "10 20", header=header, identifier="CTI3")).inks) == "C,K"


def test_a_header_may_hold_a_number_that_is_no_wavelength(read):
    assert read("C,M,Y,7,2024\n10,20,30,a,b\n").columns == {"7": ["a"], "2024": ["b"]}
