"""Instruments from outside: an object, or a package's entry point."""

import importlib.metadata
import sys

import pytest

from drivers.registry import InstrumentKind, broken_instruments, connect, instrument_kind, instrument_names
from inkmodel.errors import InputError
from inkmodel.files import read_table
from station.bench.spots import spot
from station.connection import open_instrument

PACKAGE = """
import numpy as np

from drivers.instrument import Identity
from drivers.registry import InstrumentKind
from inkmodel.colour.spectra import VISIBLE, Spectrum


class Grey:
    calibration_steps = ("white",)
    closed = False

    def __init__(self, port=None): pass
    def identify(self): return Identity("Grey", "7")
    def calibrate(self, surface="white"): pass
    def read(self): return Spectrum(VISIBLE, np.full(36, 0.4))
    def poll(self): return None
    def reconnect(self): pass
    def close(self): self.closed = True


KIND = InstrumentKind("grey", "greymeter:Grey")
NO_DRIVER = InstrumentKind("lost", "greymeter:Lost")
"""
ENTRIES = """
[inkstation.instruments]
grey-meter = greymeter:KIND
absent = no_such_module:KIND
exits = greymeter_exits:KIND
no-kind = greymeter:Grey
no-driver = greymeter:NO_DRIVER
i1pro = greymeter:KIND
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """As an installer leaves it."""
    (info := tmp_path / "greymeter-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: greymeter\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRIES)
    (tmp_path / "greymeter.py").write_text(PACKAGE)
    (tmp_path / "greymeter_exits.py").write_text("raise SystemExit('no\\nlicence')")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("greymeter", None)


@pytest.fixture
def grey(package):
    return importlib.import_module("greymeter").Grey()


def test_a_registered_instrument_is_listed_without_being_imported(package):
    assert "grey-meter" in instrument_names()
    assert "greymeter" not in sys.modules
    with pytest.raises(InputError, match=r"cr30.*grey-meter"):
        instrument_kind("nothing")


def test_the_command_line_reads_with_a_registered_instrument(package, station, tmp_path):
    assert station("spot", "-i", "Grey Meter", "--port", "COM9", "--yes", "-o", tmp_path / "spots.csv").status == 0
    assert read_table(tmp_path / "spots.csv").spectra.tolist() == [[0.4] * 36]


@pytest.mark.parametrize("name", ["absent", "exits", "no-kind", "no-driver"])
def test_a_broken_one_is_named_in_one_line(package, name):
    with pytest.raises(InputError, match=rf"^the instrument '{name}' of the package greymeter is broken .*package\.$"):
        instrument_kind(name)


def test_broken_ones_stop_no_other_and_none_replaces_a_built_in_one(package):
    assert [line.split("'")[1] for line in broken_instruments()] == ["absent", "exits", "i1pro", "no-driver", "no-kind"]
    assert instrument_kind("i1pro").name == "eye-one"


def test_a_built_in_name_scans_nothing(monkeypatch):
    monkeypatch.delattr(importlib.metadata, "entry_points")
    assert instrument_kind("CR30").name == "cr30"


def test_what_a_registered_instrument_lacks_is_said(package, tmp_path):
    with pytest.raises(InputError, match="no simulator"), open_instrument("grey-meter", "sim"):
        pass
    with pytest.raises(InputError, match="'tap'"):
        connect("grey-meter", "COM9", wire_log=tmp_path / "wire.log")


def test_an_object_is_read_and_left_open_for_its_owner(grey):
    assert spot(grey, None, 2).spectra.tolist() == [[0.4] * 36] * 2
    assert not grey.closed


def test_a_kind_is_opened_and_closed(package):
    with open_instrument(InstrumentKind("mine", "greymeter:Grey", port_is=None), None) as connection:
        assert connection.instrument.identify().model == "Grey"
    assert connection.instrument.closed


def test_what_is_no_instrument_is_refused(grey):
    with pytest.raises(InputError, match="lacks calibration_steps, identify"):
        instrument_kind(3)
    with pytest.raises(InputError, match="instance"):
        instrument_kind(type(grey))
    with pytest.raises(InputError, match="already connected"):
        connect(grey, "COM9")
