"""Bending in spherical layers, as an integral over altitude.

A ray keeps Bouguer's invariant a = n r cos(elevation), and bends by -a n' / (n sqrt((n r)^2 - a^2)) for each
metre that it rises. With altitude as a square of the variable of integration, nothing is singular.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.atmosphere._layers import Layer, Layers
from cfijax.numerics._lanes import in_any_lane
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._roots import implicit_root, with_rate
from cfijax.numerics._trig import sincos
from cfijax.refraction._gauss import gauss_rule

NODES, WEIGHTS = gauss_rule(5)
# Marks a ray that turns back in the sum itself. A flag of its own would double the work.
TURNED = 1e20


class Shells(Pytree):
    """Layers on a sphere, for a flat batch of rays with a radius [m] and weights for each."""

    layers: Layers
    weights: Sequence[Array]
    radius: Array

    def unbent(self, altitude: Array) -> Array:
        """n r - radius: the tangent altitude in vacuum of the ray that is level at `altitude`."""
        return altitude + self.layers.excess(altitude, self.weights) * (self.radius + altitude)

    def limb(self, unbent: Array, start: Array | float = jnp.inf) -> tuple[Array, Array, Array]:
        """Total bending [rad] and tangent altitude of rays coming down from `start`, and which are lost."""
        tangent, found = self._tangent(unbent, start)
        half, trapped = self._rise(tangent, jnp.zeros_like(tangent), self.radius + unbent)
        return 2 * half, tangent, jnp.where(found, trapped, True)

    def outward(self, altitude: Array, elevation: Array) -> tuple[Array, Array, Array]:
        """Bending [rad] and lowest altitude from an apparent elevation [rad], and which rays are trapped."""
        (sine, cosine), unbent = sincos(elevation), self.unbent(altitude)
        down, optical_radius = elevation < 0, self.radius + unbent
        climb = optical_radius * jnp.where(down, -sine, sine)
        bending, trapped = self._rise(altitude, climb, optical_radius * cosine)

        def with_dips() -> tuple[Array, Array]:
            drop = jnp.where(down, 2 * optical_radius * sincos(elevation / 2)[0] ** 2, 0.0)
            total, tangent, _ = self.limb(unbent - drop, altitude)
            return jnp.where(down, total - bending, bending), jnp.where(down, tangent, altitude)

        total, lowest = lax.cond(in_any_lane(down), with_dips, lambda: (bending, altitude))
        return total, lowest, trapped

    def _tangent(self, unbent: Array, start: Array | float) -> tuple[Array, Array]:
        """The highest altitude under `start` at which a ray is level, or the bottom if there is none."""
        knots = self.layers.knots[:-1, None]
        excess = sum(
            w * part[:, None]
            for w, part in zip(self.weights, self.layers.coefficients[..., 0].T, strict=True)
        )
        beneath = (knots + excess * (self.radius + knots) <= unbent) & (knots <= start)
        index = jnp.max(jnp.where(beneath, jnp.arange(len(knots))[:, None], -1), axis=0)
        found, layer = index >= 0, self.layers.layer(jnp.maximum(index, 0), self.weights)
        ceiling = jnp.where(index == self.layers.count, jnp.inf, jnp.minimum(layer.top, start))

        def gap(altitude: Array) -> Array:
            level = altitude + layer.excess(altitude) * (self.radius + altitude) - unbent
            return jnp.where(found, level, altitude - layer.base)

        def improve(_: int, altitude: Array) -> Array:
            value, slope = with_rate(gap, altitude)
            return lax.stop_gradient(
                jnp.clip(altitude - value / jnp.maximum(slope, 0.02), layer.base, ceiling)
            )

        guess = lax.stop_gradient(jnp.minimum(layer.top, start))
        return implicit_root(gap, lax.fori_loop(0, 6, improve, guess)), found

    def _rise(self, base: Array, climb: Array, invariant: Array) -> tuple[Array, Array]:
        """The bending above `base`, where n r sin(elevation) is `climb`, and whether the ray turns back."""
        first = self.layers.layer(self.layers.index(base), self.weights)
        excess, radius = first.excess(base), self.radius + base
        optical_radius = (1 + excess) * radius

        def growth(altitude: Array) -> Array:
            return 1 + first.excess(altitude) + first.slope(altitude) * (self.radius + altitude)

        def root_depth(growth: Array) -> Array:
            return climb / jnp.sqrt(2 * optical_radius * jnp.maximum(growth, 0.05))

        # Followed backwards, the ray would be level `shift`^2 under the base. The rise is u (u + 2 shift).
        depth = jnp.minimum(root_depth(growth(base)) ** 2, first.top - first.base)
        shift, first_growth = root_depth(growth(base - depth / 2)), growth(base)

        def edge(altitude: Array) -> Array:
            rise = jnp.maximum(altitude - base, 0.0)
            return lax.stop_gradient(rise / jnp.maximum(jnp.sqrt(shift**2 + rise) + shift, 1e-30))

        @jax.checkpoint
        def panel(carry: tuple[Array, Array], layer: Layer) -> tuple[tuple[Array, Array], None]:
            (total, low), high, layer = carry, edge(layer.top), layer.replace(weights=self.weights)
            u = low + NODES[:, None] * (high - low)
            rise = u * (u + 2 * shift)
            here = layer.excess(base + rise)
            gain = jnp.where(rise < 1e-3, rise * first_growth, rise * (1 + here) + (here - excess) * radius)
            climb2 = climb**2 + gain * (gain + 2 * optical_radius)
            slowness = lax.rsqrt(jnp.where(climb2 > 0, climb2 * (1 + here) ** 2, 1.0))
            rate = jnp.where(climb2 > 0, layer.slope(base + rise) * (u + shift) * slowness, TURNED)
            return (total + (high - low) * rate, high), None

        start = jnp.zeros((len(NODES), *climb.shape)), jnp.zeros_like(climb)
        total = WEIGHTS @ lax.scan(panel, start, self.layers.layer(jnp.arange(self.layers.count), []))[0][0]
        return -2 * invariant * jnp.where(total > 1, 0.0, total), total > 1
