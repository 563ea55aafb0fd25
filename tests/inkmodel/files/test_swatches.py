"""Brand colours as designers hand them over: Adobe Swatch Exchange, and lists of hex colours."""

import struct
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from inkmodel.errors import InputError
from inkmodel.files import read_table

SWATCHES = (Path(__file__).parent / "awkward" / "swatches.ase").read_bytes()
POND, RED = [41.52, -4.58, -33.49], [54.29, 80.81, 69.89]  # #336699 and #FF0000, by LittleCMS


def ase(*swatches):
    blocks = [
        struct.pack(">H", len(text := (name + "\0").encode("utf-16-be")) // 2)
        + text
        + struct.pack(f">4s{len(values)}fH", space, *values, 2)
        for name, space, *values in swatches
    ]
    return (
        b"ASEF" + struct.pack(">HHI", 1, 0, len(blocks)) + b"".join(struct.pack(">HI", 1, len(b)) + b for b in blocks)
    )


def test_swatches_are_targets_under_their_names_and_cmyk_ones_are_named(read):
    table = read(SWATCHES)
    assert table.columns["SAMPLE_NAME"] == ["Brick", "Café", "Pond"]
    assert table.lab == pytest.approx(np.array([[48, 36, 24], [62.5, 8, 18], POND]), abs=0.05)
    (warning,) = table.warnings
    assert "(Tint)" in warning


def test_a_grey_swatch_counts_light_and_lightness_may_be_written_out(read):
    table = read(ase(("Mid 🎨", b"Gray", 0.5), ("White", b"GRAY", 1), ("Plain", b"Lab ", 48, -3, 4)))
    assert table.lab == pytest.approx(np.array([[53.39, 0, 0], [100, 0, 0], [48, -3, 4]]), abs=0.02)
    assert table.columns["SAMPLE_NAME"][0] == "Mid 🎨"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ase(("Tint", b"CMYK", 0, 0.5, 1, 0)), "(Tint), and it has no others"),
        (ase(), "no swatches"),
        (ase(("Odd", b"HSV ", 0, 0, 0)), "swatch 1"),
        (ase(("Odd", b"RGB ", 0, float("nan"), 0)), "out of range"),
        (SWATCHES[:-9], "cut short"),
    ],
)
def test_swatches_that_give_no_colour_are_refused(refusal, content, words):
    assert words in refusal(content)


def test_swatches_that_were_cut_short_never_pass_for_whole(read):
    for end in range(4, len(SWATCHES)):
        try:
            assert "announces 6" in read(SWATCHES[:end]).warnings[0]
        except InputError:
            continue


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.integers(4, len(SWATCHES) - 1), st.integers(0, 255)), min_size=1, max_size=5))
def test_damaged_swatches_give_colours_or_one_line(read, changes):
    data = bytearray(SWATCHES)
    for at, value in changes:
        data[at] = value
    try:
        outcome = bool(np.isfinite(read(bytes(data)).lab).all())
    except InputError as error:
        outcome = str(error).isprintable()
    assert outcome


@pytest.mark.parametrize(
    "content",
    [
        "Name,HEX\nDeep pond,#336699\nRed,#FF0000\n",
        "Name,Colour\nDeep pond,#336699\nRed,#f00\n",
        "Our colours\n\nColour;Hex code\nDeep pond;336699\nRed;ff0000\n",
        "Colour,Hex\nDeep pond,#336699\nRed,0xFF0000\n",
        "Farbe\tBezeichnung\n#336699\tDeep pond\n#FF0000\tRed\n",
        "Use, Swatch name, sRGB\nlogo, Deep pond, #336699\ntext, Red, #ff0000\n",
        "Name,C,M,Y,K,R,G,B,Hex\nDeep pond,80,50,10,5,51,102,153,#336699\nRed,0,100,100,0,255,0,0,#FF0000\n",
    ],
)
def test_hex_colours_are_srgb_under_their_names(read, content):
    table = read(content)
    assert table.columns["SAMPLE_NAME"] == ["Deep pond", "Red"]
    assert table.lab == pytest.approx(np.array([POND, RED]), abs=0.05)


def test_hex_colours_in_a_workbook_or_alone_are_no_comments(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (["HEX", "Name"], ["#336699", None], ["#FF0000", "Red"]):
        book.active.append(row)
    book.save(tmp_path / "brand.xlsx")
    for table in (read_table(tmp_path / "brand.xlsx"), read("HEX\n#336699\n# a remark\n#FF0000\n")):
        assert table.lab == pytest.approx(np.array([POND, RED]), abs=0.05)


def test_a_hex_colour_is_no_reading_and_never_outranks_one(read, refusal):
    assert not read("C,M,Y,K,HEX\n0,0,0,0,#FFFFFF\n100,0,0,0,#00AEEF\n").has_readings
    assert read("Name,HEX,L,a,b\nPond,#336699,50,1,2\n").lab.tolist() == [[50, 1, 2]]
    assert read("Name,Colour\nTo come,\nRed,#F00\n").known_lab[1] == pytest.approx(RED, abs=0.05)
    assert "line 3: HEX is 800" in refusal("Name,HEX\nPond,336699\nGreen,800\n")
