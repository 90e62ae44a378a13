"""Piecewise cubics, given by their values and slopes at rising knots."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax


def spline_slopes(knots: Array, values: Array) -> Array:
    """The slopes of the not-a-knot cubic spline, which has two continuous derivatives."""
    widths = jnp.diff(knots)
    secants = jnp.diff(values) / widths

    def end(near: int, far: int) -> tuple[Array, Array, Array]:
        span = widths[near] + widths[far]
        known = (widths[near] + 2 * span) * widths[far] * secants[near] + widths[near] ** 2 * secants[far]
        return widths[far], span, known / span

    (first, after, start), (last, before, finish) = end(0, 1), end(-1, -2)
    lower, upper = jnp.hstack([0.0, widths[1:], before]), jnp.hstack([after, widths[:-1], 0.0])
    diagonal = jnp.hstack([first, 2 * (widths[:-1] + widths[1:]), last])
    known = jnp.hstack([start, 3 * (widths[1:] * secants[:-1] + widths[:-1] * secants[1:]), finish])
    return lax.linalg.tridiagonal_solve(lower, diagonal, upper, known[:, None])[:, 0]


def monotone_slopes(knots: Array, values: Array) -> Array:
    """Slopes with which the cubic never overshoots its values (Fritsch and Butland, 1984)."""
    widths = jnp.diff(knots)
    secants = jnp.diff(values) / widths
    before, after = secants[:-1], secants[1:]
    share = (2 * widths[1:] + widths[:-1]) / (3 * (widths[1:] + widths[:-1]))
    steady = before * after > 0
    inner = before * after / jnp.where(steady, share * after + (1 - share) * before, 1.0)
    return jnp.hstack([secants[0], jnp.where(steady, inner, 0.0), secants[-1]])


def hermite_basis(t: Any, width: Any) -> list[Any]:
    """Weights of the value and slope at each end of an interval, at the fraction `t` of its `width`."""
    rest = 1 - t
    return [rest * rest * (1 + 2 * t), width * t * rest * rest, t * t * (3 - 2 * t), -width * t * t * rest]


def cubic_through(knots: Array, values: Array, slopes: Array, points: Array) -> Array:
    """The cubic at a list of points. `values` and `slopes` have a row for each knot."""
    index = jnp.searchsorted(knots[1:-1], points, side="right")
    width = knots[index + 1] - knots[index]
    basis = hermite_basis((points - knots[index]) / width, width)
    ends = values[index], slopes[index], values[index + 1], slopes[index + 1]
    return sum((weight[:, None] * end for weight, end in zip(basis, ends, strict=True)), start=jnp.zeros(()))
