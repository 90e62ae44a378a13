"""One revolution of an orbit, and its place in a repeat cycle (conventions 7.1.6, 7.1.12 and 7.1.13)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.time import Epoch


class Revolution(NamedTuple):
    """From an ascending node to the next. Its values are harmless stand-ins where `status` is a failure.

    `number` is NaN if the orbit has none. `advance` [deg] is how far west of this node the next one lies.
    `extrapolated` `(..., 2)` marks each of the two nodes that the orbit does not cover. `motion` is the
    Earth-fixed position and velocity at the first, if it was searched for.
    """

    number: Array
    anx: Epoch
    period: Array
    longitude: Array
    advance: Array
    extrapolated: Array
    status: Array
    motion: tuple[Array, Array] | None = None


@jax.jit
def relative_from_longitude(longitude: Array, repeat_cycle: Array, cycle_length: Array) -> Array:
    """The relative orbit with this ANX longitude [deg]: number 1 is the first east of Greenwich."""
    # Files round a longitude that lies on the edge of a track to six decimals.
    tracks_east = jnp.floor((longitude + 1e-6) * cycle_length / 360)
    return -tracks_east * _inverse(*lax.stop_gradient((repeat_cycle, cycle_length))) % cycle_length + 1


def _inverse(value: Array, modulus: Array) -> Array:
    """The inverse of a whole number below a million, modulo another, by Euclid's algorithm."""

    def step(_: int, rows: Array) -> Array:
        upper, lower = rows
        quotient = upper[0] // jnp.maximum(lower[0], 1)
        return jnp.where(lower[0] == 0, rows, jnp.stack([lower, upper - quotient * lower]))

    return lax.fori_loop(0, 32, step, jnp.array([[value, 1], [modulus, 0]], float))[0, 1]


def track_from_relative(relative_orbit: Array, repeat_cycle: Array, cycle_length: Array) -> Array:
    """The track number, which counts the nodes of a cycle eastwards."""
    return (1 - relative_orbit) * repeat_cycle % cycle_length + 1
