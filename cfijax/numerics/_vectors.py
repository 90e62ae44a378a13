"""Gradient-safe maths on vectors, whose components lie on the last axis."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._trig import arctan2


def safe_sqrt(square: ArrayLike) -> Array:
    """Square root that is zero, with a zero derivative, at and below zero."""
    vanishes = jnp.asarray(square) <= 0
    return jnp.where(vanishes, 0.0, jnp.sqrt(jnp.where(vanishes, 1.0, square)))


def components(vector: Array) -> tuple[Array, Array, Array]:
    """The x, y and z of a vector."""
    return vector[..., 0], vector[..., 1], vector[..., 2]


def vector(*parts: ArrayLike) -> Array:
    """Components, broadcast together and stacked on a new last axis."""
    return jnp.stack(jnp.broadcast_arrays(*parts), axis=-1)


def dot(a: Array, b: Array) -> Array:
    """Scalar product. Written out, because XLA does not fuse or vectorise a sum over three elements."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def cross(a: Array, b: Array) -> Array:
    """Vector product."""
    (ax, ay, az), (bx, by, bz) = components(a), components(b)
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def norm(a: Array) -> Array:
    """Length, with a zero derivative at the zero vector."""
    return safe_sqrt(dot(a, a))


def unit(a: Array) -> Array:
    """Direction. The zero vector stays zero."""
    square = dot(a, a)
    return a / jnp.sqrt(jnp.where(square == 0, 1.0, square))[..., None]


def angle_between(a: Array, b: Array) -> Array:
    """Angle [rad] between two vectors, accurate when they are nearly parallel."""
    return arctan2(norm(cross(a, b)), dot(a, b))
