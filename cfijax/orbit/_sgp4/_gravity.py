"""Brouwer's mean elements, and their secular drift under J2 and J4."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from cfijax.numerics._trig import polynomial, sincos

EARTH_RADIUS = 6378135.0
MINUTE = 60.0
ROOT_MU = MINUTE * math.sqrt(3.986008e14 / EARTH_RADIUS**3)
J2, J3, J4 = 0.001082616, -0.00000253881, -0.00000165597


Angle = tuple[Array, Array]
"""A sine and a cosine."""


class Elements(NamedTuple):
    """Mean elements, or changes or rates of them."""

    eccentricity: Array
    inclination: Array
    node: Array
    perigee: Array
    anomaly: Array

    def plus(self, change: "Elements", factor: Array | float = 1.0) -> "Elements":
        return Elements(*(value + factor * step for value, step in zip(self, change, strict=True)))


class MeanOrbit(NamedTuple):
    """The orbit at its epoch: elements, Brouwer's mean motion and semi-major axis, and its angles."""

    elements: Elements
    motion: Array
    axis: Array
    sin_i: Array
    cos_i: Array
    node: Angle
    perigee: Angle
    anomaly: Angle


def angle_sum(first: tuple[Any, Any], second: tuple[Any, Any]) -> Angle:
    """The sine and cosine of the sum of two angles, from theirs."""
    return first[0] * second[1] + first[1] * second[0], first[1] * second[1] - first[0] * second[0]


def mean_orbit(elements: Elements, kozai_motion: Array) -> MeanOrbit:
    """The orbit of a TLE, whose mean motion follows Kozai's definition instead of Brouwer's."""
    # One call for the four angles is quicker to compile than four.
    (sin_i, cos_i), *angles = zip(*sincos(jnp.stack(elements[1:])), strict=True)
    beta2 = 1 - elements.eccentricity**2
    oblateness = 0.75 * J2 * (3 * cos_i**2 - 1) / (beta2 * jnp.sqrt(beta2))
    axis = _axis_from_motion(kozai_motion)
    axis = axis * polynomial(oblateness / axis**2, (1.0, -1 / 3, -1.0, -134 / 81))
    motion = kozai_motion / (1 + oblateness / axis**2)
    return MeanOrbit(elements, motion, _axis_from_motion(motion), sin_i, cos_i, *angles)


def _axis_from_motion(motion: Array) -> Array:
    return jnp.cbrt(ROOT_MU / motion) ** 2


def secular_rates(orbit: MeanOrbit) -> Elements:
    """The rates of the elements, to second order in J2 and first order in J4."""
    n, cos_i, cos2 = orbit.motion, orbit.cos_i, orbit.cos_i**2
    beta2 = 1 - orbit.elements.eccentricity**2
    per_p2 = 1 / (orbit.axis * beta2) ** 2
    first, second, fourth = 1.5 * J2 * n * per_p2, 0.75 * J2**2 * n * per_p2**2, -15 / 32 * J4 * n * per_p2**2
    node = cos_i * (-first + second * (4 - 19 * cos2) / 2 + fourth * (6 - 14 * cos2))
    perigee = (
        first * (5 * cos2 - 1) / 2
        + second * polynomial(cos2, (7.0, -114.0, 395.0)) / 16
        + fourth * polynomial(cos2, (3.0, -36.0, 49.0))
    )
    anomaly = first * (3 * cos2 - 1) / 2 + second * polynomial(cos2, (13.0, -78.0, 137.0)) / 16
    return Elements(jnp.zeros_like(n), jnp.zeros_like(n), node, perigee, n + jnp.sqrt(beta2) * anomaly)
