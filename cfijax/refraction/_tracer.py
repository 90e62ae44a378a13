"""Rays from a known look direction to their end: straight in vacuum, marched through the air."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.atmosphere._layers import BOTTOM, Layer, Layers
from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._roots import implicit_root, newton
from cfijax.numerics._status import Status, status_where
from cfijax.numerics._triple import Triple, choose
from cfijax.numerics._vectors import safe_sqrt
from cfijax.refraction._march import Front, Point, Stops, march
from cfijax.refraction._results import LimbRay, Ray, of_triples
from cfijax.refraction._surfaces import crossing, curvature, vertical

# A ray is followed this far into the ground, so that a search can see which way to turn.
DEPTH = 2000.0
GROUND_TOLERANCE = 1e-3
# The speed of a ray must stay n. This much error in n^2 is worth 3 cm of tangent altitude.
SPEED_TOLERANCE = 1e-8
NEVER = 1e30


class Shot(NamedTuple):
    """A ray, and whether it was lost under the ground or in a duct, so that its numbers mean nothing."""

    ray: Any
    lost: Array

    def unless(self, failed: Array, status: Status) -> "Shot":
        """The same, with another status where it has `failed`."""
        return Shot(
            self.ray.replace(status=status_where((failed, status), (True, self.ray.status))), self.lost
        )


class Tracer(Pytree):
    """The setting of a batch of rays. Without `layers` it is a vacuum."""

    ellipsoid: Ellipsoid
    ground: Array
    layers: Layers | None
    wavelength: Array

    def excess(self, altitude: Array) -> Array:
        """n - 1 at an altitude."""
        if self.layers is None:
            return jnp.zeros_like(altitude)
        return self.layers.excess(altitude, self.layers.weights(self.wavelength))

    def limb(self, origin: Triple, look: Triple) -> Shot:
        """The ray over the limb."""
        flight = _fly(self, origin, look)
        passes = flight.descends & ~flight.floored
        slide = _slider(self, flight.low)

        def climb(time: Array) -> Array:
            point = slide(time)
            return jnp.where(passes, point.momentum @ vertical(point.position, self.ellipsoid, 2)[0], time)

        time = newton(climb, jnp.zeros_like(origin.x), 3)
        tangent, end = slide(time), flight.end.point
        up, altitude = vertical(tangent.position, self.ellipsoid)
        ray = _ray(self, flight, tangent)
        # Where a ray can hardly level off, at the edge of a duct, its turning point is not resolved.
        adrift = _in_air(self, flight.low) & (abs(time) > 1e4)
        status = status_where(
            (flight.descends & (altitude < flight.ground), Status.HIT_GROUND),
            (flight.end.trapped, Status.TRAPPED),
            (~flight.descends, Status.NO_TARGET),
            (adrift | ~flight.sound, Status.NOT_CONVERGED),
        )
        outward = end.momentum.unit()
        bending = jnp.where((outward - look) @ up > 0, -1.0, 1.0) * look.degrees_from(outward)
        lengths = ray.distance, ray.path_length, ray.optical_path, _air_mass(self, end)
        limb = of_triples(
            LimbRay, look, ray.position, altitude, ray.direction, outward, bending, *lengths, status
        )
        return Shot(limb, flight.floored | flight.end.trapped)

    def to_altitude(self, origin: Triple, look: Triple, altitude: Array, far: Array) -> Shot:
        """The ray as far as its first crossing of a surface or, if `far`, its crossing on the way up."""
        above = vertical(origin, self.ellipsoid)[1] >= altitude
        downward, buried = above & ~far, altitude < (-NEVER if self.layers is None else BOTTOM + 50.0)
        altitude = jnp.where(buried, BOTTOM + 50.0, altitude)
        floor, ceiling = jnp.where(downward, altitude, -NEVER), jnp.where(downward, NEVER, altitude)
        flight = _fly(self, origin, look, floor=floor, ceiling=ceiling)
        front = choose(downward, flight.low, flight.end)
        point, meets = _onto_surface(self, front, altitude, jnp.where(downward, -1.0, 1.0))
        missed = ~meets | (above & ~flight.descends)
        shot = _shot(self, flight, point, missed=missed, exempt=downward)
        return shot.unless(buried & ~missed, Status.HIT_GROUND)

    def to_reach(self, origin: Triple, look: Triple, axis: Triple, per_length: float, reach: Array) -> Shot:
        """The ray as far as a plane, or a length of path: see `Stops`."""
        flight = _fly(self, origin, look, goal=(axis, jnp.full_like(reach, per_length), reach))
        slide = _slider(self, flight.end)
        arrives = ~(flight.floored | flight.end.trapped) & (flight.stops.time_left(flight.end.point) < 1e15)

        def shortfall(time: Array) -> Array:
            return jnp.where(arrives, flight.stops.progress(slide(time)) - reach, time)

        return _shot(self, flight, slide(newton(shortfall, jnp.zeros_like(reach), 2)))

    def to_space(self, origin: Triple, look: Triple) -> Shot:
        """The ray as far as it leaves the air. One that meets no air ends at its origin."""
        flight = _fly(self, origin, look)
        point = flight.start
        if self.layers is not None:
            top = jnp.broadcast_to(self.layers.top, origin.x.shape)
            point = choose(flight.end.heading > 0, _onto_surface(self, flight.end, top, 1.0)[0], point)
        return _shot(self, flight, point, whole=True)


class _Flight(NamedTuple):
    start: Point
    low: Front
    end: Front
    stops: Stops
    ground: Array
    lowest: Array
    descends: Array
    floored: Array
    sound: Array


def _fly(
    tracer: Tracer,
    origin: Triple,
    look: Triple,
    floor: Array | float = -NEVER,
    ceiling: Array | float = NEVER,
    goal: tuple[Triple, Array, Array] | None = None,
) -> _Flight:
    """Take rays to near their lowest point and near their end."""
    layers, zero = tracer.layers, jnp.zeros_like(origin.x)
    up, altitude = vertical(origin, tracer.ellipsoid)
    ground = jnp.minimum(tracer.ground, altitude) - GROUND_TOLERANCE
    deepest = ground - DEPTH if layers is None else jnp.maximum(ground - DEPTH, BOTTOM)
    floor = jnp.where(floor > -NEVER, floor, deepest)
    stops = Stops(floor, ceiling + zero, *(goal or (look * 0.0, zero, zero + NEVER)))
    start = Point(origin, look * (1 + tracer.excess(altitude)), zero, zero, zero)
    descends = look @ up < 0

    top = -NEVER if layers is None else layers.top
    outside = altitude >= top
    approach, meets = crossing(origin, look, jnp.maximum(top, floor), -1.0, tracer.ellipsoid)
    allowed = stops.time_left(start)
    time = lax.stop_gradient(jnp.where(outside & descends, jnp.clip(approach, 0.0, allowed), 0.0))
    point = Point(origin + start.momentum * time, start.momentum, time, time, zero)
    in_air = ~outside | (descends & meets & (top > floor) & (approach < allowed))
    heading = jnp.where(in_air, jnp.where(descends, -1, 1), 0).astype(jnp.int32)
    low = end = Front(point, heading, heading, jnp.zeros_like(descends))
    sound = jnp.ones_like(descends)
    if layers is not None:
        layer = jnp.where(in_air, jnp.minimum(layers.index(altitude), layers.count - 1), layers.count)
        weights = layers.weights(tracer.wavelength)
        low, end = march(low._replace(layer=layer), stops, layers, weights, tracer.ellipsoid)
        index = 1 + _layer(tracer, end).excess(vertical(end.point.position, tracer.ellipsoid)[1])
        sound = abs(end.point.momentum @ end.point.momentum - index**2) < SPEED_TOLERANCE
    lowest = vertical(low.point.position, tracer.ellipsoid)[1]
    floored = descends & (lowest < deepest + 10.0)
    return _Flight(start, low, end, stops, ground, lowest, descends, floored, sound)


def _layer(tracer: Tracer, front: Front) -> Layer:
    assert tracer.layers is not None
    return tracer.layers.layer(front.layer, tracer.layers.weights(tracer.wavelength))


def _in_air(tracer: Tracer, front: Front) -> Array:
    return jnp.zeros_like(front.trapped) if tracer.layers is None else front.layer < tracer.layers.count


def _slider(tracer: Tracer, front: Front) -> Callable[[Array], Point]:
    """The ray near a point, as a Taylor series in time: exact in vacuum, and to second order in the air."""

    def rates(point: Point) -> Point:
        up, altitude = vertical(point.position, tracer.ellipsoid)
        zero = jnp.zeros_like(altitude)
        if tracer.layers is None:
            return Point(point.momentum, up * zero, zero + 1, zero + 1, zero)
        layer = _layer(tracer, front)
        index = 1 + layer.excess(altitude)
        force = up * (index * layer.slope(altitude))
        return Point(point.momentum, force, index, index**2, index * layer.air(altitude))

    first, second = jax.jvp(rates, (front.point,), (rates(front.point),))
    return lambda time: jax.tree.map(
        lambda a, b, c: a + time * (b + time / 2 * c), front.point, first, second
    )


def _onto_surface(tracer: Tracer, front: Front, altitude: Array, side: Array | float) -> tuple[Point, Array]:
    """The point where a ray goes down (`side` -1) or up (+1) through a surface, and whether it does."""
    slide, ellipsoid, in_air = _slider(tracer, front), tracer.ellipsoid, _in_air(tracer, front)
    time, meets = crossing(front.point.position, front.point.momentum, altitude, side, ellipsoid)
    near = jnp.where(in_air, abs(vertical(front.point.position, ellipsoid)[1] - altitude) < 50.0, meets)
    time = jnp.where(in_air | ~near, 0.0, time)
    # The root of a parabola, unlike Newton's step, also serves a ray that grazes the surface.
    point, rate = jax.jvp(slide, (time,), (jnp.ones_like(time),))
    up, here = vertical(point.position, ellipsoid)
    climb, level = point.momentum @ up, point.momentum.across(up)
    acceleration = rate.momentum @ up + level @ level * curvature(up, here, level, ellipsoid)
    final2 = climb**2 + 2 * acceleration * (altitude - here)
    meets = near & (final2 >= 0)
    mean, change = (side * safe_sqrt(final2) + climb) / 2, side * safe_sqrt(final2) - climb
    crossed = abs(mean) > abs(change) / 2
    step = jnp.where(crossed, altitude - here, change) / jnp.where(crossed, mean, acceleration + 1e-30)

    def height(time: Array) -> Array:
        return jnp.where(meets, vertical(slide(time).position, ellipsoid)[1] - altitude, time)

    return slide(implicit_root(height, jnp.where(meets, time + step, 0.0))), meets


def _air_mass(tracer: Tracer, point: Point) -> Array:
    column = 0.0 if tracer.layers is None else tracer.layers.vertical_air
    return point.air / jnp.where(column > 0, column, 1.0)


def _ray(tracer: Tracer, flight: _Flight, point: Point) -> Any:
    look, direction = flight.start.momentum.unit(), point.momentum.unit()
    return of_triples(
        Ray,
        look,
        point.position,
        vertical(point.position, tracer.ellipsoid)[1],
        direction,
        look.degrees_from(direction),
        (point.position - flight.start.position).norm(),
        point.length,
        point.optical,
        _air_mass(tracer, point),
        jnp.zeros(point.length.shape, jnp.int32),
    )


def _shot(
    tracer: Tracer,
    flight: _Flight,
    point: Point,
    missed: Array | bool = False,
    exempt: Array | bool = False,
    whole: bool = False,
) -> Shot:
    """The ray that ends at `point`, or goes on if `whole`. An `exempt` ray may end under the ground."""
    ray = _ray(tracer, flight, point)
    passed = whole | (flight.low.point.length < point.length)
    dips = flight.floored | (
        passed & (flight.lowest < jnp.minimum(flight.ground, ray.altitude - GROUND_TOLERANCE))
    )
    status = status_where(
        (jnp.logical_not(exempt) & dips, Status.HIT_GROUND),
        (flight.end.trapped, Status.TRAPPED),
        (missed, Status.NO_TARGET),
        (~flight.sound, Status.NOT_CONVERGED),
    )
    return Shot(ray.replace(status=status), flight.floored | flight.end.trapped)
