"""SGP4 in SI units, for one element set or for a catalogue."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.numerics._status import fill_failed
from cfijax.numerics._vectors import vector
from cfijax.orbit._sgp4._gravity import EARTH_RADIUS, MINUTE, Elements
from cfijax.orbit._sgp4._propagate import Model, initialise, propagate
from cfijax.time import Epoch


class ElementSets(NamedTuple):
    """Epochs, the same as MJD2000 `day` of UTC, and the seven elements as `TleOrbit` has them."""

    epoch: Epoch
    day: Array
    values: tuple[Array, ...]


def _model(sets: ElementSets) -> Model:
    motion, eccentricity, *angles, bstar = sets.values
    elements = Elements(eccentricity, *map(jnp.radians, angles))
    return initialise(elements, jnp.radians(motion) * MINUTE, bstar * EARTH_RADIUS, sets.day)


@jax.jit
def locate(one: ElementSets, epoch: Epoch) -> tuple[Array, Array, Array]:
    """Position, velocity and status of one set at a vector of epochs."""
    motion = propagate(_model(one), (epoch - one.epoch) / MINUTE)
    return (
        EARTH_RADIUS * vector(*motion.position),
        EARTH_RADIUS / MINUTE * vector(*motion.velocity),
        motion.status,
    )


@jax.jit
def states(sets: ElementSets, epoch: Epoch) -> State:
    """All sets at all epochs."""
    shape = sets.day.shape + epoch.shape
    rows = jax.tree.map(lambda leaf: leaf.reshape(math.prod(leaf.shape)), sets)
    position, velocity, status = jax.vmap(locate, (0, None))(rows, epoch.reshape(-1))
    position, velocity = (part.reshape(*shape, 3) for part in fill_failed(status, (position, velocity)))
    return State(position, velocity, epoch, "TEME", status=status.reshape(shape))
