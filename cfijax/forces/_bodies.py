"""Gravity beyond the Earth's static field: the Sun and the Moon, their tides, and relativity."""

import jax.numpy as jnp
from jax import Array

from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.numerics._vectors import dot, unit

# JPL's DE440, in m3/s2.
SUN_MU = 1.32712440041e20
MOON_MU = 4.902800118e12

_LOVE_NUMBER = 0.30


def third_body(position: Array, body: Array, mu: float) -> Array:
    """The pull of a body on the satellite, less its pull on the Earth."""
    return mu * (_inverse_square(body - position) - _inverse_square(body))


def solid_tide(position: Array, body: Array, mu: float, earth_radius: Array) -> Array:
    """The pull of the bulge that a body raises: degree 2, with one Love number and no lag."""
    up, towards = unit(position), unit(body)
    cosine = dot(up, towards)[..., None]
    size = 1.5 * _LOVE_NUMBER * mu * earth_radius**5 / dot(position, position) ** 2 * _inverse_cube(body)
    return size[..., None] * ((1 - 5 * cosine**2) * up + 2 * cosine * towards)


def relativity(position: Array, velocity: Array, mu: Array) -> Array:
    """The Schwarzschild term (IERS Conventions 2010, equation 10.12)."""
    radial = 4 * mu / jnp.sqrt(dot(position, position)) - dot(velocity, velocity)
    direction = radial[..., None] * position + 4 * dot(position, velocity)[..., None] * velocity
    return mu / SPEED_OF_LIGHT**2 * _inverse_cube(position)[..., None] * direction


def _inverse_cube(vector: Array) -> Array:
    square = dot(vector, vector)
    return 1 / (square * jnp.sqrt(square))


def _inverse_square(vector: Array) -> Array:
    return _inverse_cube(vector)[..., None] * vector
