"""Time derivatives of anything that depends on a moving point."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

Tree = TypeVar("Tree")


def with_two_rates(function: Callable[[Array], Tree]) -> tuple[Tree, Tree, Tree]:
    """The value and the first two derivatives, at zero, of a function of one delay [s]."""
    now, second = jnp.zeros(()), jnp.ones(())
    (value, rate), (_, curvature) = jax.jvp(lambda t: jax.jvp(function, (t,), (second,)), (now,), (second,))
    return value, rate, curvature


def rate_along(function: Callable[[Array], Tree], position: Array, velocity: Array) -> Tree:
    """The rate of a function of a point that has this velocity."""
    position, velocity = jnp.broadcast_arrays(position, velocity)
    return jax.jvp(function, (position,), (velocity,))[1]
