"""The shortest path between two points of the ellipsoid, antipodes included (conventions 8.2.2)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax.geodesy._arc import TINY, Angle, Line, reduced_latitude
from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid, as_ellipsoid, as_latitude
from cfijax.geodesy._equatorial import bearing
from cfijax.numerics._checks import as_finite, broadcast_shapes
from cfijax.numerics._roots import newton, with_rate
from cfijax.numerics._trig import arctan2, sincos, sincos_degrees, wrap_signed
from cfijax.numerics._vectors import components, safe_sqrt

# At least every second step beyond the first 20 halves the bracket, so this many exhaust a float.
_MAX_STEPS = 240


class Geodesic(NamedTuple):
    """A distance [m], the azimuth [deg, 0 to 360] at the first point, and that from the second back to it."""

    distance: Array
    azimuth: Array
    back_azimuth: Array


class Destination(NamedTuple):
    """Where a geodesic ends [deg], and the azimuth [deg, 0 to 360] from there back to its start."""

    longitude: Array
    latitude: Array
    back_azimuth: Array


def geodesic_between(
    longitude1: ArrayLike,
    latitude1: ArrayLike,
    longitude2: ArrayLike,
    latitude2: ArrayLike,
    *,
    ellipsoid: Ellipsoid = WGS84,
) -> Geodesic:
    """The inverse problem: the shortest line between two points [deg]. Of equal lines it gives one.

    >>> round(float(geodesic_between(4.17, 10.0, 4.17, -20.0).distance), 3)
    3318221.087
    """
    given = {
        "longitude1": as_finite(longitude1, "longitude1"),
        "latitude1": as_latitude(latitude1, "latitude1"),
        "longitude2": as_finite(longitude2, "longitude2"),
        "latitude2": as_latitude(latitude2, "latitude2"),
    }
    broadcast_shapes(**{name: value.shape for name, value in given.items()})
    return _between(*given.values(), as_ellipsoid(ellipsoid))


def geodesic_destination(
    longitude: ArrayLike,
    latitude: ArrayLike,
    azimuth: ArrayLike,
    distance: ArrayLike,
    *,
    ellipsoid: Ellipsoid = WGS84,
) -> Destination:
    """The direct problem: the end of the line that runs a distance [m] from a point at an azimuth [deg]."""
    given = {
        "longitude": as_finite(longitude, "longitude"),
        "latitude": as_latitude(latitude),
        "azimuth": as_finite(azimuth, "azimuth"),
        "distance": as_finite(distance, "distance"),
    }
    broadcast_shapes(**{name: value.shape for name, value in given.items()})
    return _destination(*given.values(), as_ellipsoid(ellipsoid))


@jax.jit
def _destination(
    longitude: Array, latitude: Array, azimuth: Array, distance: Array, ellipsoid: Ellipsoid
) -> Destination:
    longitude, latitude, azimuth, guess = jnp.broadcast_arrays(
        longitude, latitude, azimuth, distance / ellipsoid.polar_radius
    )
    line = Line(reduced_latitude(latitude, ellipsoid), sincos_degrees(azimuth), ellipsoid)
    arc = newton(lambda arc: line.distance(arc) - distance, guess, 4)
    point, heading = with_rate(lambda arc: line.on_sphere(sincos(arc)), arc)
    (x, y, z), (dx, dy, dz) = components(point), components(heading)
    return Destination(
        wrap_signed(longitude + jnp.degrees(arctan2(y, x) - line.lag(arc)), 360.0),
        jnp.degrees(arctan2(z, (1 - ellipsoid.flattening) * safe_sqrt(x * x + y * y))),
        bearing(y * dx - x * dy, -dz),
    )


@jax.jit
def _between(lon1: Array, lat1: Array, lon2: Array, lat2: Array, ellipsoid: Ellipsoid) -> Geodesic:
    span, lat1, lat2, _ = jnp.broadcast_arrays(
        wrap_signed(lon2 - lon1, 360.0), lat1, lat2, ellipsoid.polar_radius
    )
    # By symmetry the line runs east, from the point that is further from the equator and south of it.
    swap = abs(lat2) > abs(lat1)
    far, near = jnp.where(swap, lat2, lat1), jnp.where(swap, lat1, lat2)
    eastward, northward = jnp.where((span < 0) != swap, -1.0, 1.0), jnp.where(far < 0, 1.0, -1.0)
    start, end = (reduced_latitude(northward * latitude, ellipsoid) for latitude in (far, near))
    span = jnp.radians(jnp.where(span < 0, -span, span))

    def miss(unknowns: Array) -> Array:
        line, arc = Line(start, sincos(unknowns[0]), ellipsoid), unknowns[1]
        return jnp.stack(_east_and_north(line.on_sphere(sincos(arc)), span + line.lag(arc), end))

    found = _search(*lax.stop_gradient((start, end, span, ellipsoid)))
    azimuth, arc = lax.custom_root(miss, found, lambda _, root: root, _solve_pair)
    line = Line(start, sincos(azimuth), ellipsoid)
    _, heading = with_rate(lambda arc: line.on_sphere(sincos(arc)), arc)
    there, back = (
        bearing(eastward * east, northward * north)
        for east, north in (line.azimuth, _east_and_north(-heading, span + line.lag(arc), end))
    )
    return Geodesic(line.distance(arc), jnp.where(swap, back, there), jnp.where(swap, there, back))


def _east_and_north(direction: Array, longitude: Array, latitude: Angle) -> tuple[Array, Array]:
    (x, y, z), (sine, cosine) = components(direction), sincos(longitude)
    return y * cosine - x * sine, z * latitude[1] - (x * cosine + y * sine) * latitude[0]


def _solve_pair(linear: Callable[[Array], Array], value: Array) -> Array:
    """The solution of two linear equations for each element, which stays finite where they are singular."""
    one, zero = jnp.ones_like(value[0]), jnp.zeros_like(value[0])
    (a, c), (b, d) = linear(jnp.stack([one, zero])), linear(jnp.stack([zero, one]))
    determinant = jnp.where(a * d == b * c, 1.0, a * d - b * c)
    return jnp.stack([d * value[0] - b * value[1], a * value[1] - c * value[0]]) / determinant


def _search(start: Angle, end: Angle, span: Array, ellipsoid: Ellipsoid) -> Array:
    """The azimuth and the arc [rad] of a line in its standard position, by Newton's method in a bracket.

    The longitude reached rises with the azimuth. The unknown is the azimuth less a right angle, which keeps
    its digits on lines that hug the equator.
    """
    start = jnp.minimum(start[0], -TINY), start[1]

    def excess(tilt: Array) -> Array:
        reached, _ = _crossing(start, end, tilt, ellipsoid)
        return (reached - span) * end[1]

    def step(carry: tuple[Array, ...]) -> tuple[Array, Array, Array, Array, Array]:
        count, tilt, low, high, _ = carry
        value, slope = with_rate(excess, tilt)
        low, high = jnp.where(value < 0, tilt, low), jnp.where(value > 0, tilt, high)
        proposed, middle = tilt - value / slope, (low + high) / 2
        trusted = (low < proposed) & (proposed < high) & ((count < 20) | (count % 2 == 0))
        done = (abs(value) < 2e-15) | (middle == low) | (middle == high) | jnp.isnan(value)
        return count + 1, jnp.where(done, tilt, jnp.where(trusted, proposed, middle)), low, high, done.all()

    bound = jnp.full_like(span, math.pi / 2)
    first = jnp.array(0), _spherical_tilt(start, end, span, ellipsoid), -bound, bound, jnp.array(False)
    tilt = lax.while_loop(lambda carry: (carry[0] < _MAX_STEPS) & ~carry[-1], step, first)[1]
    return jnp.stack([math.pi / 2 + tilt, _crossing(start, end, tilt, ellipsoid)[1]])


def _spherical_tilt(start: Angle, end: Angle, span: Array, ellipsoid: Ellipsoid) -> Array:
    turn = span / jnp.sqrt(1 - ellipsoid.eccentricity_squared * ((start[1] + end[1]) / 2) ** 2)
    sine, cosine = sincos(turn)
    tilt = arctan2(start[0] * end[1] * cosine - start[1] * end[0], end[1] * sine)
    return jnp.where(span == 0, -math.pi / 2, jnp.where(turn < math.pi, tilt, math.pi / 2))


def _crossing(start: Angle, end: Angle, tilt: Array, ellipsoid: Ellipsoid) -> tuple[Array, Array]:
    """The longitude and the arc [rad] at which a line first crosses the latitude of `end` northwards."""
    (sin1, cos1), (sin2, cos2), (south, east) = start, end, sincos(tilt)
    line = Line(start, (east, -south), ellipsoid)
    widening = jnp.where(cos1 < -sin1, (cos2 - cos1) * (cos2 + cos1), (sin1 - sin2) * (sin1 + sin2))
    rise1 = -south * cos1
    rise2 = safe_sqrt(rise1**2 + widening)
    sine, cosine = jnp.maximum(rise1 * sin2 - sin1 * rise2, 0.0), rise1 * rise2 + sin1 * sin2
    (x, y, _), arc = components(line.on_sphere((sine, cosine))), arctan2(sine, cosine)
    return arctan2(abs(y), x) - line.lag(arc), arc
