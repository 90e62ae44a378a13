"""Impulsive and finite manoeuvres. Their vectors are radial, along-track and cross-track."""

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.forces._force import Force, Situation, inertial_from_local
from cfijax.numerics._checks import as_finite, as_instance, as_positive, as_vector
from cfijax.time import Epoch


class Impulse(Force):
    """A sudden change of velocity, `delta_v` [m/s], just after `epoch`, on the axes of the orbit before it."""

    epoch: Epoch
    delta_v: Array

    def __init__(self, epoch: Epoch, delta_v: ArrayLike) -> None:
        self._set(epoch=_one_epoch(epoch, "epoch"), delta_v=one_vector(delta_v, "delta_v"))

    def _acceleration(self, situation: Situation) -> Array:
        return jnp.zeros_like(situation.position)

    @property
    def _breaks(self) -> tuple[Epoch, ...]:
        return (self.epoch,)

    def _kick(self, position: Array, velocity: Array, forwards: Array) -> Array:
        """The change of velocity on passing the impulse."""

        # Going backwards, the axes belong to the velocity that is being sought.
        def refine(_: int, kick: Array) -> Array:
            return -inertial_from_local(self.delta_v, position, velocity + kick)

        kick = inertial_from_local(self.delta_v, position, velocity)
        return lax.cond(forwards, lambda: kick, lambda: lax.fori_loop(0, 60, refine, -kick))


class Burn(Force):
    """A constant acceleration on the orbit's axes, from `start` for `duration` [s], that adds up to `delta_v` [m/s]."""

    start: Epoch
    duration: Array
    delta_v: Array

    def __init__(self, start: Epoch, duration: ArrayLike, delta_v: ArrayLike) -> None:
        duration = as_positive(duration, "duration")
        if duration.shape:
            raise InputError("a burn has one duration; use jax.vmap for a batch of burns")
        self._set(start=_one_epoch(start, "start"), duration=duration, delta_v=one_vector(delta_v, "delta_v"))

    def _acceleration(self, situation: Situation) -> Array:
        elapsed = situation.surroundings.regime - self.start
        firing = (elapsed >= 0) & (elapsed < self.duration)
        local = firing[..., None] * self.delta_v / self.duration
        return inertial_from_local(local, situation.position, situation.velocity)

    @property
    def _breaks(self) -> tuple[Epoch, ...]:
        return self.start, self.start + self.duration


def one_vector(value: ArrayLike, name: str) -> Array:
    """Three finite numbers."""
    vector = as_finite(as_vector(value, name), name)
    if vector.shape != (3,):
        raise InputError(f"{name} must be one vector, not shape {vector.shape}; use jax.vmap for a batch")
    return vector


def _one_epoch(epoch: Epoch, name: str) -> Epoch:
    if as_instance(epoch, name, Epoch).shape:
        raise InputError(f"{name} must be one epoch, not shape {epoch.shape}; use jax.vmap for a batch")
    return epoch
