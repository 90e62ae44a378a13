"""The figure of the Earth (conventions 8.2.2)."""

from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._checks import as_finite, as_instance, as_positive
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

    def raised(self, altitude: ArrayLike) -> "Ellipsoid":
        """ESA's model of the surface at an altitude [m]: both axes grow by it. It is 14 cm off at 100 km."""
        radius = self.equatorial_radius + as_finite(altitude, "altitude")
        return Ellipsoid(radius, self.flattening * self.equatorial_radius / radius)


WGS84 = Ellipsoid(6378137.0, 1 / 298.257223563)


def as_latitude(value: ArrayLike, name: str = "latitude") -> Array:
    """An angle [deg] between -90 and 90."""
    return as_finite(value, name, -90.0, 90.0, "deg")


def as_ellipsoid(value: Ellipsoid) -> Ellipsoid:
    """The argument `ellipsoid=`."""
    return as_instance(value, "ellipsoid", Ellipsoid)
