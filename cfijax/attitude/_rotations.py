"""Euler angles, matrices, quaternions and look angles, in ESA's conventions (7.2 and 7.7).

A matrix is passive: its rows are the new axes. Quaternions have their scalar last.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.frames._turns import X, Y, Z, matrix
from cfijax.geodesy._equatorial import spherical_angles
from cfijax.numerics._checks import as_finite, as_float, as_vector, broadcast_shapes, is_traced
from cfijax.numerics._rotations import matrix_from_rows
from cfijax.numerics._trig import arctan2, sincos, sincos_degrees
from cfijax.numerics._vectors import components, safe_sqrt, vector

# Rotations that were printed with three decimals still pass.
_TOLERANCE = 2e-3


class Look(NamedTuple):
    """A direction in a satellite frame [deg]. Azimuth 0 is forward and 90 right; elevation 90 is down."""

    azimuth: Array
    elevation: Array


def matrix_from_euler(angles: ArrayLike) -> Array:
    """Rz(yaw) Rx(-pitch) Ry(-roll), from `angles (..., 3)` [deg]: pitch, roll and yaw.

    >>> [round(float(x), 6) for x in matrix_from_euler([45.0, 90.0, 20.0])[0]]
    [0.241845, 0.241845, 0.939693]
    """
    return euler_matrix(as_vector(angles, "angles"))


def euler_from_matrix(matrix: ArrayLike) -> Array:
    """Pitch, roll and yaw `(..., 3)` [deg]. Pitch is within 90 deg of zero; at those ends, roll is zero."""
    return euler_angles(as_rotation(matrix, "matrix"))


def matrix_from_quaternion(quaternion: ArrayLike) -> Array:
    """The matrix `(..., 3, 3)` of unit quaternions `(..., 4)`."""
    return quaternion_matrix(as_quaternion(quaternion, "quaternion"))


def quaternion_from_matrix(matrix: ArrayLike) -> Array:
    """The unit quaternion `(..., 4)` of a rotation, with a scalar that is not negative."""
    return matrix_quaternion(as_rotation(matrix, "matrix"))


def interpolate_quaternions(start: ArrayLike, end: ArrayLike, fraction: ArrayLike) -> Array:
    """The attitude at `fraction` of a steady turn from `start` to `end`, the short way round (slerp)."""
    start, end = as_quaternion(start, "start"), as_quaternion(end, "end")
    fraction = as_finite(fraction, "fraction")
    broadcast_shapes(start=start.shape[:-1], end=end.shape[:-1], fraction=fraction.shape)
    return slerp(start, end, fraction)


def direction_from_look(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    """The unit vector `(..., 3)`, in a satellite frame, of an azimuth and an elevation [deg]."""
    azimuth, elevation = as_finite(azimuth, "azimuth"), as_finite(elevation, "elevation")
    broadcast_shapes(azimuth=azimuth.shape, elevation=elevation.shape)
    return look_direction(azimuth, elevation)


def look_from_direction(direction: ArrayLike) -> Look:
    """Azimuth [deg, 0 to 360] and elevation [deg] of a vector `(..., 3)` in a satellite frame."""
    return direction_look(as_vector(direction, "direction"))


def as_rotation(value: ArrayLike, name: str) -> Array:
    """Matrices that neither stretch nor mirror the axes. NaN marks a failed one, and passes."""
    array = as_float(value, name)
    if array.shape[-2:] != (3, 3):
        raise InputError(f"{name} must be of shape (..., 3, 3), not {array.shape}")
    if not is_traced(array):
        rows = np.asarray(array)
        completed = np.cross(rows[..., 0, :], rows[..., 1, :]) - rows[..., 2, :]
        if (abs(rows @ rows.swapaxes(-1, -2) - np.eye(3)) > _TOLERANCE).any() or (abs(completed) > 1).any():
            raise InputError(f"{name} is not a rotation: its rows must be a right-handed set of unit axes")
    return array


def as_quaternion(value: ArrayLike, name: str) -> Array:
    """Quaternions of unit length, as far as rounding allows."""
    array = as_vector(value, name, 4)
    if not is_traced(array) and (abs(np.linalg.norm(array, axis=-1) - 1) > _TOLERANCE).any():
        raise InputError(f"{name} must be of unit length")
    return array


@jax.jit
def euler_matrix(angles: Array) -> Array:
    """`matrix_from_euler`, without checks."""
    pitch, roll, yaw = components(jnp.radians(angles))
    return matrix([(Y, -roll), (X, -pitch), (Z, yaw)])


@jax.jit
def euler_angles(m: Array) -> Array:
    """`euler_from_matrix`, without checks."""
    level = safe_sqrt(m[..., 2, 0] ** 2 + m[..., 2, 2] ** 2)
    roll = jnp.where(level < 1e-14, 0.0, arctan2(-m[..., 2, 0], m[..., 2, 2]))
    # Yaw is taken once the roll is undone, so that the two fit together even near a pitch of 90 deg.
    sine, cosine = sincos(roll)
    yaw = arctan2(-cosine * m[..., 1, 0] - sine * m[..., 1, 2], cosine * m[..., 0, 0] + sine * m[..., 0, 2])
    return jnp.degrees(vector(arctan2(m[..., 2, 1], level), roll, yaw))


@jax.jit
def quaternion_matrix(quaternion: Array) -> Array:
    """`matrix_from_quaternion`, without checks."""
    x, y, z, w = jnp.unstack(_normalised(quaternion), axis=-1)
    return matrix_from_rows(
        vector(x * x - y * y - z * z + w * w, 2 * (x * y + z * w), 2 * (x * z - y * w)),
        vector(2 * (x * y - z * w), y * y - x * x - z * z + w * w, 2 * (y * z + x * w)),
        vector(2 * (x * z + y * w), 2 * (y * z - x * w), z * z - x * x - y * y + w * w),
    )


@jax.jit
def matrix_quaternion(m: Array) -> Array:
    """`quaternion_from_matrix`, without checks: the row of 4 q q^T that has the largest diagonal."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = map(components, jnp.unstack(m, axis=-2))
    products = matrix_from_rows(
        vector(1 + xx - yy - zz, xy + yx, xz + zx, yz - zy),
        vector(xy + yx, 1 - xx + yy - zz, yz + zy, zx - xz),
        vector(xz + zx, yz + zy, 1 - xx - yy + zz, xy - yx),
        vector(yz - zy, zx - xz, xy - yx, 1 + xx + yy + zz),
    )
    largest = jnp.diagonal(products, axis1=-2, axis2=-1).argmax(axis=-1)
    row = jnp.take_along_axis(products, largest[..., None, None], axis=-2)[..., 0, :]
    return _normalised(jnp.where(row[..., 3:] < 0, -row, row))


@jax.jit
def slerp(start: Array, end: Array, fraction: Array) -> Array:
    """`interpolate_quaternions`, without checks."""
    start, end, fraction = _normalised(start), _normalised(end), fraction[..., None]
    cosine = (start * end).sum(axis=-1, keepdims=True)
    across = jnp.where(cosine < 0, -1.0, 1.0) * (end - cosine * start)
    sine = safe_sqrt((across * across).sum(axis=-1, keepdims=True))
    turned, kept = sincos(fraction * arctan2(sine, abs(cosine)))
    return kept * start + jnp.where(sine < 1e-8, fraction, turned / jnp.maximum(sine, 1e-8)) * across


@jax.jit
def look_direction(azimuth: Array, elevation: Array) -> Array:
    """`direction_from_look`, without checks."""
    (right, forward), (down, level) = sincos_degrees(azimuth), sincos_degrees(elevation)
    return -vector(level * right, level * forward, down)


@jax.jit
def direction_look(direction: Array) -> Look:
    """`look_from_direction`, without checks."""
    right, forward, down = components(-direction)
    return Look(*spherical_angles(forward, right, down))


def _normalised(quaternion: Array) -> Array:
    return quaternion / jnp.sqrt((quaternion * quaternion).sum(axis=-1, keepdims=True))
