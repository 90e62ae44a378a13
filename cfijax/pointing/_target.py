"""A point that an instrument sees, and its geometry (conventions 7.5)."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax.attitude import Pose
from cfijax.attitude._rotations import direction_look
from cfijax.frames import State
from cfijax.frames._graph import warn_beyond_tables
from cfijax.geodesy import doppler_shift, geodesic_between, geodetic_from_cartesian
from cfijax.geodesy._topocentric import look_angles, topocentric_axes
from cfijax.numerics._checks import array_module
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._roots import with_rate
from cfijax.numerics._rotations import rotate
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.pointing import _problems
from cfijax.pointing._lines import joined, split
from cfijax.pointing._optics import Eye, Optics, Sight, eye_of
from cfijax.pointing._terrain import Terrain
from cfijax.sky import mean_local_solar_time, moon, sun, true_local_solar_time
from cfijax.time import Epoch

Problem = Callable[..., Sight]


class Angles(NamedTuple):
    """The line of sight [deg]. Topocentric azimuths run from north to east, and elevations are upwards.

    - `look_azimuth`, `look_elevation`: in the instrument's frame, where elevation 90 is down.
    - `satellite_azimuth`, `satellite_elevation`: of the satellite, topocentric at the target.
    - `target_azimuth`, `target_elevation`: of the target, topocentric at the satellite.
    - `incidence`: at the target, from the normal of the ellipsoid.
    """

    look_azimuth: Array
    look_elevation: Array
    satellite_azimuth: Array
    satellite_elevation: Array
    target_azimuth: Array
    target_elevation: Array
    incidence: Array


class Illumination(NamedTuple):
    """The Sun and the Moon [deg, topocentric at the target, unrefracted], and local solar times [hours]."""

    sun_azimuth: Array
    sun_elevation: Array
    moon_azimuth: Array
    moon_elevation: Array
    mean_solar_time: Array
    true_solar_time: Array


class Target(Pytree):
    """A located point. Vectors are Earth-fixed, and all values are NaN where `status` is not `Status.OK`.

    `longitude`, `latitude` [deg] and `altitude` [m] are geodetic. `range` [m] is measured along the ray, and
    `direction` is the unit line of sight at the instrument. The rates are those of a moving target, which
    goes on meeting its conditions as the satellite flies; `earth_fixed` gives the other kind.
    """

    longitude: Array
    latitude: Array
    altitude: Array
    position: Array
    velocity: Array
    range: Array
    range_rate: Array
    direction: Array
    direction_rate: Array
    pose: Pose
    _arrival: Array
    _arrival_rate: Array
    _recession: Array
    _optics: Optics
    # Kept as floats, because JAX differentiates only pytrees without integers.
    _status: Array

    @property
    def status(self) -> Array:
        """The `Status` of each element."""
        return array_module(self._status).asarray(self._status).astype(jnp.int32)

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes."""
        return self.range.shape

    @property
    def epoch(self) -> Epoch:
        """The instants at which the instrument sees the target. They broadcast against `shape`."""
        return self.pose.epoch

    def earth_fixed(self) -> "Target":
        """The same point at rest on the Earth, with the rates of a line of sight that follows it."""
        return _earth_fixed(self)

    def angles(self) -> Angles:
        """The direction of the line of sight at both of its ends."""
        return _angles(self)[0]

    def angle_rates(self) -> Angles:
        """The rates [deg/s] of `angles`."""
        return _angles(self)[1]

    def illumination(self) -> Illumination:
        """The Sun and the Moon as the target sees them, and its local times."""
        warn_beyond_tables(self.epoch, "TOD", "EF", self.pose.earth)
        return _illumination(self)

    def ground_range(self) -> Array:
        """The geodesic distance [m] on the ellipsoid from the subsatellite point to the target's nadir."""
        return _ground_range(self)

    def doppler(self, frequency: ArrayLike, *, two_way: bool = False) -> Array:
        """The shift [Hz] of a signal from the ground or the satellite at the target, or of an echo."""
        return doppler_shift(self._recession, frequency, two_way=two_way)

    def _harmless(self, name: str, filler: float = 0.0) -> Array:
        return fill_failed(self.status, getattr(self, name), filler)


def solve(problem: Problem, eye: Eye, status: Array, optics: Optics, given: dict[str, Any]) -> Sight:
    """The sight that meets a problem's conditions, from an eye with this status. `given` may hold NaN."""
    terrain = {name: value for name, value in given.items() if isinstance(value, Terrain)}
    numbers = {name: value for name, value in given.items() if name not in terrain}
    valid = functools.reduce(jnp.logical_and, map(jnp.isfinite, jax.tree.leaves(numbers)))
    numbers = jax.tree.map(lambda leaf: jnp.where(jnp.isfinite(leaf), leaf, 45.0), numbers)
    if problem is not _problems.look or terrain:
        shape = jnp.broadcast_shapes(status.shape, valid.shape, optics.shape)
        eye = eye._replace(origin=jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, shape), eye.origin))
    sight = problem(eye, optics, **numbers, **terrain)
    return sight.unless((status != Status.OK, status), (~valid, Status.INVALID_INPUT))


@functools.partial(jax.jit, static_argnums=0)
def located(
    problem: Problem, pose: Pose, optics: Optics, given: dict[str, Any], rates: dict[str, Any]
) -> Target:
    """The target of a problem whose `given` values change at these `rates`. Nothing is checked."""

    def seen(delay: Array) -> tuple[tuple[Any, ...], tuple[Array, Array]]:
        now, values = pose._after(delay), dict(given)
        for name, rate in rates.items():
            values[name] = jax.tree.map(
                lambda value, rate: value + delay * jnp.nan_to_num(rate), given[name], rate
            )
        eye = eye_of(now)
        sight = solve(problem, eye, pose.status, optics, values)
        own = jax.tree.map(jnp.nan_to_num, given["velocity"]) @ sight.arrival if "velocity" in given else 0.0
        apparent = optics.apparent(eye, sight.look, sight.position)
        return (sight.position, sight.length, apparent, sight.arrival), (
            own - sight.look @ eye.velocity,
            sight.status,
        )

    value, rate, (recession, status) = jax.jvp(seen, (0.0,), (1.0,), has_aux=True)
    shape = jnp.broadcast_shapes(*(leaf.shape for leaf in jax.tree.leaves((value, rate, status))))
    value, rate, recession, status = lax.optimization_barrier(
        jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, shape), (value, rate, recession, status))
    )
    position, velocity, direction, turning, arrival, tilting = (
        joined(part[index]) for index in (0, 2, 3) for part in (value, rate)
    )
    place = geodetic_from_cartesian(fill_failed(status, position, 4e6))
    public = fill_failed(status, (*place, position, velocity, value[1], rate[1], direction, turning))
    private = fill_failed(status, (arrival, tilting, recession))
    return Target(*public, pose, *private, optics, status.astype(jnp.float32))


@jax.jit
def _earth_fixed(target: Target) -> Target:
    position = split(target.position)
    fixed = located(
        _problems.point, target.pose, target._optics, {"position": position, "velocity": position * 0.0}, {}
    )
    status = status_where((target.status != Status.OK, target.status), (True, fixed.status))
    return dataclasses.replace(fixed, _status=status.astype(jnp.float32))


@jax.jit
def _angles(target: Target) -> tuple[Angles, Angles]:
    def moved(name: str, rate: str, delay: Array, filler: float) -> Array:
        return target._harmless(name, filler) + delay * target._harmless(rate)

    def angles(delay: Array) -> Angles:
        pose, direction = target.pose._after(delay), moved("direction", "direction_rate", delay, 0.5)
        satellite = _topocentric(
            moved("position", "velocity", delay, 4e6), -moved("_arrival", "_arrival_rate", delay, 0.5)
        )
        look = direction_look(rotate(pose.matrix, direction))
        return Angles._make([*look, *satellite, *_topocentric(pose.position, direction), 90 - satellite[1]])

    return fill_failed(target.status, with_rate(angles, jnp.zeros(())))  # type: ignore[arg-type, return-value]


@jax.jit
def _illumination(target: Target) -> Illumination:
    position, earth = target._harmless("position", 4e6), target.pose.earth
    epoch = target.pose._after(jnp.zeros(())).epoch
    solar, lunar = (
        _topocentric(position, body(epoch, earth=earth).position - position) for body in (sun, moon)
    )
    here = State(position, jnp.zeros(3), epoch, "EF").to("MOD", earth=earth)
    times = mean_local_solar_time(here, earth=earth), true_local_solar_time(here, earth=earth)
    return fill_failed(target.status, Illumination(*solar, *lunar, *times))


@jax.jit
def _ground_range(target: Target) -> Array:
    nadir = geodetic_from_cartesian(target.pose._after(jnp.zeros(())).state.position)
    line = geodesic_between(*nadir[:2], target._harmless("longitude", 1.0), target._harmless("latitude", 1.0))
    return fill_failed(target.status, line.distance)


def _topocentric(position: Array, direction: Array) -> tuple[Array, Array]:
    longitude, latitude, _ = geodetic_from_cartesian(position)
    return look_angles(rotate(topocentric_axes(longitude, latitude), direction))[:2]
