"""The surfaces of constant geodetic altitude, and where straight lines meet them."""

import jax.numpy as jnp
from jax import Array

from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.geodesy._geodetic import zenith_and_altitude
from cfijax.numerics._triple import Triple
from cfijax.numerics._vectors import safe_sqrt


def vertical(position: Triple, ellipsoid: Ellipsoid, iterations: int = 1) -> tuple[Triple, Array]:
    """The zenith and the altitude [m]. One iteration gives the zenith to 2e-11 rad within the atmosphere."""
    up, altitude = zenith_and_altitude(position.x, position.y, position.z, ellipsoid, iterations)
    return Triple(*up), altitude


def curvature(up: Triple, altitude: Array, direction: Triple, ellipsoid: Ellipsoid) -> Array:
    """The curvature [1/m] of the surface at `altitude`, in the azimuth of `direction`.

    This is Euler's formula, in a form that holds at the poles.
    """
    e2 = ellipsoid.eccentricity_squared
    flatness = 1 / (1 - e2 * up.z**2)
    prime_vertical = ellipsoid.equatorial_radius * jnp.sqrt(flatness)
    meridian = prime_vertical * (1 - e2) * flatness
    level = direction.across(up)
    northward = level.z**2 / jnp.maximum(level @ level, 1e-30)
    return (1 + northward * e2 * flatness * prime_vertical / (meridian + altitude)) / (
        prime_vertical + altitude
    )


def crossing(
    origin: Triple, direction: Triple, altitude: Array, side: Array | float, ellipsoid: Ellipsoid
) -> tuple[Array, Array]:
    """The distance at which a line enters (`side` -1) or leaves (+1) a surface, and whether it meets it.

    A line that misses gets the distance of its closest approach. The ellipsoid with semi-axes a + h and b + h
    is up to a metre off the surface, so it is met a second time after allowing for that.
    """
    inflation = altitude
    for _ in range(2):
        wide, tall = ellipsoid.equatorial_radius + inflation, ellipsoid.polar_radius + inflation
        start, step = (Triple(v.x, v.y, v.z * (wide / tall)) for v in (origin, direction))
        closest = -(start @ step) / (step @ step)
        nearest = start + step * closest
        reach2 = (wide**2 - nearest @ nearest) / (step @ step)
        distance = closest + side * safe_sqrt(reach2)
        foot = (start + step * distance).unit()
        inflation += altitude - vertical(Triple(foot.x * wide, foot.y * wide, foot.z * tall), ellipsoid)[1]
    return distance, reach2 >= 0
