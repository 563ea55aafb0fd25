from dataclasses import replace

import numpy as np
import pytest

from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_table
from inkmodel.inks import CMYK
from inkmodel.table import Table


@pytest.fixture
def read(tmp_path):
    """read(text or bytes, **flags) gives the table of a file with that content, under a name that says nothing."""

    def table(content, **flags):
        path = tmp_path / "file.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, ReadOptions(**flags))

    return table


@pytest.fixture
def refusal(read):
    """The one line with which a file is refused."""

    def message(content, **flags):
        with pytest.raises(InputError) as caught:
            read(content, **flags)
        assert "file.dat" in str(caught.value)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def printed():
    """printed(rows, inks) gives readings of a made-up printer whose inks are smooth filters. Row 0 is paper."""

    def table(rows=6, inks=CMYK, seed=0, **fields):
        amounts = np.random.default_rng(seed).random((rows, len(inks))).round(3)
        amounts[0] = 0
        peaks = np.resize([630, 540, 440, 560, 480, 600, 520], len(inks))[:, None]
        density = np.exp(-(((VISIBLE.wavelengths - peaks) / 55) ** 2))
        density[3:4] = 1
        spectra = (0.01 + 0.85 * np.exp(-2.5 * amounts @ density)).round(6)
        ids = [str(row + 1) for row in range(rows)]
        return replace(Table(ids, inks, inks.amounts(amounts), VISIBLE, spectra), **fields)

    return table
