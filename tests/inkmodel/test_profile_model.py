"""ICC output profiles as models. LittleCMS is the judge of what a profile means."""

import json
import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._cmm import from_lab, to_lab
from inkmodel.colour.colorimetry import lab_to_xyz
from inkmodel.colour.difference import de94, de2000
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.icc import encoding
from inkmodel.icc.channels import Channels
from inkmodel.icc.forward import forward_table
from inkmodel.icc.lut import nodes_of
from inkmodel.icc.output_profile import MAX_BYTES, OutputProfile
from inkmodel.inks import CMY
from inkmodel.models import fit, load_model, save_model
from inkmodel.separation.gamut import ForwardModel
from inkmodel.table import Table
from tests.filters import filters, mixes

PAPER = np.array([0.84, 0.87, 0.76])


def readings_of(model, coverages):
    table = Table([str(row) for row in range(len(coverages))], model.scope.inks, coverages)
    return replace(model.predict_table(table), kind="print", keywords={}, columns={})


def from_littlecms(path):
    """The ΔE00 of a profile's predictions from LittleCMS's."""
    model = load_model(path)
    inks = model.scope.inks
    amounts = mixes(len(inks), 12, 300)
    return de2000(to_lab(path, Channels.of(inks).values(amounts)), model.predict_lab(inks.amounts(amounts)))


def fixed(*numbers):
    return np.rint(np.array(numbers) * 65536).astype(">i4").tobytes()


def whole(values, width):
    data = np.rint(values.clip(0, 1) * (256**width - 1)).astype(f">u{width}").tobytes()
    return data + bytes(-len(data) % 4)


def parametric(form, *numbers):
    return struct.pack(">4s4xH2x", b"para", form) + fixed(*numbers)


def cmy_grid(points, connection):
    forward = ForwardModel(filters("C,M,Y"))
    lab = forward.relative_lab(np.stack(np.meshgrid(*(np.linspace(0, 1, n) for n in points), indexing="ij"), -1))
    return lab_to_xyz(lab) / 2 if connection == "XYZ " else (lab + np.array([0, 128, 128])) / [100, 255, 255]


def eight_bit():
    curves = whole(np.tile(np.linspace(0, 1, 256), 3) ** 0.8, 1), whole(np.tile(np.linspace(0, 1, 256), 3), 1)
    head = struct.pack(">4s4x3Bx", b"mft1", 3, 3, 4) + fixed(*np.eye(3).ravel())
    return head + curves[0] + whole(cmy_grid((4, 4, 4), "Lab "), 1) + curves[1]


def elements(connection, width):
    """A table of version 4, with every kind of curve, a matrix, and a grid with unequal sides."""
    a = parametric(0, 0.8) + encoding.curve_tag(np.array([0, 0.6, 0.9, 1])) + parametric(3, 2, 0.9, 0.1, 0.4, 0.1)
    m = parametric(1, 1.05, 1.01, -0.01) + parametric(2, 1, 0.98, 0, 0.01) + parametric(4, 1, 1, 0, 1, 0.2, 0, 0)
    b = struct.pack(">4s4xI", b"curv", 0) * 2 + struct.pack(">4s4xIH2x", b"curv", 1, 260)
    grid = struct.pack("3B13xB3x", 5, 3, 4, width) + whole(cmy_grid((5, 3, 4), connection), width)
    parts = [b, fixed(0.98, 0.01, 0, 0, 1, 0.01, 0, 0, 0.99, 0.004, 0, 0.002), m, grid, a]
    starts = 32 + np.cumsum([0, *map(len, parts[:-1])])
    return struct.pack(">4s4x2B2x5I", b"mAB ", 3, 3, *starts) + b"".join(parts)


def by_hand(tags, space="CMY", connection="Lab ", version=4):
    data = encoding.profile_bytes(space, {"wtpt": encoding.xyz_tag(PAPER), **tags})
    return data[:8] + bytes([version, 0x20]) + data[10:20] + connection.encode() + data[24:]


def press_profile(model=None):
    forward = ForwardModel(model or filters("C,M,Y,K"))
    tags = {"A2B1": encoding.lut_tag(forward_table(forward, Channels.of(forward.inks)))}
    return by_hand(tags | {"wtpt": encoding.xyz_tag(lab_to_xyz(forward.paper))}, "CMYK")


BY_HAND = {
    "8 bits": by_hand({"A2B0": eight_bit()}, version=2),
    "mAB": by_hand({"A2B1": elements("Lab ", 2), "A2B0": eight_bit()}),
    "mAB of 8 bits": by_hand({"A2B1": elements("Lab ", 1)}),
    "mAB to XYZ": by_hand({"A2B1": elements("XYZ ", 2)}, connection="XYZ "),
    "grey Y": by_hand({"kTRC": parametric(2, 2.2, 0.9, 0.09, 0.02)}, "GRAY", "XYZ "),
    "grey L*": by_hand({"kTRC": encoding.curve_tag(np.array([0.2, 0.5, 1]))}, "GRAY"),
}


@pytest.mark.parametrize("kind", BY_HAND)
def test_each_type_of_table_predicts_as_in_littlecms(program, tmp_path, kind):
    program("transicc")
    (path := tmp_path / "by-hand.icc").write_bytes(BY_HAND[kind])
    assert from_littlecms(path).mean() < 0.02


@pytest.mark.parametrize(("names", "flags"), [("C,M,Y,K", ["-l250"]), ("R,G,B", ["-ax"])])
def test_argylls_profiles_predict_as_in_littlecms(program, tmp_path, names, flags):
    program("transicc")
    model = filters(names)
    write_table(
        readings_of(model, nodes_of([[0, 0.5, 1]] * len(model.scope.inks)).reshape(-1, len(model.scope.inks))),
        tmp_path / "a.ti3",
    )
    done = subprocess.run([program("colprof"), "-ql", "-bn", *flags, "a"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert from_littlecms(next(tmp_path.glob("a.ic*"))).mean() < 0.02


def test_a_strip_brings_a_profile_up_to_date_and_the_stored_model_needs_it_no_longer(tmp_path):
    (path := tmp_path / "maker.icc").write_bytes(press_profile())
    old, press, trials = load_model(path), filters("C,M,Y,K"), mixes(4, 2.6, 200)
    press.passes = press.passes**1.15
    strip = np.vstack([np.zeros(4), np.eye(4), np.random.default_rng(2).random((16, 4)) * 0.65])
    new = fit(readings_of(press, strip), "update", update=old)
    path.unlink()
    for model in (old, new):
        save_model(model, tmp_path / "model.json")
        assert (load_model(tmp_path / "model.json").predict_lab(trials) == model.predict_lab(trials)).all()
    before, after = (de94(press.predict_lab(trials), one.predict_lab(trials)).mean() for one in (old, new))
    assert new.old_model_helps and after < before / 3


def test_a_profile_stored_in_version_1_predicts_as_it_did():
    model = load_model(Path(__file__).with_name("profile_version1.json"))
    assert model.predict_lab([0.2, 0.5, 0.7]) == pytest.approx([53.632, 33.528, 7.484], abs=0.01)


def test_a_model_is_never_saved_over_a_profile(tmp_path):
    (path := tmp_path / "maker.icc").write_bytes(BY_HAND["mAB"])
    with pytest.raises(InputError, match="would be lost"):
        save_model(load_model(path), path)
    assert path.read_bytes() == BY_HAND["mAB"]


@pytest.mark.parametrize("change", [{"version": 2}, {"table": "AAAA"}, {"table": "eJw="}, {"white": [1]}])
def test_a_damaged_stored_profile_gets_one_line(tmp_path, change):
    (tmp_path / "a.icc").write_bytes(BY_HAND["mAB"])
    save_model(load_model(tmp_path / "a.icc"), path := tmp_path / "a.json")
    stored = json.loads(path.read_text())
    path.write_text(json.dumps(stored | {"parameters": stored["parameters"] | change}))
    with pytest.raises(InputError, match="the model is damaged"):
        load_model(path)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (BY_HAND["mAB"].replace(b"prtr", b"mntr"), "is a display profile, not a printer's"),
        (BY_HAND["mAB"].replace(b"prtr", b"link"), "is a device link"),
        (BY_HAND["mAB"].replace(b"CMY ", b"CMYK"), "wrong number of channels"),
        (BY_HAND["mAB"].replace(b"CMY ", b"FCLR"), "up to 12 inks"),
        (BY_HAND["mAB"][:-9], "cut short"),
        (by_hand({}), "has no table from ink to colour"),
        (by_hand({}, version=5), "version 5"),
        (b"some text", "lacks a profile's signature"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_output_profile_is_named(tmp_path, data, words):
    (path := tmp_path / "given.icc").write_bytes(data)
    with pytest.raises(InputError, match=f"given.icc: .*{words}"):
        load_model(path)


def test_a_profile_past_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.icc").open("wb") as file:
        file.write(BY_HAND["mAB"])
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load_model(path)


@settings(max_examples=400)
@given(
    st.sampled_from(list(BY_HAND.values())), st.lists(st.tuples(st.integers(0, 900), st.binary(max_size=4)), max_size=4)
)
def test_damage_gives_finite_colours_or_one_line(sound, changes):
    data = bytearray(sound)
    for place, damage in changes:
        data[place % len(data) : place % len(data) + (len(damage) or 9)] = damage
    try:
        profile = OutputProfile.parse(bytes(data), "damaged.icc")
    except InputError as error:
        assert str(error).startswith("damaged.icc: ") and "\n" not in str(error)
    else:
        assert np.isfinite(profile.lab(mixes(len(profile.inks), 3, 20))).all()


def test_a_version_4_table_from_colour_to_ink_separates_as_in_littlecms(program, tmp_path):
    program("transicc")
    inverse = elements("Lab ", 2).replace(b"mAB ", b"mBA ")
    (path := tmp_path / "both.icc").write_bytes(by_hand({"A2B1": elements("Lab ", 2), "B2A1": inverse}))
    lab = filters("C,M,Y").predict_lab(mixes(len(CMY), 3, 100))
    assert np.abs(OutputProfile.read(path).coverages(lab) - from_lab(path, lab)).mean() < 0.003
