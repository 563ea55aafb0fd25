"""From colours or spectra back to ink amounts, through any model's predictions.

`gamut` surveys what the inks reach, `preference` says which of many matching mixes to take, `separator` finds it with
`least_squares`, and `targets` does that for a table and says how near it came.
"""

from inkmodel.separation.black import Black
from inkmodel.separation.separator import Separator
from inkmodel.separation.targets import Separation, separate

__all__ = ["Black", "Separation", "Separator", "separate"]
