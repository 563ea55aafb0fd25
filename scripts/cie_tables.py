"""Write inkmodel/colour/cie.csv from the CIE's tables, as the colour-science package carries them."""

from pathlib import Path

import colour
import numpy as np

nm = np.arange(360, 781)
observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][nm]
names = ["D50", "D65", "A", "FL11"]
lights = [np.interp(nm, sd.wavelengths, sd.values) for sd in (colour.SDS_ILLUMINANTS[name] for name in names)]
np.savetxt(
    Path(__file__).parents[1] / "inkmodel" / "colour" / "cie.csv",
    np.column_stack([nm, observer, *lights]),
    fmt="%.7g",
    delimiter=",",
    header="CIE 1931 2-degree observer and CIE illuminants (CIE 15); written by scripts/cie_tables.py\n"
    + ",".join(["nm", "x", "y", "z", *names]),
)
