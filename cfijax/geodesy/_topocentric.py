"""Directions as an observer on the Earth sees them (conventions 5.1.9 and 7.3.3)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid, as_latitude
from cfijax.geodesy._equatorial import spherical_angles
from cfijax.geodesy._geodetic import (
    Geodetic,
    as_geodetic,
    as_vectors,
    cartesian_from_geodetic,
    geodetic_from_cartesian,
)
from cfijax.numerics._checks import as_finite, as_float, as_positive, broadcast_shapes
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.numerics._paths import rate_along
from cfijax.numerics._rotations import matrix_from_rows, rotate
from cfijax.numerics._trig import sincos_degrees
from cfijax.numerics._vectors import components, norm, vector


class Topocentric(NamedTuple):
    """Azimuth [deg from north to east, 0 to 360], elevation [deg above the horizon] and range [m]."""

    azimuth: Array
    elevation: Array
    range: Array


def topocentric_rotation(longitude: ArrayLike, latitude: ArrayLike) -> Array:
    """The matrix `(..., 3, 3)` whose rows are east, north and the zenith, in Earth-fixed components."""
    return topocentric_axes(*as_geodetic(longitude, latitude)[:2])


def topocentric_from_cartesian(
    position: ArrayLike, origin: Geodetic | ArrayLike, *, ellipsoid: Ellipsoid = WGS84
) -> Topocentric:
    """An Earth-fixed position [m] as seen from `origin`: a `Geodetic`, or another Earth-fixed position.

    >>> seen = topocentric_from_cartesian([7378137.0, 1e6, 0.0], Geodetic(0.0, 0.0, 0.0))
    >>> round(float(seen.azimuth), 6), round(float(seen.elevation), 6)
    (90.0, 45.0)
    """
    place, axes = site(origin, ellipsoid)
    return _seen(*as_vectors(position=position, origin=place), axes)


def topocentric_rates(
    position: ArrayLike, velocity: ArrayLike, origin: Geodetic | ArrayLike, *, ellipsoid: Ellipsoid = WGS84
) -> Topocentric:
    """Rates [deg/s, deg/s, m/s] of `topocentric_from_cartesian`, for an origin at rest on the Earth."""
    place, axes = site(origin, ellipsoid)
    return _rates(*as_vectors(position=position, velocity=velocity, origin=place), axes)


def cartesian_from_topocentric(
    azimuth: ArrayLike,
    elevation: ArrayLike,
    range: ArrayLike,
    origin: Geodetic | ArrayLike,
    *,
    ellipsoid: Ellipsoid = WGS84,
) -> Array:
    """The Earth-fixed position [m] at an azimuth [deg], an elevation [deg] and a range [m] from `origin`."""
    place, axes = site(origin, ellipsoid)
    seen = Topocentric(
        as_finite(azimuth, "azimuth"),
        as_latitude(elevation, "elevation"),
        as_finite(range, "range", 0.0, unit="m"),
    )
    broadcast_shapes(**{name: value.shape for name, value in seen._asdict().items()}, origin=place.shape[:-1])
    return _cartesian(seen, place, axes)


def doppler_shift(range_rate: ArrayLike, frequency: ArrayLike, *, two_way: bool = False) -> Array:
    """Received less sent frequency [Hz], to first order: negative while the range [m/s] grows.

    An echo, with `two_way`, is shifted twice.
    """
    range_rate, frequency = as_float(range_rate, "range_rate"), as_positive(frequency, "frequency")
    broadcast_shapes(range_rate=range_rate.shape, frequency=frequency.shape)
    return -(2 if two_way else 1) * frequency * range_rate / SPEED_OF_LIGHT


def site(origin: Geodetic | ArrayLike, ellipsoid: Ellipsoid) -> tuple[Array, Array]:
    """The Earth-fixed position and the topocentric axes of an argument `origin`."""
    if isinstance(origin, Geodetic):
        return cartesian_from_geodetic(*origin, ellipsoid=ellipsoid), topocentric_rotation(*origin[:2])
    (place,) = as_vectors(origin=origin)
    return place, topocentric_axes(*geodetic_from_cartesian(place, ellipsoid=ellipsoid)[:2])


@jax.jit
def topocentric_axes(longitude: Array, latitude: Array) -> Array:
    """`topocentric_rotation`, for arguments that are already checked."""
    (sin_lon, cos_lon), (sin_lat, cos_lat) = sincos_degrees(longitude), sincos_degrees(latitude)
    return matrix_from_rows(
        vector(-sin_lon, cos_lon, 0.0),
        vector(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        vector(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )


def look_angles(local: Array) -> Topocentric:
    """Azimuth, elevation and length of a vector given by its components east, north and up."""
    east, north, up = components(local)
    return Topocentric(*spherical_angles(north, east, up), norm(local))


@jax.jit
def _seen(position: Array, origin: Array, axes: Array) -> Topocentric:
    return look_angles(rotate(axes, position - origin))


@jax.jit
def _rates(position: Array, velocity: Array, origin: Array, axes: Array) -> Topocentric:
    return rate_along(lambda point: _seen(point, origin, axes), position, velocity)


@jax.jit
def _cartesian(seen: Topocentric, origin: Array, axes: Array) -> Array:
    (east, north), (up, level) = sincos_degrees(seen.azimuth), sincos_degrees(seen.elevation)
    return origin + jnp.asarray(seen.range)[..., None] * rotate(
        axes.mT, vector(level * east, level * north, up)
    )
