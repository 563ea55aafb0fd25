"""Names for the array types in signatures, and the check of an array that a caller gives."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inkmodel.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def as_rows(values: Any, width: int | None, what: str) -> Floats:
    """Numbers as an array of (..., width), without a copy. `what` names them in a refusal."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiubO":
            raise TypeError
        array = array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"the {what} are not all numbers, or their rows differ in length. Give an array.") from None
    if width is not None and array.shape[-1:] != (width,):
        raise InputError(f"an array of shape {array.shape} does not fit as {what}. Give {width} for each patch.")
    return array
