"""The figure of the Earth (conventions 8.2.2)."""

from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._checks import as_finite, as_positive
from cfijax.numerics._pytree import Pytree


class Ellipsoid(Pytree):
    """An ellipsoid of revolution: its equatorial radius [m] and its flattening, which is 0 for a sphere."""

    equatorial_radius: Array
    flattening: Array

    def __init__(self, equatorial_radius: ArrayLike, flattening: ArrayLike) -> None:
        self._set(
            equatorial_radius=as_positive(equatorial_radius, "equatorial_radius"),
            flattening=as_finite(flattening, "flattening", 0.0, 0.02, hint="give f, not 1 / f"),
        )

    @property
    def polar_radius(self) -> Array:
        """The semi-minor axis [m]."""
        return self.equatorial_radius * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> Array:
        """The square of the first eccentricity."""
        return self.flattening * (2 - self.flattening)


WGS84 = Ellipsoid(6378137.0, 1 / 298.257223563)
