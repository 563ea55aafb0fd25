"""Other people's files, against the row counts and values that their README gives."""

import numpy as np
import pytest

from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, join, read_table, write_table

FILES = {
    "printers/barbieri_it874.txt": (1617, "C,M,Y,K", "M1", 0.22703),
    "printers/argyll_chemical_proof.ti3": (2376, "C,M,Y,K", None, 0.0395),
    "printers/FOGRA51_Spectral.txt": (1617, "C,M,Y,K", "M1", 0.276),
    "printers/FOGRA55_cmykogv_lab.txt": (4884, "Cyan,Magenta,Yellow,Black,Orange,Green,Violet", "M1", 56.12),
    "printers/p800_experiment1-6x6_M0.txt": (680, "RGB", "M0", 0.0101),
    "reference/FOGRA51_lab.txt": (1617, "C,M,Y,K", "M1", 95),
    "dialects/babelcolor_colorchecker.txt": (24, "", None, 0.05475),
    "dialects/i1profiler_excel_resaved.cgats": (800, "RGB", "M0", 0.5743),
    "dialects/cmyk_lab_432.txt": (432, "C,M,Y,K", None, 54.3911),
    "dialects/colorport_one_patch.txt": (1, "C,M,Y,K", None, 0.061782),
    "dialects/spectral_nm_dec_pairs.txt": (15, "", None, 0.180005),
    "dialects/samsung_clp300_dtp20.txt": (729, "RGB", None, 0.0782),
    "dialects/patchtool_fd9_indigo.txt": (620, "", None, 0.329142),
    "dialects/colorport_sample.cxf": (144, "", None, 0.0179408),
}


@pytest.mark.parametrize("name", FILES)
def test_readings_open_without_a_flag_or_a_warning(shared, name):
    rows, inks, condition, first = FILES[name]
    table = read_table(shared / "data" / name)
    assert (len(table), str(table.inks), table.condition, table.warnings) == (rows, inks, condition, ())
    assert (table.lab if table.spectra is None else table.spectra)[0, 0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("name", "rows", "percent", "cause"),
    [
        ("argyll_p800.ti1", 680, [0, 14.245, 14.409], "estimates"),
        ("argyll_ECI2002R.ti2", 1485, [10, 20, 20, 20], "estimates"),
        ("argyll_multitable_A70.ti3", 57, [100, 100, 100], "display"),
    ],
)
def test_what_is_no_print_opens_but_never_trains_even_once_converted(shared, tmp_path, name, rows, percent, cause):
    table = read_table(shared / "data/dialects" / name)
    assert len(table) == rows
    assert table.coverages[0] * 100 == pytest.approx(percent, abs=0.001)
    with pytest.raises(InputError, match=cause):
        table.training()
    for output in ("out.csv", "out.txt", "out.cxf"):
        write_table(table, tmp_path / output)
        with pytest.raises(InputError, match=r"display|no spectra or Lab"):
            read_table(tmp_path / output).held_out()


def test_the_mxf_and_the_text_export_give_the_same_numbers(shared):
    text = read_table(shared / "data/printers/p800_experiment1-6x6_M0.txt")
    path = shared / "data/dialects/i1profiler_p800.mxf"
    with pytest.raises(InputError, match=r"M0 and M2.*`condition`"):
        read_table(path)
    m0, m2 = (read_table(path, ReadOptions(condition=name)) for name in ("M0", "M2"))
    assert (m0.ids, m0.grid, m2.condition) == (text.ids, text.grid, "M2")
    assert np.array_equal(m0.coverages, text.coverages)
    assert np.abs(m0.spectra - text.spectra).max() < 5.1e-5  # the text has four decimals
    assert m2.spectra[0, 0] == 0.009945


def test_profilemaker_device_values_join_their_readings_by_name(shared):
    patches, readings = (read_table(shared / f"data/dialects/logo1998_cr_nul.{part}.txt") for part in ("DevD", "CIED"))
    table = join(patches, readings.take(np.arange(432)[::-1]))
    assert (len(table), table.warnings) == (432, ())
    assert (table.coverages[0].tolist(), table.lab[0, 0]) == ([1, 1, 1, 0], 17.89)


def test_spectra_declared_at_the_wrong_wavelengths_are_noticed(shared, read):
    text = (shared / "data/dialects/colorport_sample.cxf").read_text()
    assert "disagree" in read(text.replace('StartWL="380"', 'StartWL="400"')).warnings[0]
