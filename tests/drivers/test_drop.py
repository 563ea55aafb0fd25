import os
import time

import pytest

from drivers.errors import DeviceError, LinkLost, Misread
from drivers.instruments import drop_folder
from drivers.registry import connect

HEADER = "SAMPLE_ID," + ",".join(f"SPECTRAL_NM{nm}" for nm in range(400, 701, 10)) + "\n"


def row(level):
    return f"r{level}," + ",".join([str(level)] * 31) + "\n"


@pytest.fixture
def save(tmp_path):
    """Each file is a second newer than the last, whatever the file system's clock."""
    times = iter(range(10**9, 10**9 + 100))

    def write(name, text):
        (tmp_path / name).write_text(text)
        os.utime(tmp_path / name, (next(times),) * 2)

    return write


@pytest.fixture
def watch(tmp_path):
    return lambda **settings: connect("drop", tmp_path, **{"settle": 0, "timeout": 60} | settings)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(drop_folder, "_LEAST_PATIENCE_SECONDS", 0.01)


def levels(drop):
    return [reading.values[-1] for reading in iter(drop.poll, None)]


def test_old_files_are_never_taken_and_new_ones_once_in_order(tmp_path, save, watch):
    for name in ("touched.csv", "renamed.csv"):
        save(name, HEADER + row(0.9))
    drop = watch()
    (tmp_path / "touched.csv").touch()
    (tmp_path / "renamed.csv").rename(tmp_path / "moved.csv")
    for name, level in [("z.csv", 0.1), ("a.CSV", 0.2), ("same.txt", 0.2), (".hidden.csv", 0.3), ("b.csv.tmp", 0.4)]:
        save(name, HEADER + row(level))
    (tmp_path / "folder.csv").mkdir()
    assert levels(drop) == [0.1, 0.2, 0.2]
    (tmp_path / "z.csv").touch()
    (tmp_path / "a.CSV").rename(tmp_path / "kept.csv")
    (tmp_path / "kept.csv").touch()
    (tmp_path / "b.csv.tmp").rename(tmp_path / "b.csv")
    assert levels(drop) == [0.4]
    assert len(list(tmp_path.iterdir())) == 8


def test_a_file_written_over_is_a_new_reading(save, watch):
    save("last.csv", HEADER + row(0.9))
    drop = watch()
    for level in (0.1, 0.2):
        save("last.csv", HEADER + row(level))
        assert levels(drop) == [level]


def test_a_file_is_not_taken_at_any_point_before_its_end(save, watch, monkeypatch):
    monkeypatch.setattr(drop_folder, "_LEAST_PATIENCE_SECONDS", 600)
    drop, text = watch(), HEADER + row(0.125)
    for length in [0, 50, len(HEADER), len(HEADER) + 40, len(text) - 3, len(text) - 1]:
        save("slow.csv", text[:length])
        assert levels(drop) == []
    save("slow.csv", text)
    assert levels(drop) == [0.125]


def test_a_file_must_rest_first(save, watch):
    drop = watch(settle=0.2)
    save("a.csv", HEADER + row(0.5))
    start = time.monotonic()
    assert drop.poll() is None
    assert drop.read().values[0] == 0.5
    assert time.monotonic() - start >= 0.2


@pytest.mark.usefixtures("impatient")
def test_a_file_that_changes_after_it_was_taken_is_reported(save, watch):
    drop, text = watch(), HEADER + row(0.125)
    save("a.csv", text[:-2])
    assert drop.read().values[-1] == 0.12
    save("a.csv", text)
    with pytest.raises(Misread, match="changed after it was taken"):
        drop.read()
    assert levels(drop) == []


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    "text", ["", "hello\n", HEADER, "LAB_L,LAB_A,LAB_B\n50,0,0\n", HEADER + row(0.1) + row(0.2), HEADER + row(-3)]
)
def test_a_file_that_is_not_one_reading_is_reported_once_by_name(save, watch, text):
    drop = watch()
    save("bad.csv", text)
    with pytest.raises(Misread, match=r"bad\.csv"):
        drop.read()
    save("good.csv", HEADER + row(0.5))
    assert levels(drop) == [0.5]


@pytest.mark.usefixtures("impatient")
def test_a_file_that_was_given_up_on_is_taken_when_it_is_finished(save, watch):
    drop = watch()
    save("a.csv", HEADER)
    with pytest.raises(Misread):
        drop.read()
    save("a.csv", HEADER + row(0.5))
    assert levels(drop) == [0.5]


def test_last_row_follows_a_growing_log(save, watch):
    text = HEADER + row(0.8) + row(0.9)
    save("log.csv", text)
    drop = watch(last_row=True)
    save("log.csv", text := text + "\n")
    assert levels(drop) == []
    for level in (0.1, 0.1, 0.3):
        save("log.csv", text := text + row(level))
        assert levels(drop) == [level]
    save("log.csv", text + row(0.4) + row(0.5))
    with pytest.raises(Misread, match="gained 2"):
        drop.poll()


@pytest.mark.parametrize("format", ["cgats", "csv", "qtx"])
def test_each_format_is_read(rig, format):
    rig = rig("drop")
    rig.device.format = format
    assert rig.reads_true()


def test_a_missing_folder_and_an_idle_one_are_explained(tmp_path, watch):
    with pytest.raises(LinkLost, match="nowhere"):
        connect("drop", tmp_path / "nowhere")
    with pytest.raises(DeviceError, match="no reading was saved"):
        watch(timeout=0.05).read()


def test_a_deep_black_is_on_the_scale_of_the_files_before_it_or_of_the_setting(save, watch):
    learning = watch()
    save("paper.csv", HEADER + row(88))
    told = watch(spectral_scale="100", condition="m1")
    save("black.csv", HEADER + row(0.9))
    assert levels(learning) == pytest.approx([0.88, 0.009])
    assert levels(told) == pytest.approx([0.009])
    assert told.identify().condition == "M1"


def test_a_file_that_lacks_a_band_of_the_earlier_ones_is_a_misread(save, watch):
    drop = watch()
    save("a.csv", HEADER + row(0.5))
    save("b.csv", HEADER + row(0.5).replace(",0.5", ",", 1))
    drop.read()
    with pytest.raises(Misread, match="410 to 700"):
        drop.read()
