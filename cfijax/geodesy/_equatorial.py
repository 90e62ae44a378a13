"""Right ascension and declination (conventions 7.3.2)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.geodesy._ellipsoid import as_latitude
from cfijax.geodesy._geodetic import as_vectors
from cfijax.numerics._checks import as_finite, as_vector, broadcast_shapes
from cfijax.numerics._paths import rate_along
from cfijax.numerics._trig import arctan2, sincos_degrees, wrap
from cfijax.numerics._vectors import components, safe_sqrt, vector


class Equatorial(NamedTuple):
    """Right ascension [deg, 0 to 360] and declination [deg]. ESA gives them in the frame MOD."""

    right_ascension: Array
    declination: Array


def equatorial_from_cartesian(position: ArrayLike) -> Equatorial:
    """The direction of a vector, in the frame that it is given in."""
    return _equatorial(as_vector(position, "position"))


def equatorial_rates(position: ArrayLike, velocity: ArrayLike) -> Equatorial:
    """Rates [deg/s] of the right ascension and the declination of a moving point."""
    return _rates(*as_vectors(position=position, velocity=velocity))


def cartesian_from_equatorial(right_ascension: ArrayLike, declination: ArrayLike) -> Array:
    """The unit vector towards a right ascension and a declination [deg]."""
    right_ascension, declination = (
        as_finite(right_ascension, "right_ascension"),
        as_latitude(declination, "declination"),
    )
    broadcast_shapes(right_ascension=right_ascension.shape, declination=declination.shape)
    return _cartesian(right_ascension, declination)


def spherical_angles(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """The angle [deg] from x towards y, in [0, 360), and the angle above their plane."""
    return bearing(y, x), jnp.degrees(arctan2(z, safe_sqrt(x * x + y * y)))


def bearing(sine: Array, cosine: Array) -> Array:
    """The angle [deg] in [0, 360) whose sine and cosine are in this proportion."""
    return wrap(jnp.degrees(arctan2(sine, cosine)), 360.0)


@jax.jit
def _equatorial(position: Array) -> Equatorial:
    return Equatorial(*spherical_angles(*components(position)))


@jax.jit
def _rates(position: Array, velocity: Array) -> Equatorial:
    return rate_along(_equatorial, position, velocity)


@jax.jit
def _cartesian(right_ascension: Array, declination: Array) -> Array:
    (y, x), (z, level) = sincos_degrees(right_ascension), sincos_degrees(declination)
    return vector(level * x, level * y, z)
