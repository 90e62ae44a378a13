"""The zonal theory of Liu and Alford (1980), rewritten so that nothing divides by the eccentricity.

Angles are in radians. The secular rates hold J2, J2 squared, J3 and J4; the short-period terms hold J2.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._fixed_point import fixed_point
from cfijax.numerics._trig import arctan2, sincos, sincos_degrees, wrap
from cfijax.numerics._vectors import safe_sqrt, vector
from cfijax.orbit._elements import Keplerian, keplerian_from_cartesian, state_in_plane

# With these, the repeat orbits of ESA's table of missions come out to 0.3 mm.
RADIUS = 6378136.0
J2, J3, J4 = 1082.626e-6, -2.536e-6, -1.623e-6

# J3 turns the node at a rate that grows as 1 / sin(i). That is capped within about this angle of the equator.
_NEARLY_EQUATORIAL = 0.01


class Circular(NamedTuple):
    """Elements that are smooth at e = 0: (ex, ey) = e (cos, sin)(perigee), latitude = perigee + M."""

    a: Array
    ex: Array
    ey: Array
    inclination: Array
    node: Array
    latitude: Array


class Rates(NamedTuple):
    """Rates [1/s] of mean elements, and how some of them follow the eccentricity.

    `turn` is the rate at which the eccentricity vector circles its frozen value.
    """

    ex: Array
    ey: Array
    turn: Array
    node: Array
    latitude: Array
    node_per_ey: Array
    latitude_per_ey: Array
    inclination_per_e2: Array


def circular_from_keplerian(elements: Keplerian) -> Circular:
    """The same orbit, from elements in degrees."""
    a, e, inclination, raan, perigee, anomaly = jnp.broadcast_arrays(*elements)
    sine, cosine = sincos_degrees(perigee)
    return Circular(a, e * cosine, e * sine, *map(jnp.radians, (inclination, raan, perigee + anomaly)))


def keplerian_from_circular(elements: Circular) -> Keplerian:
    """The same orbit, as elements in degrees."""
    a, ex, ey, inclination, node, latitude = jnp.broadcast_arrays(*elements)
    perigee = arctan2(ey, ex)
    angles = (wrap(jnp.degrees(angle), 360.0) for angle in (node, perigee, latitude - perigee))
    return Keplerian(a, safe_sqrt(ex**2 + ey**2), jnp.degrees(inclination), *angles)


def secular_rates(mean: Circular) -> Rates:
    """How fast the mean elements change. The semi-major axis does not."""
    a, ex, ey = mean[:3]
    sin_i, c = sincos(mean.inclination)
    s, e2, e2_cos = sin_i**2, ex**2 + ey**2, ex**2 - ey**2
    cosecant = sin_i / jnp.sqrt(s**2 + _NEARLY_EQUATORIAL**4)
    h, n = jnp.sqrt(1 - e2), jnp.sqrt(EARTH_MU / a**3)
    q, g = RADIUS / (a * h * h), 1 - 1.5 * s
    j2, j22, j3, j4 = n * J2 * q**2, n * J2**2 * q**4, n * J3 * q**3, n * J4 * q**4

    # The perigee and the mean anomaly hold J3 / e and cos(2 perigee), which cancel in their sum at e = 0.
    pull = 3 / 8 * j3 * sin_i * (4 - 5 * s)
    twice = s * (3 / 32 * j22 * (14 - 15 * s) + 15 / 32 * j4 * (6 - 7 * s))
    turn = (
        3 / 4 * j2 * (4 - 5 * s)
        + 3 / 16 * j22 * (48 - 103 * s + 215 / 4 * s**2 + (7 - 4.5 * s - 45 / 8 * s**2) * e2)
        + 9 / 8 * j22 * g * (4 - 5 * s) * h
        - 15 / 32 * j4 * (16 - 62 * s + 49 * s**2 + 3 / 4 * (24 - 84 * s + 63 * s**2) * e2)
    )
    perigee_per_ey = 3 / 8 * j3 * (2 * sin_i * (13 - 15 * s) - (4 - 5 * s) * c**2 * cosecant)
    node_per_ey = -3 / 8 * j3 * (15 * s - 4) * c * cosecant
    perigee = (
        turn
        + perigee_per_ey * ey
        + (3 / 64 * j22 * (28 - 158 * s + 135 * s**2) + 15 / 64 * j4 * (12 - 70 * s + 63 * s**2)) * e2_cos
    )
    anomaly = (
        n
        + 1.5 * j2 * g * h
        + 1.5
        * j22
        * h
        * (g**2 * h + 5 / 4 * (1 - 2.5 * s + 13 / 8 * s**2) + 5 / 8 * (1 - s - 5 / 8 * s**2) * e2)
        + 9 / 8 * j22 / h * (3 - 7.5 * s + 47 / 8 * s**2 + (1.5 - 5 * s + 117 / 16 * s**2) * e2)
        - 9 / 64 * j22 / h * (1 + 5 * s - 101 / 8 * s**2) * e2**2
        + 3 / 64 * j22 / h * s * (70 - 123 * s + (56 - 66 * s) * e2) * e2_cos
        + 81 / 1024 * j22 / h * s**2 * (2 * e2_cos**2 - e2**2)
        - 45 / 128 * j4 * (8 - 40 * s + 35 * s**2) * e2 * h
    )
    anomaly_per_ey = pull * (1 / (1 + h) + 4 * h)
    cancelled = anomaly_per_ey * ey - twice * e2_cos * (1 / (1 + h) + 2.5 * h)
    node = node_per_ey * ey + c * (
        -1.5 * j2
        - 1.5 * j22 * (9 / 4 + 1.5 * h - s * (2.5 + 9 / 4 * h) + e2 / 4 * (1 + 5 / 4 * s))
        - 3 / 16 * j22 * (7 - 15 * s) * e2_cos
        + 15 / 16 * j4 * ((4 - 7 * s) * (1 + 1.5 * e2) - (3 - 7 * s) * e2_cos)
    )
    return Rates(
        ex=-ey * perigee - pull * (1 - ex**2) - twice * ey * (1 - 2 * ex**2),
        ey=ex * perigee + pull * ex * ey - twice * ex * (1 - 2 * ey**2),
        turn=turn,
        node=node,
        latitude=perigee + anomaly + cancelled,
        node_per_ey=node_per_ey,
        latitude_per_ey=perigee_per_ey + anomaly_per_ey,
        inclination_per_e2=-c * cosecant / (2 * h * h),
    )


def advanced(mean: Circular, seconds: Array) -> Circular:
    """The mean elements this much later.

    The eccentricity vector runs round a circle about its frozen value. The node and the latitude hold terms
    that are linear in it, so they take their rates from its average over the interval.
    """
    rates = secular_rates(mean)
    angle = rates.turn * seconds
    sinc, versine, excess = _circle_ratios(angle)
    run_x, run_y = rates.ex * seconds, rates.ey * seconds
    ex, ey = (
        mean.ex + run_x * sinc - run_y * angle * versine,
        mean.ey + run_y * sinc + run_x * angle * versine,
    )
    shift = run_y * versine + run_x * angle * excess

    node = mean.node + (rates.node + rates.node_per_ey * shift) * seconds
    latitude = mean.latitude + (rates.latitude + rates.latitude_per_ey * shift) * seconds
    tilt = rates.inclination_per_e2 * (ex**2 + ey**2 - mean.ex**2 - mean.ey**2)
    return Circular(mean.a, ex, ey, mean.inclination + tilt, node, latitude)


def _circle_ratios(x: Array) -> tuple[Array, Array, Array]:
    """sin(x) / x, (1 - cos(x)) / x^2 and (x - sin(x)) / x^3."""
    small = abs(x) < 1e-2
    safe, square = jnp.where(small, 1.0, x), x * x
    sine, cosine = sincos(safe)
    excess = jnp.where(small, 1 / 6 - square / 120, (safe - sine) / safe**3)
    versine = jnp.where(small, 1 / 2 - square / 24 + square**2 / 720, (1 - cosine) / safe**2)
    return 1 - square * excess, versine, excess


def true_latitude(elements: Circular) -> Array:
    """The angle from the node to the satellite, in the revolution of the mean latitude."""
    sine, cosine = sincos(elements.latitude)
    axes = vector(cosine, -sine), vector(sine, cosine)
    position, _ = state_in_plane(jnp.ones(()), elements.ex, elements.ey, elements.latitude, 1.0, *axes)
    return elements.latitude + arctan2(position[..., 1], position[..., 0])


def short_period_terms(mean: Circular) -> Circular:
    """Osculating minus mean elements, in the complex numbers u = exp(i true latitude), p = e exp(i f)."""
    latitude = true_latitude(mean)
    u, z = lax.complex(*sincos(latitude)[::-1]), lax.complex(*jnp.broadcast_arrays(mean.ex, mean.ey))
    p, pc, u2 = z.conj() * u, z * u.conj(), u * u
    sin_i, c = sincos(mean.inclination)
    s, e2 = sin_i**2, mean.ex**2 + mean.ey**2
    h = jnp.sqrt(1 - e2)
    k, g, b = J2 * (RADIUS / (mean.a * h * h)) ** 2, 1 - 1.5 * s, 1 / (1 + h)

    centre, twice, tail = latitude - mean.latitude + p.imag, u2 * (1 + pc + p / 3), 1.5 * p + p * p / 4
    turn = 3 / 4 * k * ((4 - 5 * s) * centre - twice.imag)
    eccentricity = (
        k * g / 2 * u * (3 + (1.5 + h + b) * pc + 3 / 4 * pc * pc + tail)
        + 3
        / 8
        * k
        * s
        * (u.conj() * (1 + 11 / 4 * e2 + tail) + u2 * u * (7 / 3 + 17 / 12 * e2 + 5 * pc + tail))
        + 1j * z * (turn + 3 / 8 * k * s * (u2 * (6.5 * pc + p / 6)).imag)
    )
    along = 5 + (15 / 4 + 5 / 4 * h - b) * pc + (19 / 12 + h / 12 + 7 / 3 * b) * p + 2j * b * (p * tail).imag
    return Circular(
        a=k * mean.a * ((1 + p.real) ** 3 / h**2 * (g + 1.5 * s * u2.real) - g * h),
        ex=eccentricity.real,
        ey=eccentricity.imag,
        inclination=3 / 4 * k * sin_i * c * twice.real,
        node=-1.5 * k * c * (centre - twice.imag / 2),
        latitude=turn
        + k * (1.5 * g * b * p * (1 - e2 / 4 + p / 2 + p * p / 12) + 3 / 8 * s * u2 * along).imag,
    )


def osculating(mean: Circular) -> Circular:
    """The osculating elements of mean ones."""
    return jax.tree.map(jnp.add, mean, short_period_terms(mean))


def averaged(target: Circular) -> Circular:
    """The mean elements of osculating ones. Each step gains three digits on a low orbit."""
    target = Circular(*jnp.broadcast_arrays(*target))
    return fixed_point(lambda mean: jax.tree.map(jnp.subtract, target, short_period_terms(mean)), target, 8)


def mean_from_cartesian(position: Array, velocity: Array) -> Circular:
    """The mean elements of an inertial position [m] and velocity [m/s], about the frame's z axis."""
    return averaged(circular_from_keplerian(keplerian_from_cartesian(position, velocity)))


def cartesian_from_mean(mean: Circular) -> tuple[Array, Array]:
    """The position [m] and the velocity [m/s] that mean elements stand for."""
    a, ex, ey, inclination, node, latitude = osculating(mean)
    (sin_i, cos_i), (sin_node, cos_node) = sincos(inclination), sincos(node)
    axes = vector(cos_node, sin_node, 0.0), vector(-cos_i * sin_node, cos_i * cos_node, sin_i)
    return state_in_plane(a, ex, ey, latitude, EARTH_MU, *axes)


def at_true_node(mean: Circular) -> Circular:
    """These mean elements, moved to where the osculating orbit crosses the equator northwards on the x axis."""

    def step(angles: tuple[Array, Array]) -> tuple[Array, Array]:
        _, ex, ey, _, node, latitude = osculating(mean._replace(node=angles[0], latitude=angles[1]))
        return angles[0] - node, angles[1] - latitude + mean_latitude_of_node(ex, ey)

    mean = Circular(*jnp.broadcast_arrays(*mean))
    return Circular(*mean[:4], *fixed_point(step, (0 * mean.a, 0 * mean.a), 5))


def mean_latitude_of_node(ex: Array, ey: Array) -> Array:
    """The mean latitude, near zero, at which an ellipse crosses the equator northwards."""
    h = jnp.sqrt(1 - ex**2 - ey**2)
    return 2 * arctan2(ey, 1 + h + ex) + h * ey / (1 + ex)


def nodal_period(mean: Circular) -> Array:
    """The time [s] in which the mean latitude makes a turn."""
    return math.tau / secular_rates(mean).latitude
