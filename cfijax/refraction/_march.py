"""The eikonal equation (conventions 8.5.2), integrated in three dimensions through the layers of the air.

With the parameter t, where dt = ds / n, the equation is that of a particle: r'' = n grad n, with speed n.
A ray takes one step of Gauss collocation across each layer, inside which the refractivity is smooth. All the
rays go down through the layers together and then up, so that no ray has to look its layer up.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.atmosphere._layers import Layer, Layers
from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.numerics._fusion import once
from cfijax.numerics._lanes import in_any_lane
from cfijax.numerics._triple import Triple
from cfijax.numerics._vectors import safe_sqrt
from cfijax.refraction._gauss import gauss_rule, twice_integrated
from cfijax.refraction._surfaces import curvature, vertical

NODES, WEIGHTS = gauss_rule(5)


class Point(NamedTuple):
    """A point of a ray: `momentum` is n times its direction; the rest are integrals of 1, n and the air."""

    position: Triple
    momentum: Triple
    length: Array
    optical: Array
    air: Array


class Stops(NamedTuple):
    """A ray ends on going down to `floor` or up to `ceiling` [m], or when its `progress` comes to `reach`."""

    floor: Array
    ceiling: Array
    axis: Triple
    per_length: Array
    reach: Array

    def progress(self, point: Point) -> Array:
        """A mix of the distance along an axis and the length of the path."""
        return point.position @ self.axis + self.per_length * point.length

    def time_left(self, point: Point) -> Array:
        """About how far a ray can go before its progress comes to `reach`."""
        pace = point.momentum @ self.axis + self.per_length * point.momentum.norm()
        return (self.reach - self.progress(point)) / jnp.maximum(pace, 1e-3)


class Front(NamedTuple):
    """Rays on their way. `heading` is -1 going down, +1 going up, and 0 once a ray has ended."""

    point: Point
    layer: Array
    heading: Array
    trapped: Array


def march(
    front: Front, stops: Stops, layers: Layers, weights: Sequence[Array], ellipsoid: Ellipsoid
) -> tuple[Front, Front]:
    """The rays at their lowest and at their end, each within metres of it.

    The lengths of the steps carry no derivatives: the caller slides each point to where it belongs.
    """

    def sweep(front: Front, heading: Array) -> tuple[Front, Front]:
        @jax.checkpoint
        def cross(front: Front, count: Array) -> tuple[Front, None]:
            index = jnp.where(heading > 0, count, layers.count - 1 - count)
            active = (front.layer == index) & (front.heading == heading)

            def advance() -> Front:
                return _advance(front, active, heading, layers.layer(index, weights), stops, ellipsoid)

            return lax.cond(in_any_lane(active), advance, lambda: front), None

        front, _ = lax.scan(cross, front, jnp.arange(layers.count, dtype=jnp.int32))
        return front, front

    end, both = lax.scan(sweep, front, jnp.array([-1, 1], jnp.int32))
    return jax.tree.map(lambda leaf: leaf[0], both), end


def _advance(
    front: Front, active: Array, heading: Array, layer: Layer, stops: Stops, ellipsoid: Ellipsoid
) -> Front:
    up, altitude = vertical(front.point.position, ellipsoid)
    edge = jnp.where(heading > 0, layer.top, layer.base)
    limit = jnp.where(heading > 0, stops.ceiling, stops.floor)
    at_limit = heading * (limit - edge) <= 0
    rise = jnp.where(at_limit, limit, edge) - altitude
    foreseen = lax.stop_gradient((front.point.momentum, up, altitude, rise, heading, layer, ellipsoid))
    duration, rise, turns = _forecast(*foreseen)
    allowed = jnp.maximum(lax.stop_gradient(stops.time_left(front.point)), 0.0)
    cut_short = allowed < duration
    # Near enough, the altitude is a parabola in time.
    climb = front.point.momentum @ up
    bow = lax.stop_gradient((rise - climb * duration) / jnp.where(duration > 0, duration, jnp.inf) ** 2)
    duration = jnp.where(active, jnp.minimum(duration, allowed), 0.0)
    times = NODES[:, None] * duration
    turned = up + front.point.momentum.across(up) * (times / (ellipsoid.equatorial_radius + altitude))
    guess = turned * layer.pull(altitude + times * (climb + bow * times))
    turns &= ~cut_short
    ends = cut_short | jnp.where(turns, heading > 0, at_limit)
    return Front(
        _collocate(front.point, duration, guess, layer, ellipsoid),
        front.layer + jnp.where(active & ~ends & ~turns, heading, 0),
        jnp.where(active & ends, 0, jnp.where(active & turns, 1, front.heading)),
        front.trapped | (active & turns & (heading > 0)),
    )


def _forecast(
    momentum: Triple,
    up: Triple,
    altitude: Array,
    rise: Array,
    heading: Array,
    layer: Layer,
    ellipsoid: Ellipsoid,
) -> tuple[Array, Array, Array]:
    """The time that a ray needs to rise by `rise` or to level off before, its rise by then, and if it does.

    Bouguer's invariant on the osculating sphere gives the rate of climb at any altitude.
    """
    climb = momentum @ up
    level2, bend = momentum @ momentum - climb**2, curvature(up, altitude, momentum, ellipsoid)
    start = layer.excess(altitude)

    def climb2_and_acceleration(rise: Array) -> tuple[Array, Array]:
        excess, growth = layer.excess(altitude + rise), 1 + bend * rise
        flat = climb**2 + (excess - start) * (2 + excess + start)
        climb2 = (flat * growth**2 + level2 * bend * rise * (1 + growth)) / growth**2
        return climb2, layer.slope(altitude + rise) + level2 * bend / growth**3

    rise = heading * jnp.maximum(heading * rise, 0.0)
    final2, _ = climb2_and_acceleration(rise)
    turns = final2 < 0

    def toward_the_turn(_: int, share: Array) -> Array:
        climb2, acceleration = climb2_and_acceleration(share * rise)
        slope = jnp.minimum(2 * acceleration * rise, 0.1 * (final2 - climb**2))
        return jnp.where(turns, jnp.clip(share - climb2 / jnp.where(turns, slope, 1.0), 0.0, 1.0), 1.0)

    rise *= lax.fori_loop(0, 2, toward_the_turn, climb**2 / jnp.where(turns, climb**2 - final2, 1.0))
    # Hermite's rule: rise = mean climb x time + (first - last acceleration) x time^2 / 12.
    mean = (heading * climb + safe_sqrt(final2)) / 2
    easing = layer.slope(altitude) + level2 * bend - climb2_and_acceleration(rise)[1]
    pace = mean + jnp.sqrt(jnp.maximum(mean**2 + rise * easing / 3, mean**2 / 16))
    return 2 * heading * rise / jnp.where(mean > 0, pace, jnp.inf), rise, turns


def _collocate(point: Point, duration: Array, guess: Triple, layer: Layer, ellipsoid: Ellipsoid) -> Point:
    """One step, by Picard's iteration on the forces at the nodes, which lie along the first axis.

    The guess is so good that the second pass only has to move each node along its vertical.
    """

    def mixed(weights: np.ndarray, forces: Triple) -> Triple:
        return jax.tree.map(lambda values: weights @ values, forces)

    sags = twice_integrated(len(NODES))
    drift = point.momentum * (NODES[:, None] * duration)
    sag = mixed(sags, guess)
    up, altitude = vertical(point.position + (drift + sag * duration**2), ellipsoid)
    altitude = once(altitude + (mixed(sags, up * layer.pull(altitude)) - sag) @ up * duration**2)
    forces, index = up * layer.pull(altitude), once(1 + layer.excess(altitude))
    return Point(
        point.position + (point.momentum + mixed(WEIGHTS * (1 - NODES), forces) * duration) * duration,
        point.momentum + mixed(WEIGHTS, forces) * duration,
        point.length + WEIGHTS @ index * duration,
        point.optical + WEIGHTS @ index**2 * duration,
        point.air + WEIGHTS @ (index * layer.air(altitude)) * duration,
    )
