"""The Earth's gravity field."""

import functools

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.numerics._checks import as_choice, as_finite, as_positive
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._tables import packaged_table

MAX_DEGREE = 360


class GravityField(Pytree):
    """Fully normalised, tide-free coefficients `c[n, m]` and `s[n, m]`, with their `mu` [m3/s2] and `radius` [m]."""

    c: Array
    s: Array
    mu: Array
    radius: Array

    def __init__(self, c: ArrayLike, s: ArrayLike, mu: ArrayLike, radius: ArrayLike) -> None:
        c, s = as_finite(c, "c"), as_finite(s, "s")
        if c.ndim != 2 or c.shape[0] != c.shape[1] or s.shape != c.shape:
            raise InputError(f"c and s must be square tables of one size, not {c.shape} and {s.shape}")
        self._set(c=c, s=s, mu=as_positive(mu, "mu"), radius=as_positive(radius, "radius"))

    @staticmethod
    def named(name: str) -> "GravityField":
        """A field that ships with cfijax: "EGM96" to degree 70, or "EGM2008" to degree 100."""
        return _packaged(as_choice(name, "gravity field", ("EGM96", "EGM2008")))

    @property
    def degree(self) -> int:
        """The highest degree that the tables hold."""
        return self.c.shape[-1] - 1


@functools.cache
def _packaged(name: str) -> GravityField:
    n, m, *coefficients = packaged_table("forces", f"{name.lower()}.csv").T
    tables = np.zeros((2, int(n.max()) + 1, int(n.max()) + 1))
    tables[:, n.astype(int), m.astype(int)] = coefficients
    return GravityField(tables[0], tables[1], 3.986004415e14, 6378136.3)
