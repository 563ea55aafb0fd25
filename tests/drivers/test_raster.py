"""CUPS rasters written by hand, with the header's fields at the offsets of the format's specification."""

import io
import struct

import pytest

from drivers.printers.raster import read_raster


@pytest.mark.parametrize(("signature", "order"), [(b"RaS3", ">"), (b"3SaR", "<")])
def test_16_bit_samples_give_their_high_byte_in_either_byte_order(signature, order):
    header = bytearray(1796)
    struct.pack_into(f"{order}2I", header, 276, 72, 72)  # resolution
    struct.pack_into(f"{order}2I", header, 352, 3, 1)  # paper
    struct.pack_into(f"{order}8I", header, 372, 3, 1, 0, 16, 16, 6, 0, 3)  # one row of three pixels of black ink
    stream = io.BytesIO(signature + header + struct.pack(f"{order}3H", 0x0012, 0x8034, 0xFF56))
    (band,) = next(read_raster(stream.read)).bands
    assert band.tolist() == [[[0x00, 0x80, 0xFF]]]
