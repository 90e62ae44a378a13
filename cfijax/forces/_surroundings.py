"""What the forces need that depends on time alone, so that a whole batch of orbits can share it."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.frames._graph import orientation, turns_between
from cfijax.frames._turns import Z, matrix
from cfijax.numerics._constants import EARTH_ROTATION_RATE
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._rotations import compose, rotate
from cfijax.sky._moon import moon_true_of_date
from cfijax.sky._sun import ephemeris_days, sun_true_of_date
from cfijax.time import Earth, Epoch


class Surroundings(Pytree):
    """The Earth, the Sun and the Moon in GCRF at `epoch`.

    Whatever jumps, such as the day of the year or an engine, is looked up at `regime` instead. That is the
    middle of the integrator's step, so that no step holds a jump. `utc` gives the regime's MJD2000 day of UTC,
    and the seconds from the start of that day to `epoch`.
    """

    epoch: Epoch
    regime: Epoch
    utc: tuple[Array, Array]
    fixed_from_inertial: Array
    sun: Array
    moon: Array


def surroundings_at(epoch: Epoch, earth: Earth) -> Surroundings:
    """The surroundings, computed in full."""
    turning = orientation(epoch, earth)
    from_date = matrix(turns_between(turning, "TOD", "GCRF"))
    fixed = compose(matrix(turns_between(turning, "TOD", "EF")), from_date.mT)
    days = jnp.asarray(ephemeris_days(epoch, earth))
    sun, moon = (rotate(from_date, body(days)) for body in (sun_true_of_date, moon_true_of_date))
    return Surroundings(epoch, epoch, epoch.days_and_seconds("UTC", earth=earth), fixed, sun, moon)


def surroundings_within(samples: Surroundings, step: Array, fractions: np.ndarray) -> Surroundings:
    """The surroundings at `fractions` of a step, from samples at its start, middle and end.

    Once the Earth's spin is taken out, everything moves so slowly that a parabola is exact to 1e-12.
    """
    u = 2 * fractions - 1
    parabola = np.stack([u * (u - 1) / 2, 1 - u**2, u * (u + 1) / 2])
    delay = u[:, None] * step / 2

    def interpolate(values: Array) -> Array:
        weights = parabola.reshape(*parabola.shape, *[1] * (values.ndim - 1))
        return functools.reduce(jnp.add, [weights[k] * values[k] for k in range(3)])

    def spin(seconds: Array) -> Array:
        return matrix([(Z, EARTH_ROTATION_RATE * seconds)])

    despun = compose(spin(np.array([[0.5], [0.0], [-0.5]]) * step), samples.fixed_from_inertial)
    middle = jax.tree.map(lambda leaf: jnp.broadcast_to(leaf[1], (len(u), *leaf.shape[1:])), samples)
    return Surroundings(
        middle.epoch + delay,
        middle.regime,
        (middle.utc[0], middle.utc[1] + delay),
        compose(spin(delay), interpolate(despun)),
        interpolate(samples.sun),
        interpolate(samples.moon),
    )
