"""Straight lines and the surfaces of constant altitude.

ESA takes such a surface for the ellipsoid with semi-axes a + h and b + h (conventions 8.2.2), which is 14 cm
off at 100 km. `raised` selects that one; otherwise the altitude is geodetic.
"""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.geodesy import WGS84
from cfijax.numerics._fusion import once
from cfijax.numerics._roots import newton
from cfijax.numerics._triple import Triple, choose
from cfijax.numerics._vectors import components, vector
from cfijax.refraction._surfaces import crossing, vertical

# Nearer the Earth's centre than this [m], a point has no altitude that can be trusted.
_CORE = 3.5e5


def split(vectors: Array) -> Triple:
    """The components of vectors `(..., 3)`."""
    return Triple(*components(vectors))


def joined(triple: Triple) -> Array:
    """Vectors `(..., 3)` from their components."""
    return vector(triple.x, triple.y, triple.z)


def zenith(position: Triple) -> tuple[Triple, Array]:
    """The zenith and the geodetic altitude [m], exact to rounding above the ground."""
    return once(vertical(position, WGS84, 2))


def meeting(origin: Triple, look: Triple, altitude: ArrayLike, raised: bool = False) -> tuple[Array, Array]:
    """How far [m] a line first meets a surface, and whether it does. A miss gets its closest approach."""
    altitude = jnp.asarray(altitude, float)
    side = jnp.where(zenith(origin)[1] >= altitude, -1.0, 1.0)
    surface = (jnp.zeros(()), WGS84.raised(altitude)) if raised else (altitude, WGS84)
    distance, meets = crossing(origin, look, surface[0], side, surface[1])
    distance = once(distance)
    return distance, meets & (distance >= 0)


def lowest_point(origin: Triple, look: Triple, raised: bool = False) -> tuple[Array, Array, Array]:
    """The distance and the altitude [m] at which an endless line is level, and whether they are defined."""
    defined = origin.across(look).norm() > _CORE
    origin = choose(defined, origin, Triple(look.y - look.z, look.z - look.x, look.x - look.y) * 7e6)
    nearest = origin.across(look).norm()
    if not raised:
        distance = newton(lambda s: vertical(origin + look * s, WGS84, 3)[0] @ look, -(origin @ look), 4)
        return distance, vertical(origin + look * distance, WGS84, 3)[1], defined

    def on_sphere(altitude: Array) -> tuple[Triple, Triple]:
        stretch = 1 / (1 - WGS84.raised(altitude).flattening)
        return Triple(origin.x, origin.y, origin.z * stretch), Triple(look.x, look.y, look.z * stretch)

    def clearance(altitude: Array) -> Array:
        start, step = on_sphere(altitude)
        return start.across(step.unit()).norm() - WGS84.equatorial_radius - altitude

    altitude = newton(clearance, nearest - WGS84.polar_radius, 3)
    start, step = on_sphere(altitude)
    return -(start @ step) / (step @ step), altitude, defined
