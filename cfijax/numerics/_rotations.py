"""The passive rotations of the conventions (5.3): they turn the axes, not the vector."""

import functools

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._checks import as_float, as_vector
from cfijax.numerics._trig import sincos_degrees
from cfijax.numerics._vectors import dot, vector


def matrix_from_rows(*rows: Array) -> Array:
    """The matrix with these rows. The rows of a passive rotation are the new axes."""
    return jnp.stack(jnp.broadcast_arrays(*rows), axis=-2)


def rotation_x(angle: ArrayLike) -> Array:
    """Matrix `(..., 3, 3)` that turns the axes about x by `angle` [deg]."""
    s, c = sincos_degrees(as_float(angle, "angle"))
    return matrix_from_rows(vector(1.0, 0.0, 0.0), vector(0.0, c, s), vector(0.0, -s, c))


def rotation_y(angle: ArrayLike) -> Array:
    """Matrix `(..., 3, 3)` that turns the axes about y by `angle` [deg]."""
    s, c = sincos_degrees(as_float(angle, "angle"))
    return matrix_from_rows(vector(c, 0.0, -s), vector(0.0, 1.0, 0.0), vector(s, 0.0, c))


def rotation_z(angle: ArrayLike) -> Array:
    """Matrix `(..., 3, 3)` that turns the axes about z by `angle` [deg].

    >>> rotate(rotation_z(90.0), [0.0, 1.0, 0.0]).round(12).tolist()[0]
    1.0
    """
    s, c = sincos_degrees(as_float(angle, "angle"))
    return matrix_from_rows(vector(c, s, 0.0), vector(-s, c, 0.0), vector(0.0, 0.0, 1.0))


def rotate(matrix: ArrayLike, vectors: ArrayLike) -> Array:
    """`matrix` times `vectors`, with their leading axes broadcast."""
    return dot(as_vector(matrix, "matrix"), as_vector(vectors, "vectors")[..., None, :])


def compose(*matrices: Array) -> Array:
    """The product of rotations, written as on paper: the last acts first."""
    return functools.reduce(lambda a, b: dot(a[..., :, None, :], b.mT[..., None, :, :]), matrices)
