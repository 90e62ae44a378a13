"""The conical shadow of a spherical Earth."""

import math

import jax.numpy as jnp
from jax import Array

from cfijax.numerics._trig import arctan2
from cfijax.numerics._vectors import angle_between, dot, norm, safe_sqrt

SUN_RADIUS = 6.96e8
EARTH_RADIUS = 6378137.0


def apparent_discs(position: Array, sun: Array) -> tuple[Array, Array, Array]:
    """The angular radii of the Sun and the Earth seen from `position`, and their separation [rad]."""
    to_sun = sun - position
    sine = SUN_RADIUS / norm(to_sun)
    earth = arctan2(EARTH_RADIUS, safe_sqrt(dot(position, position) - EARTH_RADIUS**2))
    return sine + sine**3 / 6, earth, angle_between(to_sun, -position)


def sunlit_fraction(position: Array, sun: Array) -> Array:
    """The part of the Sun's disc that is seen from `position`. Both vectors are geocentric [m]."""
    return uncovered_fraction(*apparent_discs(position, sun))


def uncovered_fraction(a: Array, b: Array, c: Array) -> Array:
    """The part of a disc of radius `a` that one of radius `b`, a distance `c` away, leaves in view."""
    # Two flat discs overlap in a lens. Where their rims do not cross, its half chord is zero.
    chord = safe_sqrt((a + b - c) * (a + c - b) * (b + c - a) * (a + b + c))
    lens = a * a * arctan2(chord, c * c + a * a - b * b) + b * b * arctan2(chord, c * c + b * b - a * a)
    return jnp.where(c <= b - a, 0.0, 1 - (lens - chord / 2) / (math.pi * a * a))
