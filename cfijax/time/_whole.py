"""The check on the integers that times are written with."""

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.numerics._checks import as_finite, first, is_traced


def as_whole(value: ArrayLike, name: str, low: float, high: float) -> Array:
    """`as_finite`, and refuse fractions."""
    array = as_finite(value, name)
    if not is_traced(array):
        values = np.asarray(array)
        if (bad := (values % 1 != 0) | (values < low) | (values > high)).any():
            limits = f" from {low:.0f} to {high:.0f}" if high < np.inf else ""
            raise InputError(f"{name} must be a whole number{limits}, not {first(values, bad)}")
    return array
