import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.printers.drops import count_drops
from drivers.printers.options import hides_colour_handling, modes, switches
from drivers.printers.ppd import Ppd
from drivers.printers.raster import UnreadableRaster, read_raster
from inkmodel.inks import RGB


def described(key, choices):
    lines = (f'*{key} {name}: "{code}"\n' for name, code in choices.items())
    return Ppd(f'*PPD-Adobe: "4.3"\n*OpenUI *{key}: PickOne\n{"".join(lines)}*CloseUI: *{key}\n')


@pytest.mark.parametrize(("key", "off"), [("EPIJ_CMat", "3"), ("CNIJIntent2", "1001")])
def test_macos_gets_its_own_switch_and_the_vendors(monkeypatch, key, off):
    monkeypatch.setattr("sys.platform", "darwin")
    found = switches(described(key, {"1": "", off: ""}), RGB, False, {})
    assert found == {key: off, "AP_ColorMatchingMode": "AP_ApplicationColorMatching"}


def test_a_resolution_is_the_one_that_is_set_and_not_its_name():
    ppd = described("Resolution", {"1441x720dpi": "<</HWResolution[1440 1440]>>setpagedevice"})
    assert [mode.dpi for mode in modes(ppd, {})] == [(1440, 1440)]


def test_a_compressed_raster_is_expanded_and_a_short_one_is_noticed():
    header = bytearray(1796)
    struct.pack_into(">2I", header, 276, 300, 300)
    struct.pack_into(">8I", header, 372, 4, 3, 0, 8, 8, 4, 0, 18)
    stream = b"RaS2" + header + bytes([1, 1, 55, 255, 0, 155]) + bytes([0, 0, 5, 128])
    bands = next(read_raster(io.BytesIO(stream).read)).bands
    assert np.concatenate(list(bands), axis=1).tolist() == [[[200, 200, 255, 100]] * 2 + [[250, 0, 0, 0]]]
    with pytest.raises(UnreadableRaster, match="cut short"):
        list(next(read_raster(io.BytesIO(stream[:-1]).read)).bands)


@given(st.sampled_from([b"\x1b(G\x01\x00\x01", b"\x1b[K\x02\x00", b"\x1b*r1A"]), st.data())
def test_any_bytes_give_counts_or_none(start, data):
    commands = st.sampled_from([b"\x1bi", b"\x1b.", b"\x1b(t", b"\x1b(L", b"\x1b(F", b"\x1b(A", b"\x1b*b2W", b"\x1b*g"])
    parts = data.draw(st.lists(st.tuples(commands, st.binary(max_size=12)), max_size=5))
    drops = count_drops(start + b"".join(command + body for command, body in parts))
    assert drops is None or all(count >= 0 for count in drops.values())


def test_of_several_colour_modes_the_queues_default_is_taken():
    ppd = described("OutputMode", dict.fromkeys(("DraftGray", "Draft", "Best"), "<</cupsColorSpace 1>>"))
    assert switches(ppd, RGB, False, {"OutputMode": "Best"}) == {"OutputMode": "Best"}
    assert switches(ppd, RGB, False, {"OutputMode": "DraftGray"}) == {"OutputMode": "Draft"}


def test_hps_rgb_emulation_is_switched_off():
    ppd = described("HPRGBEmulation", {"DefaultSRGB/Default (sRGB)": "", "HPRGBEmulationNone/Device RGB": ""})
    assert switches(ppd, RGB, False, {}) == {"HPRGBEmulation": "HPRGBEmulationNone"}


def test_canon_on_macos_is_given_the_papers_profile_and_stays_unproven():
    profiles = described("CNIJProfileID", {"1/General.icc": "", "3/PaperProLuster.icc": "", "6/MattePaper.icc": ""})
    ppd = Ppd(profiles.text + described("CNIJMediaType", {"28/Matte Photo Paper": ""}).text)
    assert switches(ppd, RGB, False, {"CNIJMediaType": "28"})["CNIJProfileID"] == "6"
    assert switches(ppd, RGB, False, {"CNIJProfileID": "3"})["CNIJProfileID"] == "3"
    assert hides_colour_handling(ppd)


def test_a_paper_that_is_only_named_full_bleed_is_offered():
    names = ("A4/A4", "A4.Fullbleed/A4", "A3.Fullbleed/A3", "L.FB/L Borderless")
    sizes = "".join(f'*PaperDimension {name}: "595 842"\n' for name in names)
    ppd = Ppd(described("PageSize", dict.fromkeys(names, "")).text + sizes)
    assert [paper.name for paper in ppd.papers] == ["A4", "A3.Fullbleed"]
