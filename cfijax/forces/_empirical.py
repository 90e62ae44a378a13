"""Accelerations that stand in for what the physical models lack."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.forces._force import Force, Situation, inertial_from_local
from cfijax.forces._manoeuvres import one_vector
from cfijax.forces._schedule import Schedule, value_at
from cfijax.frames import State
from cfijax.numerics._checks import as_choice
from cfijax.numerics._pytree import static
from cfijax.numerics._vectors import cross, dot, unit, vector

Term = ArrayLike | Schedule | None


class Empirical(Force):
    """The acceleration `constant + cosine cos u + sine sin u` [m/s2], where u is the argument of latitude.

    Each term is a vector or a `Schedule` of vectors. With `axes="local"` its components are radial, along-track
    and cross-track; with `axes="GCRF"` they are inertial. In an orbit within 6 deg of the equator, u is counted
    from the x axis instead of the node.
    """

    constant: Array | Schedule | None
    cosine: Array | Schedule | None
    sine: Array | Schedule | None
    axes: str = static()

    def __init__(
        self, constant: Term = None, *, cosine: Term = None, sine: Term = None, axes: str = "local"
    ) -> None:
        for name, term in {"constant": constant, "cosine": cosine, "sine": sine}.items():
            if isinstance(term, Schedule) and term.values.shape[1:] != (3,):
                raise InputError(f"a schedule for {name} needs one vector for each epoch")
            self._set(
                **{name: term if term is None or isinstance(term, Schedule) else one_vector(term, name)}
            )
        self._set(axes=as_choice(axes, "axes", ("local", "GCRF")))

    def _acceleration(self, situation: Situation) -> Array:
        position, velocity = situation.position, situation.velocity
        total = jnp.zeros_like(position)
        factors = jnp.ones(()), *_argument_of_latitude(position, velocity)
        for term, factor in zip((self.constant, self.cosine, self.sine), factors, strict=True):
            if term is not None:
                total += factor[..., None] * value_at(term, situation.surroundings.epoch)
        return inertial_from_local(total, position, velocity) if self.axes == "local" else total


class CustomForce(Force):
    """Your own acceleration: `function(state, parameters)` gives `(3,)` [m/s2] in GCRF for one state in GCRF.

    `parameters` is any pytree of floats; they can be differentiated and estimated.
    """

    function: Callable[[State, Any], Array] = static()
    parameters: Any = None

    def _acceleration(self, situation: Situation) -> Array:
        state = State(situation.position, situation.velocity, situation.surroundings.epoch, "GCRF")
        total = jax.vmap(lambda one: jnp.asarray(self.function(one, self.parameters)))(state.broadcast())
        if total.shape != situation.position.shape:
            raise InputError(f"a custom force must return 3 components, not shape {total.shape[1:]}")
        return total


def _argument_of_latitude(position: Array, velocity: Array) -> tuple[Array, Array]:
    """Its cosine and sine."""
    pole, radial = unit(cross(position, velocity)), unit(position)
    equatorial = pole[..., 0] ** 2 + pole[..., 1] ** 2 < 0.01
    ahead = cross(pole, vector(1.0, 0.0, 0.0))
    node = unit(jnp.where(equatorial[..., None], cross(ahead, pole), cross(vector(0.0, 0.0, 1.0), pole)))
    return dot(radial, node), dot(radial, cross(pole, node))
