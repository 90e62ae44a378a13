"""Where an instrument is and how it is turned, with the rates of both."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.attitude._generic import ORBITAL
from cfijax.attitude._law import Motion, motion_of
from cfijax.attitude._rotations import euler_angles, matrix_quaternion
from cfijax.frames import State
from cfijax.frames._graph import FRAMES, rotation, warn_beyond_tables
from cfijax.numerics._checks import array_module, as_choice
from cfijax.numerics._fusion import once
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._roots import with_rate
from cfijax.numerics._rotations import compose
from cfijax.numerics._status import fill_failed
from cfijax.numerics._vectors import dot, vector
from cfijax.time import Earth, Epoch


class Pose(Pytree):
    """One frame of the attitude chain at some epochs. `Attitude.pose` makes it.

    `position` [m] and `velocity` [m/s] are those of the frame's origin, and `state` is the satellite's. The
    rows of `matrix (..., 3, 3)` are the frame's axes, and `matrix_rate` [1/s] is its derivative. All are
    Earth-fixed, and NaN where `status` is not `Status.OK`.

    The methods give the turn from another `frame`: "orbital", or any frame of a `State`.
    """

    position: Array
    velocity: Array
    matrix: Array
    matrix_rate: Array
    state: State
    earth: Earth

    @property
    def epoch(self) -> Epoch:
        """The instants, which broadcast against `shape`."""
        return self.state.epoch

    @property
    def status(self) -> Array:
        """The `Status` of each element."""
        return self.state.status

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes."""
        return self.state.shape

    def rotation(self, frame: str) -> Array:
        """The matrix `(..., 3, 3)` that takes a vector's components from `frame` to this one."""
        return self._from(frame, _same)[0]

    def quaternion(self, frame: str) -> Array:
        """The same turn as a quaternion `(..., 4)`, scalar last."""
        return self._from(frame, matrix_quaternion)[0]

    def angles(self, frame: str = "orbital") -> Array:
        """The same turn as pitch, roll and yaw `(..., 3)` [deg]."""
        return self._from(frame, euler_angles)[0]

    def angle_rates(self, frame: str = "orbital") -> Array:
        """The rates `(..., 3)` [deg/s] of pitch, roll and yaw."""
        return self._from(frame, euler_angles)[1]

    def angular_velocity(self, frame: str = "GM2000") -> Array:
        """The spin `(..., 3)` [deg/s] relative to `frame`, along this frame's own axes, as gyros give it."""
        return _spin(self.status, *self._from(frame, _same))

    def __getitem__(self, index: Any) -> "Pose":
        xp = array_module(self, index)
        rows = index if isinstance(index, tuple) else (index,)
        arrays = self.position, self.velocity, self.matrix, self.matrix_rate
        cut = [xp.asarray(leaf)[*rows, *[slice(None)] * (leaf.ndim - len(self.shape))] for leaf in arrays]
        return Pose(*cut, self.state[index], self.earth)  # type: ignore[call-arg]

    def __iter__(self) -> Any:
        return (self[index] for index in range(len(self.status)))

    def _from(self, frame: str, convert: Any) -> tuple[Array, Array]:
        frame = as_choice(frame, "frame", ("orbital", *FRAMES))
        if frame != "orbital":
            warn_beyond_tables(self.epoch, frame, "EF", self.earth)
        return _turn_from(self, frame, convert)

    def _after(self, delay: Array) -> "Pose":
        """The pose a moment later, to first order, with harmless values in place of failed ones."""
        state = harmless(self.state)
        position = fill_failed(state.status, self.position, state.position)
        matrix = fill_failed(state.status, self.matrix, _STAND_IN_AXES)
        velocity, rate = fill_failed(state.status, (self.velocity, self.matrix_rate), 0.0)
        moved = position + delay * velocity, velocity + delay * _acceleration(state)
        return Pose(*moved, matrix + delay * rate, rate, advanced(state, delay), self.earth)

    def _failing(self, status: Array) -> "Pose":
        """The same pose with another status, and NaN where that is a failure."""
        r, v, a = fill_failed(status, self.state._vectors)
        arrays = fill_failed(status, (self.position, self.velocity, self.matrix, self.matrix_rate))
        return Pose(*arrays, State(r, v, self.epoch, "EF", acceleration=a, status=status), self.earth)

    @property
    def _motion(self) -> Motion:
        return motion_of(self.state, self.earth)


# A satellite over the equator that heads north.
_STAND_IN_POSITION, _STAND_IN_VELOCITY = np.array([[7e6, 0.0, 0.0], [0.0, 0.0, 7.5e3]])
_STAND_IN_AXES = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])


def harmless(state: State) -> State:
    """An Earth-fixed state with accelerations, whose failed elements are those of an ordinary orbit."""
    position = fill_failed(state.status, state.position, _STAND_IN_POSITION)
    velocity = fill_failed(state.status, state.velocity, _STAND_IN_VELOCITY)
    acceleration = fill_failed(state.status, state.acceleration, 0.0)
    epoch = jax.tree.map(lambda leaf: jnp.where(jnp.isfinite(leaf), leaf, 0.0), state.epoch)
    return State(position, velocity, epoch, "EF", acceleration=acceleration, status=state._status)


def advanced(state: State, delay: Array) -> State:
    """A state a moment later, to first order."""
    position, velocity, acceleration = state.position, state.velocity, _acceleration(state)
    return state.replace(
        position=position + delay * velocity,
        velocity=velocity + delay * acceleration,
        epoch=state.epoch + delay,
    )


def _acceleration(state: State) -> Array:
    assert state.acceleration is not None, "the state of a pose always has one"
    return state.acceleration


def _same(matrix: Array) -> Array:
    return matrix


@functools.partial(jax.jit, static_argnums=(1, 2))
def _turn_from(pose: Pose, frame: str, convert: Any) -> tuple[Array, Array]:
    def turn(delay: Array) -> Array:
        now = pose._after(delay)
        start = (
            ORBITAL._turn(now._motion)[0]
            if frame == "orbital"
            else rotation(now.epoch, "EF", frame, now.earth)
        )
        return convert(once(compose(now.matrix, once(start).mT)))

    return fill_failed(pose.status, with_rate(turn, jnp.zeros(())))


@jax.jit
def _spin(status: Array, matrix: Array, rate: Array) -> Array:
    (x, y, z), (dx, dy, dz) = (
        jnp.unstack(part, axis=-2) for part in fill_failed(status, (matrix, rate), 0.0)
    )
    return fill_failed(status, jnp.degrees(vector(dot(dy, z), dot(dz, x), dot(dx, y))))
