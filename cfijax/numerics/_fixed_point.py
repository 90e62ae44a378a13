"""Fixed points of contractions, whose derivatives come from the implicit function."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import lax

Tree = TypeVar("Tree")


def fixed_point(step: Callable[[Tree], Tree], guess: Tree, iterations: int) -> Tree:
    """The pytree that `step` leaves unchanged, after a fixed number of steps from `guess`."""

    def iterate(function: Callable[[Tree], Tree], start: Tree) -> Tree:
        return lax.fori_loop(0, iterations, lambda _, x: function(x), start)

    def residual(x: Tree) -> Tree:
        return jax.tree.map(jnp.subtract, x, step(x))

    def solve(residual: Callable[[Tree], Tree], start: Tree) -> Tree:
        return iterate(lambda x: jax.tree.map(jnp.subtract, x, residual(x)), start)

    def solve_linear(linear: Callable[[Tree], Tree], value: Tree) -> Tree:
        return iterate(lambda x: jax.tree.map(lambda x, v, y: x + v - y, x, value, linear(x)), value)

    return lax.custom_root(residual, lax.stop_gradient(guess), solve, solve_linear)
