"""Roots whose derivatives come from the implicit function, not from the iterations."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax


def with_rate(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    """The value and the derivative of an elementwise function."""
    return jax.jvp(function, (x,), (jnp.ones_like(x),))


def implicit_root(residual: Callable[[Array], Array], root: Array) -> Array:
    """A root of the elementwise `residual`, found by any means, with its derivatives of every order.

    Where the residual is flat the derivatives are meaningless, but they stay finite.
    """

    def divide(linear: Callable[[Array], Array], value: Array) -> Array:
        slope = linear(jnp.ones_like(value))
        return value / jnp.where(slope == 0, 1.0, slope)

    return lax.custom_root(residual, lax.stop_gradient(root), lambda _, found: found, divide)


def newton(residual: Callable[[Array], Array], guess: Array, iterations: int) -> Array:
    """A fixed number of elementwise Newton steps. The caller judges convergence by the residual."""

    def step(_: int, x: Array) -> Array:
        value, slope = with_rate(residual, x)
        return lax.stop_gradient(x - value / jnp.where(slope == 0, jnp.inf, slope))

    return implicit_root(residual, lax.fori_loop(0, iterations, step, lax.stop_gradient(guess)))
