"""The table from ink amounts to colour."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.curves.linearisation import Linearisation
from inkmodel.icc.channels import Channels
from inkmodel.icc.lut import Lut, encode_lab, identity_curves, nodes_of
from inkmodel.separation.gamut import ForwardModel

# Points along each ink, by the number of inks: no table passes 600,000 nodes, or 3.6 MB.
POINTS = {1: 255, 2: 65, 3: 33, 4: 17, 5: 11, 6: 9, 7: 6, 8: 5, 9: 4, 10: 3, 11: 3, 12: 3}
_ROWS_AT_ONCE = 1 << 15


def forward_table(forward_model: ForwardModel, channels: Channels) -> Lut:
    """Media-relative Lab. Nodes lie closer where an ink changes colour faster."""
    arc_lengths = Linearisation.of(forward_model.model).arc_lengths
    levels = np.linspace(0, 1, arc_lengths.shape[1])
    curves = channels.values(
        ((arc_lengths + levels) / 2).T
    ).T  # halfway, as an ink that saturates on paper may not on others
    curves = curves[:, ::-1] if channels.is_additive else curves
    steps = np.linspace(0, 1, POINTS[len(curves)])
    nodes = nodes_of(np.array([np.interp(steps, curve, levels) for curve in curves]))
    rows = nodes.reshape(-1, len(curves))
    blocks = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
    lab = np.vstack([forward_model.relative_lab(channels.amounts(block)) for block in blocks]).reshape(
        *nodes.shape[:-1], 3
    )
    return Lut(curves, encode_lab(_centred(lab)), identity_curves(3))


def _centred(grid: Floats) -> Floats:
    """Inner nodes moved so that chords cut through the curve, rather than all passing on one side of it.

    A chord departs from a parabola by a twelfth of the second difference on average. Paper and the solids stay exact.
    """
    for axis in range(grid.ndim - 1):
        along = np.moveaxis(grid, axis, 0)
        along[1:-1] -= np.diff(along, 2, axis=0) / 12
    return grid
