"""Millions of cheap elements, where moving memory costs more than the arithmetic.

XLA maps fresh pages for each large result and temporary, at 8 ns a float. Here the temporaries of a block
stay in the cache, the inputs are read in place, and the results land in NumPy's huge pages.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._batching import ON_ONE_CORE, aligned_empty, on_all_cores
from cfijax.numerics._checks import is_traced
from cfijax.numerics._fusion import once

_BLOCKS_A_CALL = 64


def map_elements(
    kernel: Callable[..., Any], shape: tuple[int, ...], batch: Any, *shared: Any, block: int = 2048
) -> Any:
    """`kernel(batch, *shared)`, where all leaves of `batch` and of the result lead with the axes `shape`.

    `kernel` is a jitted function that treats each element on its own. Strings in `shared` are static. Only an
    eager call on a CPU with many blocks takes the long way; for costly elements see `map_tiles`.
    """
    count, span = math.prod(shape), block * _BLOCKS_A_CALL
    if count < 2 * span or jax.default_backend() != "cpu" or is_traced(batch, shared, jnp.zeros(())):
        return kernel(batch, *shared)
    rows = jax.tree.map(lambda leaf: np.asarray(leaf).reshape(count, *leaf.shape[len(shape) :]), batch)
    names = tuple(value if isinstance(value, str) else None for value in shared)
    values = [None if isinstance(value, str) else value for value in shared]
    arguments = jax.device_put((rows, values), may_alias=True)
    program = _blocks.lower(kernel, block, names, *arguments, 0).compile()
    joined = jax.tree.map(lambda leaf: aligned_empty((count, *leaf.shape[2:]), leaf.dtype), program.out_info)

    def run(start: int) -> None:
        for whole, part in zip(
            jax.tree.leaves(joined), jax.tree.leaves(program(*arguments, start)), strict=True
        ):
            whole[start : start + span] = np.asarray(part).reshape(span, *whole.shape[1:])

    on_all_cores(run, range(0, count - span, span))
    # The last call overlaps the one before it, so that all have one shape.
    run(count - span)
    return jax.device_put(
        jax.tree.map(lambda leaf: leaf.reshape(*shape, *leaf.shape[1:]), joined), may_alias=True
    )


@functools.partial(jax.jit, static_argnums=(0, 1, 2), compiler_options=ON_ONE_CORE)
def _blocks(
    kernel: Callable[..., Any],
    block: int,
    names: tuple[str | None, ...],
    rows: Any,
    values: list[Any],
    start: int,
) -> Any:
    shared = [name or value for name, value in zip(names, values, strict=True)]

    def one(first: Array) -> Any:
        # A loop that holds a dynamic slice is not vectorised, so the block is stored on the way in and out.
        cut = jax.tree.map(lambda leaf: lax.dynamic_slice_in_dim(leaf, first, block), rows)
        return once(kernel(once(cut), *shared))

    return lax.map(one, start + block * jnp.arange(_BLOCKS_A_CALL))
