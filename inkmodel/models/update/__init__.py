"""An earlier model, brought up to date by a few new readings.

The old model is used only through its predictions. `change` is what may have happened to the printer, `change_fit` fits
it, `training` blends it with a fit of the new readings alone, `bound` is its error and `selection` picks its chart.

As in the hybrid model, arrays have a column per patch. Amounts run from 0, which is bare paper, for RGB too.
"""

from inkmodel.models.update.account import Account, InkChange
from inkmodel.models.update.model import UpdateModel

__all__ = ["Account", "InkChange", "UpdateModel"]
