"""What every attitude law provides, and what it is given."""

import abc
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from cfijax._errors import InputError
from cfijax.frames import State
from cfijax.frames._graph import rotation
from cfijax.numerics._checks import as_finite
from cfijax.numerics._constants import EARTH_ROTATION_RATE
from cfijax.numerics._fusion import once
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._trig import arctan2
from cfijax.numerics._vectors import cross, dot, unit
from cfijax.time import Earth, Epoch

# The true equinox, from which ESA counts inertial motion, slips back by the precession in right ascension.
SIDEREAL_RATE = EARTH_ROTATION_RATE + 7.086e-12


class Motion(NamedTuple):
    """A satellite's Earth-fixed position [m] and velocity [m/s]. `pole` is the Earth's axis of spin.

    Derived vectors are in the same axes.
    """

    position: Array
    velocity: Array
    epoch: Epoch
    earth: Earth
    pole: Array

    @property
    def inertial_velocity(self) -> Array:
        """The velocity relative to the frame TOD."""
        return once(self.velocity + SIDEREAL_RATE * cross(self.pole, self.position))

    def true_latitude(self, earth_fixed: bool = False) -> Array:
        """The angle [rad] from the ascending node, in the plane of the inertial or Earth-fixed velocity."""
        normal = unit(cross(self.position, self.velocity if earth_fixed else self.inertial_velocity))
        return arctan2(dot(self.position, self.pole), dot(cross(normal, self.position), self.pole))

    def turned(self, vectors: Array, frame: str) -> Array:
        """The Earth-fixed components of vectors that are given in `frame`."""
        return dot(rotation(self.epoch, frame, "EF", self.earth), vectors[..., None, :])


def motion_of(state: State, earth: Earth) -> Motion:
    """The motion of an Earth-fixed state. The pole wanders too slowly to have a part in any rate."""
    pole = once(rotation(lax.stop_gradient(state.epoch), "PEF", "EF", earth)[..., 2])
    return Motion(state.position, state.velocity, state.epoch, earth, pole)


class Law(Pytree, abc.ABC):
    """One link of the chain of attitude frames: a rule that gives a frame's axes along an orbit."""

    @property
    def _relative(self) -> bool:
        """Whether `_turn` starts from the previous frame of the chain, and not from the Earth-fixed one."""
        return False

    @property
    def _span(self) -> tuple[Epoch, Epoch] | None:
        """The first and the last epoch that the law covers, or None if it has no ends."""
        return None

    @abc.abstractmethod
    def _turn(self, motion: Motion) -> tuple[Array, Array]:
        """The matrix `(..., 3, 3)` and the status. The matrix must be finite even where that is a failure."""

    def _refuse_uncovered(self, epoch: Epoch, earth: Earth) -> None:
        """Raise if the law has no data for one of these epochs."""


def no_failure() -> Array:
    """The status of a law that cannot fail."""
    return jnp.zeros((), jnp.int32)


def as_parameter(value: Any, name: str, shape: tuple[int, ...] = (), limit: float = jnp.inf) -> Array:
    """A finite parameter of exactly this shape, and at most `limit` in size."""
    array = as_finite(value, name, -limit, limit)
    if array.shape != shape:
        wanted = f"of shape {shape}" if shape else "one number"
        raise InputError(f"{name} must be {wanted}, not of shape {array.shape}; use jax.vmap for a batch")
    return array
