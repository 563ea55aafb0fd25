import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.registry import INSTRUMENTS, connect, instrument_kind
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError


def test_other_spellings_are_accepted():
    assert [instrument_kind(name).name for name in ("Spectralino", "i1pro")] == ["spectrolino", "eye-one"]


@pytest.mark.parametrize("grid", ["400-700/10", "400:700:10", "400-700", [400, 700, 10], Grid(400, 10, 31)])
def test_a_grid_may_be_written_in_several_ways(grid):
    assert INSTRUMENTS["mf45ir"].check_settings({"grid": grid}) == {"grid": Grid(400, 10, 31)}


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("spectrolino", {"grid": "380-730/10"}, "no setting grid.*second_fetch"),
        ("spectrolino", {"baud": 38400}, "one of 110"),
        ("spectrolino", {"second-fetch": "no"}, "true or false"),
        ("mf45ir", {"grid": "380-855/10"}, "380-850/10"),
        ("mf45ir", {"timeout": "nan"}, "seconds"),
        ("eye-one", {"tap": "x"}, "no setting"),
        ("drop", {}, "needs `port`"),
    ],
)
def test_a_bad_setting_is_refused_before_anything_is_opened(name, settings, words, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=words):
        connect(name, None, **settings)


@given(st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=4))
def test_any_value_is_refused_or_parses_to_one_that_passes_again(value):
    for kind in INSTRUMENTS.values():
        for name in kind.settings:
            try:
                checked = kind.check_settings({name: value})
            except InputError:
                continue
            assert kind.check_settings(checked) == checked


def test_a_command_gets_only_the_settings_that_were_given(station, mocker):
    spot = mocker.patch("station.bench.spots.spot", side_effect=InputError("far enough"))
    station("spot", "-i", "Spectralino", "--port", "p", "--baud", "9600", "--second-fetch").fails(2, "far enough")
    instrument, port, *_, options, _, _ = spot.call_args.args
    assert (instrument.name, port, options) == ("spectrolino", "p", {"baud": 9600, "second_fetch": True})
