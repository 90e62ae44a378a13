"""Tools for functions that treat each lane of a row on its own."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap
from jax.custom_derivatives import SymbolicZero


@custom_vmap
def in_any_lane(condition: Array) -> Array:
    """`any(condition)`, taken over the axes of `vmap` too, so that a `lax.cond` on it stays a branch."""
    return jnp.any(condition)


@in_any_lane.def_vmap
def _in_any_mapped_lane(_size: int, _batched: list[bool], condition: Array) -> tuple[Array, bool]:
    return in_any_lane(condition), False


def lanewise(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, differentiated through its partial derivatives in each lane.

    Each element of a result may depend only on the same element of each argument, after broadcasting. The
    partials are found once, in forward mode, however many directions are asked for, and they are all that
    reverse mode has to store.
    """
    wrapped = jax.custom_jvp(function)

    @functools.partial(jax.jit, static_argnums=0)
    def with_partials(varied: tuple[int, ...], *arguments: Array) -> Any:
        def of_varied(*values: Array) -> Any:
            changed = dict(zip(varied, values, strict=True))
            return function(*(changed.get(i, argument) for i, argument in enumerate(arguments)))

        def along(direction: Array) -> Any:
            values = [arguments[i] for i in varied]
            return jax.jvp(of_varied, values, [jnp.full_like(x, direction[k]) for k, x in enumerate(values)])

        return jax.vmap(along, out_axes=(None, 0))(jnp.eye(len(varied)))

    def jvp(arguments: tuple[Array, ...], tangents: tuple[Any, ...]) -> Any:
        varied = tuple(i for i, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero))
        results, partials = with_partials(varied, *arguments)
        return results, jax.tree.map(
            lambda by: sum(by[k] * tangents[i] for k, i in enumerate(varied)), partials
        )

    wrapped.defjvp(jvp, symbolic_zeros=True)
    return wrapped
