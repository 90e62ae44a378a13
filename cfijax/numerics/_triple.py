"""Vectors with their components apart, which XLA vectorises far better than a last axis of three."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._pytree import Pytree
from cfijax.numerics._trig import arctan2
from cfijax.numerics._vectors import safe_sqrt


class Triple(Pytree):
    """A vector. `@` is the scalar product, and a scalar factor stands on the right."""

    x: Array
    y: Array
    z: Array

    def __add__(self, other: "Triple") -> "Triple":
        return Triple(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Triple") -> "Triple":
        return Triple(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, factor: ArrayLike) -> "Triple":
        return Triple(self.x * factor, self.y * factor, self.z * factor)

    def __matmul__(self, other: "Triple") -> Array:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: "Triple") -> "Triple":
        """Vector product."""
        return Triple(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    def norm(self) -> Array:
        """Length, with a zero derivative at the zero vector."""
        return safe_sqrt(self @ self)

    def unit(self) -> "Triple":
        """Direction. The zero vector stays zero."""
        square = self @ self
        return self * (1 / jnp.sqrt(jnp.where(square == 0, 1.0, square)))

    def across(self, axis: "Triple") -> "Triple":
        """The part that is perpendicular to a unit vector."""
        return self - axis * (self @ axis)

    def degrees_from(self, other: "Triple") -> Array:
        """The angle [deg] between two vectors."""
        return jnp.degrees(arctan2(self.cross(other).norm(), self @ other))


def choose(condition: Array, chosen: Any, otherwise: Any) -> Any:
    """`jnp.where` on each leaf of two trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)
