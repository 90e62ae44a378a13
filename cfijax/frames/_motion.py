"""A motion, seen from axes that turn."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from cfijax.numerics._paths import with_two_rates
from cfijax.numerics._roots import with_rate
from cfijax.numerics._rotations import rotate

Derivatives = tuple[Array, Array, Array | None]
"""A vector or a matrix, its rate, and the rate of that if it is wanted."""


def derivatives(function: Callable[[Array], Array], *, second: bool) -> Derivatives:
    """A function of a delay [s], with its derivatives, at no delay."""
    found = with_two_rates(function) if second else (*with_rate(function, jnp.zeros(())), None)
    # The barrier keeps XLA from working these out again for every state that shares their epoch.
    return lax.optimization_barrier(found)


def turned(axes: Derivatives, motion: Derivatives) -> Derivatives:
    """Position, velocity and acceleration in the frame whose axes are the rows of a changing matrix."""
    (matrix, rate, curvature), (r, v, a) = axes, motion
    if a is not None and curvature is not None:
        a = rotate(matrix, a) + 2 * rotate(rate, v) + rotate(curvature, r)
    return rotate(matrix, r), rotate(matrix, v) + rotate(rate, r), a


def shifted(motion: Derivatives, offset: Derivatives, sign: int = 1) -> Derivatives:
    """One motion plus, or less, another."""
    (r, v, a), (dr, dv, da) = motion, offset
    return r + sign * dr, v + sign * dv, None if a is None or da is None else a + sign * da
