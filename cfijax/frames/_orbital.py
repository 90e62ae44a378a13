"""Axes that an inertial position and velocity define. They are the rows of a matrix `(..., 3, 3)`."""

import jax.numpy as jnp
from jax import Array

from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._rotations import matrix_from_rows
from cfijax.numerics._vectors import cross, norm, unit

# An eccentricity, or an inclination [rad], below which rounding decides where the perigee or the node is.
_NEGLIGIBLE = 1e-12


def orbital_axes(position: Array, velocity: Array) -> Array:
    """The satellite orbital frame (conventions 5.2.1): out of the plane, against the motion, and up."""
    up, pole = unit(position), unit(cross(position, velocity))
    return matrix_from_rows(pole, cross(up, pole), up)


def perifocal_axes(position: Array, velocity: Array) -> Array:
    """The frame PQW: to the perigee, a right angle further on, and along the angular momentum."""
    momentum, (x, _, z) = cross(position, velocity), jnp.eye(3)
    pole = unit(momentum)
    node = _or_else(cross(z, pole), x)
    perigee = _or_else(cross(velocity, momentum) / EARTH_MU - unit(position), node)
    ahead = unit(cross(pole, perigee))
    return matrix_from_rows(cross(ahead, pole), ahead, pole)


def _or_else(direction: Array, fallback: Array) -> Array:
    return jnp.where(norm(direction)[..., None] > _NEGLIGIBLE, direction, fallback)
