"""Elementwise roots of functions that are dear to differentiate, or that have kinks."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax.numerics._roots import implicit_root

MAX_ITERATIONS = 60


class _Search(NamedTuple):
    old: Array
    old_value: Array
    new: Array
    new_value: Array


def secant(
    residual: Callable[[Array], Array],
    guess: Array,
    neighbour: Array,
    *,
    longest: float,
    tolerance: float,
    wanted: ArrayLike = True,
) -> tuple[Array, Array]:
    """A root near `guess`, with its implicit derivatives, and whether the residual is within `tolerance`.

    Secant steps of at most `longest` start from `neighbour` and `guess`. Once two values differ in sign the
    root stays between them (Anderson and Bjorck's rule). Elements that are not `wanted` keep their guess.
    """
    guess, neighbour = lax.stop_gradient((guess, neighbour))

    def found(search: _Search) -> Array:
        return abs(search.new_value) <= tolerance

    def step(carry: tuple[Array, _Search]) -> tuple[Array, _Search]:
        count, search = carry
        old, old_value, new, new_value = search
        rise, bracketed = new_value - old_value, old_value * new_value < 0
        change = -new_value * (new - old) / jnp.where(rise == 0, jnp.inf, rise)
        trial = new + jnp.where(bracketed, change, jnp.clip(change, -longest, longest))
        # The first two values are found in the loop too, so that the residual is compiled once.
        trial = jnp.where(count == 0, neighbour, jnp.where(count == 1, guess, trial))
        value = lax.stop_gradient(residual(trial))
        kept, shrink = bracketed & (value * new_value > 0), 1 - value / new_value
        scaled = old_value * jnp.where(shrink > 0, shrink, 0.5)
        moved = _Search(jnp.where(kept, old, new), jnp.where(kept, scaled, new_value), trial, value)
        rests = (count > 1) & (found(search) | jnp.logical_not(wanted))
        return count + 1, jax.tree.map(lambda now, then: jnp.where(rests, now, then), search, moved)

    def unfinished(carry: tuple[Array, _Search]) -> Array:
        count, search = carry
        return (count < 2) | ((count < MAX_ITERATIONS) & jnp.any(wanted & ~found(search)))

    unknown = jnp.full_like(guess, jnp.nan)
    _, search = lax.while_loop(unfinished, step, (jnp.array(0), _Search(guess, unknown, guess, unknown)))
    converged = found(search) & wanted
    root = jnp.where(converged, search.new, guess)
    return implicit_root(lambda x: jnp.where(converged, residual(x), x), root), converged
