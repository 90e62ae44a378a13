"""Control over what XLA recomputes.

On a CPU each result has a loop of its own, into which XLA copies every chain of cheap operations that leads
to it. It never copies a division, so a division by one ends such a chain.
"""

from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

Tree = TypeVar("Tree")


def once(tree: Tree) -> Tree:
    """The same floats, which are now computed and stored once, as are their derivatives."""
    return jax.tree.map(_STORED.bind, tree)


def interleaved(*parts: Array) -> Array:
    """Arrays of one shape, stacked on a new last axis. Unlike `jnp.stack`, their own loops stay vectorised."""
    stored = once(parts)
    result = stored[0][..., None]
    for index, part in enumerate(stored[1:], 1):
        result = jnp.where(np.arange(len(parts)) == index, part[..., None], result)
    return result


def _divided_by_one(value: Array) -> Array:
    # XLA does not see that this is one. LLVM does, after the loops are chosen, so the division costs nothing.
    return value / ((value >= 0) | (value < 0) | jnp.isnan(value)).astype(value.dtype)


# A custom_jvp would not do: the divisor must depend on the derivative itself, or XLA takes its reciprocal once
# for all directions and multiplies.
_STORED = Primitive("stored")
_STORED.def_impl(lambda value: value)
_STORED.def_abstract_eval(lambda value: value)
ad.deflinear2(_STORED, lambda cotangent, _: [_STORED.bind(cotangent)])
batching.defvectorized(_STORED)
mlir.register_lowering(_STORED, lambda _, value: [value])
mlir.register_lowering(_STORED, mlir.lower_fun(_divided_by_one, multiple_results=False), platform="cpu")
