"""A change of frame, written as a list of passive rotations about the axes. The first acts first."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._fusion import interleaved
from cfijax.numerics._trig import sincos
from cfijax.numerics._vectors import vector

X, Y, Z = range(3)
_MANY = 128

Turns = Sequence[tuple[int, ArrayLike]]
"""Pairs of an axis and an angle [rad]."""


def inverse(turns: Turns) -> Turns:
    """The turns that undo these."""
    return [(axis, -1 * angle) for axis, angle in reversed(turns)]


def matrix(turns: Turns) -> Array:
    """The rotation `(..., 3, 3)` that the turns add up to."""
    rows: list[list[ArrayLike]] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    for (axis, _), (sine, cosine) in zip(turns, _waves([angle for _, angle in turns]), strict=True):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        pairs = list(zip(rows[first], rows[second], strict=True))
        rows[first] = [cosine * a + sine * b for a, b in pairs]
        rows[second] = [cosine * b - sine * a for a, b in pairs]
    entries = jnp.broadcast_arrays(*rows[0], *rows[1], *rows[2])
    # Storing the entries costs nine more kernels, but keeps their loops vectorised.
    joined = interleaved(*entries) if entries[0].size >= _MANY else vector(*entries)
    return joined.reshape(*joined.shape[:-1], 3, 3)


def _waves(angles: list[ArrayLike]) -> list[tuple[Any, Any]]:
    """The sine and the cosine of each angle. For a few epochs one call serves all, which is less to compile."""
    varying = [angle for angle in angles if not isinstance(angle, float)]
    if varying and max(map(jnp.size, varying)) < _MANY:
        found = zip(*map(jnp.unstack, sincos(jnp.stack(jnp.broadcast_arrays(*varying)))), strict=True)
    else:
        found = map(sincos, varying)  # type: ignore[assignment]
    return [
        (math.sin(angle), math.cos(angle)) if isinstance(angle, float) else next(found) for angle in angles
    ]
