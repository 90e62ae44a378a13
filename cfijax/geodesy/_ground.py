"""How the point beneath a satellite, or a target, moves over the ground (conventions 7.3.1)."""

from typing import NamedTuple

import jax
from jax import Array
from jax.typing import ArrayLike

from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid, as_ellipsoid
from cfijax.geodesy._equatorial import bearing
from cfijax.geodesy._geodetic import as_vectors, zenith_and_altitude
from cfijax.geodesy._topocentric import site
from cfijax.numerics._paths import with_two_rates
from cfijax.numerics._rotations import rotate
from cfijax.numerics._vectors import components, dot, norm, unit, vector


class GroundVector(NamedTuple):
    """A velocity [m/s] or an acceleration [m/s2] relative to the Earth, and its azimuth [deg from north].

    `tangential` is its part along the ground track. The `magnitude` of an acceleration includes the part
    that bends the track downwards.
    """

    north: Array
    east: Array
    tangential: Array
    magnitude: Array
    azimuth: Array


def ground_velocity(
    position: ArrayLike, velocity: ArrayLike, *, ellipsoid: Ellipsoid = WGS84
) -> GroundVector:
    """The velocity of the point of the ellipsoid beneath an Earth-fixed position and velocity."""
    position, velocity = as_vectors(position=position, velocity=velocity)
    return _ground_motion(position, velocity, 0.0, as_ellipsoid(ellipsoid))[0]


def ground_acceleration(
    position: ArrayLike, velocity: ArrayLike, acceleration: ArrayLike, *, ellipsoid: Ellipsoid = WGS84
) -> GroundVector:
    """The acceleration of the point of the ellipsoid beneath an Earth-fixed motion."""
    motion = as_vectors(position=position, velocity=velocity, acceleration=acceleration)
    return _ground_motion(*motion, as_ellipsoid(ellipsoid))[1]


def ground_vector(value: Array, velocity: Array, axes: Array) -> GroundVector:
    """The parts of an Earth-fixed vector, at a point that has this velocity and these topocentric axes."""
    east, north, _ = components(rotate(axes, value))
    return GroundVector(north, east, dot(value, unit(velocity)), norm(value), bearing(east, north))


@jax.jit
def _ground_motion(r: Array, v: Array, a: Array, ellipsoid: Ellipsoid) -> tuple[GroundVector, GroundVector]:
    def beneath(delay: Array) -> Array:
        point = r + delay * (v + delay / 2 * a)
        zenith, altitude = zenith_and_altitude(*components(point), ellipsoid)
        return point - altitude[..., None] * vector(*zenith)

    nadir, velocity, acceleration = with_two_rates(beneath)
    _, axes = site(nadir, ellipsoid)
    return ground_vector(velocity, velocity, axes), ground_vector(acceleration, velocity, axes)
