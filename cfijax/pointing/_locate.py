"""Targets: the points that meet some conditions, as an instrument sees them (conventions 7.5).

Every function takes a `Pose`, broadcasts its other arguments against it, and shares three options:

- `ray`: a model of refraction. None is a straight line that nothing stops.
- `light_time`: the target is where it was when the light left it.
- `aberration`: directions are those in the moving frame of the instrument.

A radar, whose signal goes both ways, wants neither flag; a camera wants both.
"""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.attitude import Pose
from cfijax.attitude._attitude import earth_fixed_state
from cfijax.frames import State
from cfijax.frames._graph import warn_beyond_tables
from cfijax.geodesy import Equatorial, Geodetic, cartesian_from_equatorial, cartesian_from_geodetic
from cfijax.numerics._checks import as_choice, as_finite, as_instance, as_positive, broadcast_shapes
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.numerics._roots import with_rate
from cfijax.numerics._vectors import norm
from cfijax.orbit import Orbit
from cfijax.pointing import _problems
from cfijax.pointing._lines import split
from cfijax.pointing._optics import as_optics
from cfijax.pointing._target import Problem, Target, located
from cfijax.pointing._terrain import Terrain
from cfijax.refraction import RayModel
from cfijax.refraction._dispatch import as_position
from cfijax.sky import Star, moon, star_direction, sun


def locate(
    pose: Pose,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    *,
    altitude: ArrayLike | Terrain = 0.0,
    azimuth_rate: ArrayLike = 0.0,
    elevation_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """Where a line of sight [deg] first meets an altitude [m] or a `Terrain`. The rates [deg/s] are a scan's.

    >>> from cfijax import Epoch
    >>> from cfijax.attitude import Attitude
    >>> state = State([7078137.0, 0.0, 0.0], [0.0, 0.0, 7500.0], Epoch.parse("2023-10-13"), "EF")
    >>> target = locate(Attitude("ysm").pose(state), azimuth=90.0, elevation=60.0)
    >>> round(float(target.longitude), 4), round(float(target.range))
    (3.7021, 823659)
    """
    given = {"azimuth": azimuth, "elevation": elevation, "altitude": altitude}
    rates = {"azimuth": azimuth_rate, "elevation": elevation_rate}
    return _target(_problems.look, pose, (ray, light_time, aberration), given, rates)


def locate_range(
    pose: Pose,
    azimuth: ArrayLike,
    range: ArrayLike,
    *,
    altitude: ArrayLike | Terrain = 0.0,
    azimuth_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The point of a surface at an azimuth [deg] and a slant range [m]."""
    given = {"azimuth": azimuth, "range": range, "altitude": altitude}
    return _target(_problems.at_range, pose, (ray, light_time, aberration), given, {"azimuth": azimuth_rate})


def locate_range_rate(
    pose: Pose,
    range: ArrayLike,
    range_rate: ArrayLike = 0.0,
    *,
    side: str = "right",
    altitude: ArrayLike | Terrain = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The point of a surface at a slant range [m] and a range rate [m/s], by default zero Doppler.

    `side` is "right" or "left" of the ground track. The attitude has no part in where the point is.
    Under a `ray`, the range rate is the one that the Doppler shift measures: that of the optical path.
    """
    sign = 1.0 if as_choice(side, "side", ("right", "left")) == "right" else -1.0
    given = {"range": range, "range_rate": range_rate, "altitude": altitude, "side": sign}
    return _target(_problems.at_range_rate, pose, (ray, light_time, aberration), given, {})


def locate_ground_range(
    pose: Pose,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    distance: ArrayLike,
    *,
    altitude: ArrayLike = 0.0,
    azimuth_rate: ArrayLike = 0.0,
    elevation_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The point `distance` [m] along the surface beyond that of `locate`, at the same azimuth."""
    given = {"azimuth": azimuth, "elevation": elevation, "distance": distance, "altitude": altitude}
    rates = {"azimuth": azimuth_rate, "elevation": elevation_rate}
    return _target(_problems.at_ground_range, pose, (ray, light_time, aberration), given, rates)


def locate_incidence(
    pose: Pose,
    azimuth: ArrayLike,
    incidence: ArrayLike,
    *,
    altitude: ArrayLike = 0.0,
    azimuth_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The point of a surface at an azimuth [deg], where the ray is `incidence` [deg] from the normal."""
    given = {"azimuth": azimuth, "incidence": incidence, "altitude": altitude}
    return _target(
        _problems.at_incidence, pose, (ray, light_time, aberration), given, {"azimuth": azimuth_rate}
    )


def locate_tangent(
    pose: Pose,
    azimuth: ArrayLike,
    elevation: ArrayLike,
    *,
    azimuth_rate: ArrayLike = 0.0,
    elevation_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The lowest point of a line of sight [deg]: the instrument itself, if the line climbs from the start.

    Without a `ray` the point may be under the ground, with a negative altitude.
    """
    given = {"azimuth": azimuth, "elevation": elevation}
    rates = {"azimuth": azimuth_rate, "elevation": elevation_rate}
    return _target(_problems.tangent, pose, (ray, light_time, aberration), given, rates)


def locate_limb(
    pose: Pose,
    azimuth: ArrayLike,
    altitude: ArrayLike,
    *,
    azimuth_rate: ArrayLike = 0.0,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """The tangent point of the ray that passes the limb at an azimuth [deg] and an altitude [m]."""
    given = {"azimuth": azimuth, "altitude": altitude}
    return _target(_problems.limb, pose, (ray, light_time, aberration), given, {"azimuth": azimuth_rate})


def locate_towards(
    pose: Pose,
    body: str | Star | Equatorial,
    *,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """`locate_tangent` for the ray from "sun", "moon", a `Star`, or an `Equatorial` place in the frame TOD.

    A `Star` always has its annual aberration. The Sun and the Moon get theirs from `light_time`.
    """
    optics = as_optics(as_instance(pose, "pose", Pose).earth, ray, light_time, aberration)
    warn_beyond_tables(pose.epoch, "TOD", "EF", pose.earth)
    name = None if isinstance(body, Star | Equatorial) else as_choice(body, "body", ("sun", "moon"))
    star = cartesian_from_equatorial(*body) if isinstance(body, Equatorial) else None if name else body
    shape = () if star is None else star.shape if isinstance(star, Star) else star.shape[:-1]  # type: ignore[union-attr]
    broadcast_shapes(pose=pose.shape, body=shape, wavelength=optics.shape)
    direction, rate = _direction(pose, star, name, optics.light_time)
    optics = optics.replace(light_time=False)
    return located(_problems.towards, pose, optics, {"direction": direction}, {"direction": rate})


def look_at(
    pose: Pose,
    point: Geodetic | State | Orbit | ArrayLike,
    *,
    ray: RayModel | None = None,
    light_time: bool = False,
    aberration: bool = False,
) -> Target:
    """A given point: a `Geodetic` such as a station, an Earth-fixed position [m], or another satellite.

    The status is `HIT_GROUND` where the Earth hides it.
    """
    optics = as_optics(as_instance(pose, "pose", Pose).earth, ray, light_time, aberration)
    if isinstance(point, Orbit):
        point, _ = earth_fixed_state(point, pose.epoch, pose.earth)
    if isinstance(point, State):
        other = point.to("EF", earth=pose.earth)
        position, velocity = other.position, other.velocity
    else:
        position, velocity = as_point(point), jnp.zeros(3)
    broadcast_shapes(pose=pose.shape, point=position.shape[:-1], wavelength=optics.shape)
    return _look_at(pose, optics, position, velocity)


def as_point(point: Geodetic | ArrayLike) -> Array:
    """The Earth-fixed position [m] of an argument `point`."""
    return cartesian_from_geodetic(*point) if isinstance(point, Geodetic) else as_position(point, "point")


def as_surface(altitude: ArrayLike | Terrain) -> Array | Terrain:
    """An argument `altitude`."""
    return altitude if isinstance(altitude, Terrain) else as_finite(altitude, "altitude", -1e6, unit="m")


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "altitude": as_surface,
    "range": functools.partial(as_positive, name="range"),
    "incidence": functools.partial(as_finite, name="incidence", low=0.0, high=90.0, unit="deg"),
}
_TAKE_TERRAIN = (_problems.look, _problems.at_range, _problems.at_range_rate)


def checked(given: dict[str, Any]) -> dict[str, Any]:
    """The conditions of a target, each checked as its name calls for."""
    return {
        name: _CHECKS[name](value) if name in _CHECKS else as_finite(value, name)
        for name, value in given.items()
    }


def _target(
    problem: Problem, pose: Pose, options: tuple[Any, ...], given: dict[str, Any], rates: dict[str, Any]
) -> Target:
    optics, given = as_optics(as_instance(pose, "pose", Pose).earth, *options), checked(given)
    if isinstance(given.get("altitude"), Terrain) and problem not in _TAKE_TERRAIN:
        raise InputError(
            "this target needs an altitude: only locate, locate_range and locate_range_rate take a Terrain"
        )
    rates = {name: as_finite(rate, f"{name}_rate") for name, rate in rates.items()}
    shapes = {name: value.shape for name, value in given.items() if not isinstance(value, Terrain)}
    shapes |= {f"{name}_rate": rate.shape for name, rate in rates.items()}
    broadcast_shapes(pose=pose.shape, **shapes, wavelength=optics.shape)
    return located(problem, pose, optics, given, rates)


@jax.jit
def _look_at(pose: Pose, optics: Any, position: Array, velocity: Array) -> Target:
    given = {"position": split(position), "velocity": split(velocity)}
    return located(_problems.point, pose, optics, given, {"position": given["velocity"]})


@functools.partial(jax.jit, static_argnums=(2, 3))
def _direction(pose: Pose, star: Star | Array | None, name: str | None, light_time: bool) -> tuple[Any, Any]:
    """The Earth-fixed direction of a body from the instrument, and its rate."""

    def direction(delay: Array) -> Array:
        now = pose._after(delay)
        if isinstance(star, Star):
            return star_direction(star, now.epoch, "EF", earth=now.earth)
        if star is not None:
            return now._motion.turned(star, "TOD")
        body = (sun if name == "sun" else moon)(now.epoch, "TOD", earth=now.earth)
        lag = light_time * norm(body.position)[..., None] / SPEED_OF_LIGHT
        return now._motion.turned(body.position - lag * body.velocity, "TOD") - now.position

    value, rate = with_rate(direction, jnp.zeros(()))
    return split(value), split(rate)
