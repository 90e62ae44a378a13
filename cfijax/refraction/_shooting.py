"""The inverse problems: the look direction whose ray reaches a point, a star or a tangent altitude."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.numerics._status import Status
from cfijax.numerics._triple import Triple, choose
from cfijax.numerics._vectors import safe_sqrt
from cfijax.refraction._surfaces import vertical
from cfijax.refraction._tracer import Shot

MAX_ITERATIONS = 60
# The limits [rad] of the lift, which is how far above the straight line one has to look.
LOWEST, HIGHEST = -0.03, 0.12
# Errors [rad] at which the search stops, and up to which a ray is accepted.
CLOSE, ACCEPTED = 5e-12, 1e-8

Pair = tuple[Array, Array]
Trial = tuple[Pair, Shot]


def between(tracer: Any, origin: Triple, target: Triple) -> Shot:
    """The ray that joins two points."""
    along, length = (target - origin).unit(), (target - origin).norm()
    along = choose(length == 0, origin.unit(), along)

    def fire(look: Triple) -> Shot:
        return tracer.to_reach(origin, look, along, 0.0, target @ along)

    def miss(ray: Any) -> Triple:
        # Over a short distance, the rounding of positions would pass for an error.
        return (ray.position - target) * (1 / jnp.maximum(length, 1e4))

    shot = fire(along) if tracer.layers is None else _shoot(fire, miss, along, _upward(origin, along))
    return shot.unless(length == 0, Status.DEGENERATE)


def to_star(tracer: Any, origin: Triple, star: Triple) -> Shot:
    """The ray that leaves the air in a given direction."""
    if tracer.layers is None:
        return tracer.to_space(origin, star)
    upward = _upward(origin, star)
    return _shoot(lambda look: tracer.to_space(origin, look), lambda ray: ray.direction, star, upward)


def limb_to_star(tracer: Any, origin: Triple, star: Triple) -> Shot:
    """The limb ray that leaves the air in a given direction."""
    upward = _upward(origin, star)
    return _shoot(lambda look: tracer.limb(origin, look), lambda ray: ray.exit_direction, star, upward)


def limb_at(tracer: Any, origin: Triple, heading: Triple, altitude: Array, up: Triple | None = None) -> Shot:
    """The limb ray with a given tangent altitude, which starts in the plane of `heading` and `up`."""
    zenith, height = vertical(origin, tracer.ellipsoid, 2)
    up = zenith if up is None else up
    level = heading.across(up)
    degenerate = level @ level < 1e-18
    level = choose(degenerate, _upward(up, up), level.unit())
    buried = altitude < jnp.minimum(tracer.ground, height)
    altitude = jnp.where(buried, tracer.ground, altitude)
    # Bouguer's invariant gives the tangent altitude of the straight line.
    excess = tracer.excess(altitude) - tracer.excess(height)
    unbent = altitude + excess * (tracer.ellipsoid.equatorial_radius + altitude)
    along, exists = _grazing(origin, level, up, lax.stop_gradient(unbent), tracer.ellipsoid)
    upward = level.cross(up).cross(along)
    lever = lax.stop_gradient(abs(origin @ along)) + 1e4

    def miss(ray: Any) -> Triple:
        return upward * ((ray.altitude - altitude) / lever) + ray.look.across(along).across(upward)

    shot = _shoot(lambda look: tracer.limb(origin, look), miss, along, upward, exists & ~degenerate & ~buried)
    return (
        shot.unless(~exists, Status.NO_TARGET)
        .unless(buried, Status.HIT_GROUND)
        .unless(degenerate, Status.DEGENERATE)
    )


def _grazing(
    origin: Triple, level: Triple, up: Triple, altitude: Array, ellipsoid: Ellipsoid
) -> tuple[Triple, Array]:
    """The direction in a plane that touches the ellipsoid of semi-axes a + h, b + h, and if one does."""
    wide, tall = ellipsoid.equatorial_radius + altitude, ellipsoid.polar_radius + altitude
    start, ahead, above = (Triple(v.x, v.y, v.z * (wide / tall)) for v in (origin, level, up))
    above = above.unit()
    ahead = ahead.across(above).unit()
    x, y, tangent2 = start @ ahead, start @ above, start @ start - wide**2
    radius2 = x**2 + y**2 - tangent2
    tangent, radius = safe_sqrt(tangent2), safe_sqrt(radius2)
    toward = ahead * (y * radius - x * tangent) - above * (x * radius + y * tangent)
    exists = (tangent2 > 0) & (radius2 > 0)
    return choose(exists, Triple(toward.x, toward.y, toward.z * (tall / wide)).unit(), level), exists


def _upward(origin: Triple, along: Triple) -> Triple:
    """The unit vector across a line that points away from the Earth's centre; for a radial line, any."""
    outward = origin.unit().across(along)
    pole = abs(along.z) > 0.9
    other = Triple(pole * 1.0, jnp.zeros_like(along.x), ~pole * 1.0).across(along)
    return choose(outward @ outward < 1e-12, other, outward).unit()


def _shoot(
    fire: Callable[[Triple], Shot],
    miss: Callable[[Any], Triple],
    along: Triple,
    upward: Triple,
    wanted: Array | bool = True,
) -> Shot:
    """The shot for which `miss` [rad] has no part across `along`. It moves roughly as the look does."""
    sideways = along.cross(upward)

    def trial(turn: Pair) -> Trial:
        shot = fire((along + upward * turn[0] + sideways * turn[1]).unit())
        error = miss(shot.ray)
        return choose(wanted & ~shot.lost, (error @ upward, error @ sideways), turn), shot

    def residual(turn: Pair) -> Pair:
        return trial(turn)[0]

    def solve(_: Any, guess: Pair) -> Any:
        # `custom_root` lets only floats out.
        return jax.tree.map(lambda leaf: leaf.astype(float), _search(trial, guess, wanted))

    zero = jnp.zeros_like(along.x)
    turn, found = lax.custom_root(residual, (zero, zero), solve, _solve_pair, has_aux=True)
    twin = trial(turn)
    (high, wide), shot = _with_derivatives_of(jax.tree.map(lambda a, b: a.astype(b.dtype), found, twin), twin)
    astray = (shot.ray.status == Status.OK) & (jnp.maximum(abs(high), abs(wide)) > ACCEPTED)
    return shot.unless(astray, Status.NOT_CONVERGED)


@jax.custom_jvp
def _with_derivatives_of(value: Any, twin: Any) -> Any:
    """`value`, which equals `twin`. Unless derivatives are taken, the twin is not even compiled."""
    return value


_with_derivatives_of.defjvp(lambda values, tangents: (values[1], tangents[1]))


class _Search(NamedTuple):
    turn: Pair
    bracket: Pair
    last: Pair
    slope: Array
    done: Array


def _search(trial: Callable[[Pair], Trial], guess: Pair, wanted: Array | bool) -> tuple[Pair, Trial]:
    """The turn that hits, and its trial."""

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        count, _, search, _ = carry
        tried = trial(search.turn)
        improved = _improved(search, tried)
        ended = improved.done.all() | (count == MAX_ITERATIONS)
        return count + 1, ended, choose(ended, search, improved), tried

    zero = guess[0]
    done = jnp.broadcast_to(jnp.logical_not(wanted), zero.shape)
    start = _Search(guess, (zero + LOWEST, zero + HIGHEST), (zero, zero + jnp.nan), zero + 1, done)
    untried = jax.tree.map(jnp.zeros_like, jax.eval_shape(trial, guess))
    *_, search, tried = lax.while_loop(lambda carry: ~carry[1], step, (0, False, start, untried))
    return search.turn, tried


def _improved(search: _Search, tried: Trial) -> _Search:
    """A secant step in the lift, kept inside a bracket. The small swerve steps by its whole error."""
    (lift, swerve), (below, above), (last_lift, last_high) = search.turn, search.bracket, search.last
    (high, wide), (ray, lost) = tried
    high, wide = jnp.where(lost, jnp.nan, high), jnp.where(lost, 0.0, wide)
    # On the ellipsoid a swerve changes the height a little, and so loosens the bracket.
    below = jnp.where(high > 0, below, lift) - 0.02 * abs(wide)
    above = jnp.where(high > 0, lift, above) + 0.02 * abs(wide)
    secant = (high - last_high) / (lift - last_lift)
    slope = jnp.where((secant > 1e-3) & (secant < 1e4), secant, search.slope)
    close = jnp.maximum(abs(high), abs(wide)) < CLOSE
    stalls = (abs(high) > 0.7 * abs(last_high)) & (abs(high) > abs(wide))
    proposed = lift - high / slope
    trusted = (proposed > below) & (proposed < above) & ~stalls
    # A ray that passes too high and still meets the ground shows that the wanted one is blocked.
    blocked = (ray.status == Status.HIT_GROUND) & (high > 0)
    ended = search.done | close | blocked | (above - below < jnp.where(lost, 1e-7, 1e-14))
    turn = choose(ended, search.turn, (jnp.where(trusted, proposed, (below + above) / 2), swerve - wide))
    return _Search(turn, (below, above), (lift, high), slope, ended)


def _solve_pair(linear: Callable[[Pair], Pair], values: Pair) -> Pair:
    """Invert an elementwise linear map of two unknowns."""
    basis = jnp.stack([jnp.ones_like(values[0]), jnp.zeros_like(values[0])])
    (a, b), (c, d) = jax.vmap(linear)((basis, basis[::-1]))
    determinant = jnp.where(a * d == b * c, 1.0, a * d - b * c)
    return (d * values[0] - b * values[1]) / determinant, (a * values[1] - c * values[0]) / determinant
