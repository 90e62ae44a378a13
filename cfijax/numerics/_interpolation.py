"""Polynomial interpolation on a few nodes around each point."""

import jax.numpy as jnp
from jax import Array


def stencil(interval: Array, first: Array, last: Array, size: int) -> tuple[Array, Array]:
    """Indices `(size, T)` of the nodes around each interval, within `first` to `last`, and which to use.

    Interval i lies between nodes i and i + 1. A run of fewer than `size` nodes is used whole.
    """
    start = jnp.maximum(jnp.minimum(interval - (size // 2 - 1), last - (size - 1)), first)
    indices = start + jnp.arange(size)[:, None]
    return jnp.minimum(indices, last), indices <= last


def lagrange_weights(offsets: Array, used: Array) -> Array:
    """Weights `(size, T)` of the values at nodes that lie `offsets (size, T)` from the points."""
    factors = jnp.where(_pairs(used), offsets[None] / _spacings(offsets, used), 1.0)
    return used * _product(factors)


def hermite_weights(offsets: Array, used: Array) -> tuple[Array, Array]:
    """Weights `(size, T)` of the values and of the derivatives at the nodes."""
    squares = lagrange_weights(offsets, used) ** 2
    slopes = -sum(jnp.unstack(jnp.where(_pairs(used), 1 / _spacings(offsets, used), 0.0), axis=1))
    return (1 + 2 * slopes * offsets) * squares, -offsets * squares


def weighted_sum(weights: Array, values: Array) -> Array:
    """The sum over the nodes of `weights (size, T)` times `values (size, T, K)`."""
    return sum(jnp.unstack(weights[..., None] * values), start=jnp.zeros(()))


def _pairs(used: Array) -> Array:
    return used[:, None] & used[None] & ~jnp.eye(len(used), dtype=bool)[..., None]


def _spacings(offsets: Array, used: Array) -> Array:
    return jnp.where(_pairs(used), offsets[None] - offsets[:, None], 1.0)


def _product(factors: Array) -> Array:
    total = factors[:, 0]
    for factor in jnp.unstack(factors, axis=1)[1:]:
        total = total * factor
    return total
