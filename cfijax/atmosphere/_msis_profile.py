"""The temperature profile of MSIS, and the hydrostatic integral along it (Hedin 1991).

Above the join, near 123 km, the temperature follows Bates's exponential. Below, its inverse is a cubic spline
in geopotential altitude, in three layers with a given gradient at each end. Altitudes here are in km.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.atmosphere._msis_tables import Table

GAS_CONSTANT = 8.314  # J/(mol K), as the models round it
BASE = 120.0
MESOPAUSE_KNOT = 4
KNOTS = (110.0, 100.0, 90.0, 72.5, 55.0, 45.0, 32.5, 20.0, 15.0, 10.0, 0.0)
# Counting the join as knot 0, these are the ends of the layers.
_LAYER_ENDS = (0, 4, 7, 11)
_MEAN_RADIUS = 6356.77
# In the greatest storms the spline of NRLMSISE-00 passes through zero near 112 km over the poles.
_HOTTEST = 1e4


class Gravity(NamedTuple):
    """Gravity at sea level [m/s2], and the radius [km] from whose centre it falls as an inverse square."""

    surface: Array
    radius: Array

    def at(self, altitude: float) -> Array:
        """Gravity [m/s2] at an altitude."""
        return self.surface * (self.radius / (self.radius + altitude)) ** 2

    def rise(self, altitude: Array | float) -> Array:
        """Geopotential altitude above the base [km], in terms of the gravity there."""
        return (altitude - BASE) * (self.radius + BASE) / (self.radius + altitude)


def gravity_from_latitude(sin_latitude: Array) -> Gravity:
    """The models' own law of gravity."""
    cos_twice = 1 - 2 * sin_latitude**2
    surface = 9.80616 * (1 - 0.0026373 * cos_twice)
    return Gravity(surface, 2e-3 * surface / (3.085462e-6 + 2.27e-9 * cos_twice))


class Level(NamedTuple):
    """The temperature [K] at an altitude, and the integral of g / (R T) from the base up to it [mol/g].

    The pressure of a gas at rest falls from the base by exp(-molar mass * `scale_heights`).
    """

    temperature: Array
    scale_heights: Array


class Bates(NamedTuple):
    """The temperatures [K] of the exosphere and at the base, and the gradient at the base [K/km]."""

    exosphere: Array
    base: Array
    gradient: Array

    def at(self, altitude: Array | float, gravity: Gravity) -> Level:
        """The level at an altitude above the join."""
        rise, excess = gravity.rise(altitude), self.exosphere - self.base
        temperature = self.exosphere - excess * jnp.exp(-self.gradient * rise / excess)
        stretched = rise + jnp.log(temperature / self.base) * excess / self.gradient
        return Level(temperature, gravity.at(BASE) * stretched / (GAS_CONSTANT * self.exosphere))


class Spline(NamedTuple):
    """The inverse temperature [1/K] and its slope [1/(K km)], with a row for each of the knots."""

    knots: tuple[float, ...]
    values: Array
    slopes: Array

    def descend(self, start: Level, altitude: Array, gravity: Gravity, first: int, last: int) -> Level:
        """The level at `altitude`, held between two knots, from the level `start` at the first of them."""
        inverse, integral = 1 / start.temperature, jnp.zeros(())
        for k in range(first, last):
            top, bottom = self.knots[k : k + 2]
            # The lowest piece carries on below sea level.
            inside = jnp.clip(altitude, bottom if bottom else None, top)
            t = (inside - top) / (_MEAN_RADIUS + inside) * ((_MEAN_RADIUS + bottom) / (bottom - top))
            linear, square, cube = self._cubic(k)
            inverse += t * (linear + t * (square + t * cube))
            mean = self.values[k] + t * (linear / 2 + t * (square / 3 + t * cube / 4))
            integral += mean * t * (bottom - top) / ((gravity.radius + top) * (gravity.radius + bottom))
        weight = gravity.surface * gravity.radius**2 / GAS_CONSTANT
        return Level(1 / jnp.maximum(inverse, 1 / _HOTTEST), start.scale_heights + weight * integral)

    def _cubic(self, k: int) -> tuple[Array, Array, Array]:
        """Hermite's coefficients of t, t^2 and t^3 below knot k, with t from 0 to 1 in geopotential."""
        top, bottom = self.knots[k : k + 2]
        ratio = (_MEAN_RADIUS + top) / (_MEAN_RADIUS + bottom)
        start, end = self.slopes[k] * ((bottom - top) * ratio), self.slopes[k + 1] * ((bottom - top) / ratio)
        change = self.values[k + 1] - self.values[k]
        return start, 3 * change - 2 * start - end, start + end - 2 * change


def lower_spline(table: Table, variation: Array, join: float, temperature: Array, gradient: Array) -> Spline:
    """The spline through the varied temperatures of `table`, from a temperature and gradient at the join."""
    means, count = table["mean"], len(KNOTS)
    end_means = means[[end - 1 for end in _LAYER_ENDS[1:]]]
    scale = np.concatenate([1 / means[:count], -means[count:] / end_means**2])
    sign = np.where(np.arange(len(means)) < count, -1.0, 1.0)[:, None]
    at_join = jnp.stack([1 / temperature, -gradient / temperature**2])
    given = jnp.concatenate([at_join, scale * (1 + sign * variation)])
    knots = (join, *KNOTS)
    return Spline(knots, *jnp.split(_spline_matrix(knots) @ given, 2))


@functools.cache
def _spline_matrix(knots: tuple[float, ...]) -> np.ndarray:
    """Values, then slopes, at all knots, from: value and slope at the join, other values, other end slopes.

    The spacing of the knots in geopotential hardly depends on latitude, so one matrix serves everywhere.
    """
    count, altitudes = len(knots), np.array(knots)
    steps = np.diff(-1 / (_MEAN_RADIUS + altitudes))
    stretch = (_MEAN_RADIUS + altitudes) ** 2
    given = np.eye(count + len(_LAYER_ENDS))
    values, end_slopes = given[[0, *range(2, count + 1)]], given[[1, *range(count + 1, len(given))]]
    left, right = np.eye(count), np.zeros_like(values)
    right[list(_LAYER_ENDS)] = end_slopes
    secants = np.diff(values, axis=0) / steps[:, None]
    for k in set(range(count)) - set(_LAYER_ENDS):
        # Inside a layer the curvature is continuous.
        above, below = steps[k - 1 : k + 1] / (steps[k - 1] + steps[k])
        left[k, k - 1 : k + 2] = np.array([below, 2, above]) * stretch[k - 1 : k + 2] / stretch[k]
        right[k] = 3 * (below * secants[k - 1] + above * secants[k]) / stretch[k]
    return np.concatenate([values, np.linalg.solve(left, right)])
