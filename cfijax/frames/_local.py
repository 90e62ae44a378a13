"""Frames that belong to an observer or to a satellite (conventions 5.1.9 and 5.2.1)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.frames._graph import EARTH_FIXED, is_geocentric
from cfijax.frames._motion import Derivatives, derivatives, shifted, turned
from cfijax.frames._orbital import orbital_axes, perifocal_axes
from cfijax.frames._state import State
from cfijax.geodesy import WGS84, Ellipsoid, Geodetic
from cfijax.geodesy._topocentric import site
from cfijax.numerics._checks import as_finite, as_instance, broadcast_shapes, is_traced
from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._rotations import rotation_z
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._vectors import cross, dot, norm
from cfijax.time import Earth, Epoch


class LocalState(NamedTuple):
    """Position [m], velocity [m/s] and acceleration [m/s2], or None, relative to a `LocalFrame`."""

    position: Array
    velocity: Array
    acceleration: Array | None


class LocalFrame(Pytree):
    """An origin and axes that may move in the frame `parent`. Build one with the static methods.

    >>> station = LocalFrame.topocentric(0.0, 0.0)
    >>> state = State([7378137.0, 0.0, 5e5], [0.0, 0.0, 7e3], Epoch.parse("2023-10-13"), "EF")
    >>> station.local_from_state(state).position.round().astype(int).tolist()
    [0, 500000, 1000000]
    """

    parent: str = static()
    _origin: Derivatives
    _axes: Derivatives
    _epoch: Epoch | None
    _status: Array

    @staticmethod
    def topocentric(
        longitude: ArrayLike, latitude: ArrayLike, altitude: ArrayLike = 0.0, *, ellipsoid: Ellipsoid = WGS84
    ) -> "LocalFrame":
        """At a point of the Earth [deg, deg, m]: x east, y north and z to the zenith."""
        return _at_rest("EF", *site(Geodetic(longitude, latitude, altitude), ellipsoid))  # type: ignore[arg-type]

    @staticmethod
    def horizon(
        longitude: ArrayLike, latitude: ArrayLike, altitude: ArrayLike = 0.0, *, ellipsoid: Ellipsoid = WGS84
    ) -> "LocalFrame":
        """The astronomers' left-handed form of `topocentric`: x north, y east and z to the zenith."""
        frame = LocalFrame.topocentric(longitude, latitude, altitude, ellipsoid=ellipsoid)
        return _at_rest("EF", frame.origin, frame.rotation[..., [1, 0, 2], :])

    @staticmethod
    def hour_angle(longitude: ArrayLike) -> "LocalFrame":
        """At the Earth's centre, left-handed: x on the meridian of a longitude [deg], y west and z north."""
        axes = rotation_z(as_finite(longitude, "longitude")).at[..., 1, :].multiply(-1)
        return _at_rest("EF", jnp.zeros(3), axes)

    @staticmethod
    def orbital(state: State, *, earth: Earth | None = None) -> "LocalFrame":
        """At a satellite: z up its radius, x along its angular momentum in TOD and y against its motion.

        The frame turns as the state's acceleration has it, or without one as on a Keplerian orbit.
        """
        return _orbital(as_instance(state, "state", State).to("TOD", earth=earth))

    @staticmethod
    def perifocal(state: State, *, earth: Earth | None = None) -> "LocalFrame":
        """At the Earth's centre, at rest: x to the osculating perigee and z along the angular momentum.

        An Earth-fixed state is taken to TOD first. A circular orbit has x at its ascending node.
        """
        inertial = is_geocentric(as_instance(state, "state", State).frame) and state.frame not in EARTH_FIXED
        return _perifocal(state if inertial else state.to("TOD", earth=earth))

    @property
    def origin(self) -> Array:
        """The position `(..., 3)` [m] of the origin in the parent frame."""
        return fill_failed(self._status, self._origin[0])

    @property
    def rotation(self) -> Array:
        """The matrix `(..., 3, 3)` whose rows are the axes, in the parent frame."""
        return fill_failed(self._status, self._axes[0])

    @property
    def status(self) -> Array:
        """The `Status` of each element."""
        return self._status.astype(jnp.int32)

    def local_from_state(self, state: State, *, earth: Earth | None = None) -> LocalState:
        """A state of any frame as seen in this one. It is NaN where the state or the frame has failed."""
        self._check_meets(as_instance(state, "state", State))
        return _local(self, state.to(self.parent, earth=earth))

    def state_from_local(
        self, position: ArrayLike, velocity: ArrayLike, epoch: Epoch, *, acceleration: ArrayLike | None = None
    ) -> State:
        """The state in the parent frame of a motion that is given in this one."""
        local = State(position, velocity, epoch, self.parent, acceleration=acceleration)
        self._check_meets(local)
        return _state(self, local)

    def _check_meets(self, state: State) -> None:
        broadcast_shapes(frame=self._axes[0].shape[:-2], state=state.shape)
        if self._epoch is None or is_traced(self._epoch, state.epoch):
            return
        if (apart := np.abs(state.epoch - self._epoch)).max(initial=0) > 1e-6:
            raise InputError(f"an orbital frame holds only at its own epoch, which is {apart.max():g} s away")


def _at_rest(parent: str, origin: Array, axes: Array, status: ArrayLike = 0) -> LocalFrame:
    shape = jnp.broadcast_shapes(origin.shape[:-1], axes.shape[:-2])
    place = jnp.broadcast_to(origin, (*shape, 3)), jnp.zeros(3), jnp.zeros(3)
    turning = jnp.broadcast_to(axes, (*shape, 3, 3)), jnp.zeros((3, 3)), jnp.zeros((3, 3))
    return LocalFrame(parent, place, turning, None, jnp.asarray(status, jnp.float32))


def _usable(state: State) -> tuple[Derivatives, Array]:
    """A state's vectors with stand-ins where it has no orbital plane, and the status that says so."""
    r, v, _ = fill_failed(state.status, state._vectors, 0.0)
    flat = norm(cross(r, v)) <= 1e-14 * norm(r) * norm(v)
    status = status_where((state.status != Status.OK, state.status), (flat, Status.DEGENERATE))
    return fill_failed(status, state._vectors, 1.0), status


@jax.jit
def _orbital(state: State) -> LocalFrame:
    (r, v, a), status = _usable(state)
    a = -EARTH_MU * r / dot(r, r)[..., None] ** 1.5 if a is None else a
    axes = derivatives(lambda t: orbital_axes(r + t * (v + t / 2 * a), v + t * a), second=True)
    return LocalFrame("TOD", (r, v, a), axes, state.epoch, status.astype(jnp.float32))


@jax.jit
def _perifocal(state: State) -> LocalFrame:
    (r, v, _), status = _usable(state)
    return _at_rest(state.frame, jnp.zeros(3), perifocal_axes(r, v), status)


def _either_status(frame: LocalFrame, state: State) -> Array:
    return jnp.where(frame.status == Status.OK, state.status, frame.status)


@jax.jit
def _local(frame: LocalFrame, state: State) -> LocalState:
    relative = shifted(fill_failed(state.status, state._vectors, 0.0), frame._origin, -1)
    local = turned(frame._axes, relative)
    return LocalState(*fill_failed(_either_status(frame, state), local))


@jax.jit
def _state(frame: LocalFrame, local: State) -> State:
    status = _either_status(frame, local)
    motion = shifted(turned(jax.tree.map(jnp.matrix_transpose, frame._axes), local._vectors), frame._origin)
    r, v, a = fill_failed(status, motion)
    return State(r, v, local.epoch, frame.parent, acceleration=a, status=status)
