"""Distances and crossings of great-circle arcs on the unit sphere.

A depth is the square of a chord, positive where two figures overlap and negative where they are apart. That
chord is no more than the way that one of them must move to change this.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.numerics._triple import Triple
from cfijax.numerics._vectors import safe_sqrt


class Arcs(NamedTuple):
    """Arcs from `a` to `b`, which turn left about their `pole`. An arc without length has a pole of zero."""

    a: Triple
    b: Triple
    pole: Triple

    @staticmethod
    def between(a: Triple, b: Triple) -> "Arcs":
        """The shorter arcs between unit vectors."""
        return Arcs(a, b, a.cross(b - a).unit())

    @staticmethod
    def joining(points: Triple, closed: bool) -> "Arcs":
        """The arcs between neighbours on the first axis."""
        count = len(points.x) if closed else max(len(points.x) - 1, 1)
        following = jax.tree.map(lambda part: jnp.roll(part, -1, axis=0)[:count], points)
        return Arcs.between(jax.tree.map(lambda part: part[:count], points), following)

    def square_distance(self, point: Triple) -> Array:
        """The square of the chord from a point to the nearest point of an arc."""
        beside = (point @ self.pole.cross(self.a) > 0) & (point @ self.b.cross(self.pole) > 0)
        to_a, to_b = point - self.a, point - self.b
        sine = point @ self.pole
        return jnp.where(
            beside, 2 * sine**2 / (1 + safe_sqrt(1 - sine**2)), jnp.minimum(to_a @ to_a, to_b @ to_b)
        )

    def crossing_depth(self, other: "Arcs") -> Array:
        """How deeply two arcs cross."""
        side = self.pole @ other.a
        sides = -(self.pole @ other.b), -(other.pole @ self.a), other.pole @ self.b
        crosses = (side * sides[0] > 0) & (side * sides[1] > 0) & (side * sides[2] > 0)
        nearest = jnp.minimum(
            jnp.minimum(self.square_distance(other.a), self.square_distance(other.b)),
            jnp.minimum(other.square_distance(self.a), other.square_distance(self.b)),
        )
        return jnp.where(crosses, nearest, -nearest)

    def depth_of(self, point: Triple, closed: bool) -> Array:
        """How deep a point is in a line of arcs on the first axis or, if `closed`, in their convex outline."""
        nearest = self.square_distance(point).min(axis=0)
        if not closed:
            return -nearest
        side = self.pole @ point
        enclosed = ((side >= 0).all(axis=0) | (side <= 0).all(axis=0)) & ((self.a @ point).sum(axis=0) > 0)
        return jnp.where(enclosed & (side != 0).any(axis=0), nearest, -nearest)


def chord_from_depth(depth: Array) -> Array:
    """The signed chord that a depth stands for."""
    return jnp.sign(depth) * safe_sqrt(abs(depth))
