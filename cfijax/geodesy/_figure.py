"""Latitudes, radii and aspect angles on the ellipsoid (conventions 7.3.1)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid, as_ellipsoid, as_latitude
from cfijax.geodesy._geodetic import cartesian_from_geodetic, zenith_and_altitude
from cfijax.numerics._checks import as_finite, as_vector, broadcast_shapes
from cfijax.numerics._trig import arctan2, sincos_degrees
from cfijax.numerics._vectors import angle_between, components, norm, vector


class AspectAngles(NamedTuple):
    """The angles [deg] of the triangle of a satellite, the Earth's centre and the subsatellite point."""

    satellite: Array
    geocentric: Array
    subsatellite: Array


def geocentric_latitude(
    latitude: ArrayLike, altitude: ArrayLike = 0.0, *, ellipsoid: Ellipsoid = WGS84
) -> Array:
    """Geocentric latitude [deg] of the point at a geodetic latitude [deg] and an altitude [m].

    >>> round(float(geocentric_latitude(45.0)), 6)
    44.807577
    """
    x, _, z = components(cartesian_from_geodetic(0.0, latitude, altitude, ellipsoid=ellipsoid))
    return jnp.degrees(arctan2(z, x))


def geodetic_latitude(geocentric_latitude: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> Array:
    """Geodetic latitude [deg] of the point of the surface at a geocentric latitude [deg]."""
    sine, cosine = sincos_degrees(as_latitude(geocentric_latitude, "geocentric_latitude"))
    return jnp.degrees(arctan2(sine, (1 - as_ellipsoid(ellipsoid).eccentricity_squared) * cosine))


def geocentric_radius(latitude: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> Array:
    """Distance [m] from the centre to the surface at a geodetic latitude [deg]."""
    return norm(cartesian_from_geodetic(0.0, latitude, ellipsoid=ellipsoid))


def meridian_radius(latitude: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> Array:
    """The north-south radius of curvature M [m] at a geodetic latitude [deg]."""
    return radius_of_curvature(latitude, 0.0, ellipsoid=ellipsoid)


def prime_vertical_radius(latitude: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> Array:
    """The east-west radius of curvature N [m] at a geodetic latitude [deg]."""
    return radius_of_curvature(latitude, 90.0, ellipsoid=ellipsoid)


def radius_of_curvature(latitude: ArrayLike, azimuth: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> Array:
    """The radius of curvature [m] at a geodetic latitude [deg], towards an azimuth [deg from north]."""
    latitude, azimuth = as_latitude(latitude), as_finite(azimuth, "azimuth")
    broadcast_shapes(latitude=latitude.shape, azimuth=azimuth.shape)
    return _radius_of_curvature(latitude, azimuth, as_ellipsoid(ellipsoid))


def aspect_angles(position: ArrayLike, *, ellipsoid: Ellipsoid = WGS84) -> AspectAngles:
    """The three aspect angles of a satellite at an Earth-fixed position [m]. They add up to 180 deg."""
    return _aspect_angles(as_vector(position, "position"), as_ellipsoid(ellipsoid))


@jax.jit
def _radius_of_curvature(latitude: Array, azimuth: Array, ellipsoid: Ellipsoid) -> Array:
    e2, (east, north) = ellipsoid.eccentricity_squared, sincos_degrees(azimuth)
    w2 = 1 - e2 * sincos_degrees(latitude)[0] ** 2
    prime_vertical = ellipsoid.equatorial_radius / jnp.sqrt(w2)
    meridian = prime_vertical * (1 - e2) / w2
    return 1 / (north**2 / meridian + east**2 / prime_vertical)


@jax.jit
def _aspect_angles(position: Array, ellipsoid: Ellipsoid) -> AspectAngles:
    up, altitude = zenith_and_altitude(*components(position), ellipsoid)
    zenith = vector(*up)
    nadir = position - altitude[..., None] * zenith
    angles = angle_between(zenith, position), angle_between(nadir, position), angle_between(zenith, -nadir)
    return AspectAngles(*map(jnp.degrees, angles))
