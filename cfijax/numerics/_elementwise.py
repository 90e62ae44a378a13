"""Millions of cheap elements, where moving memory costs more than the arithmetic.

XLA maps fresh pages for each large result and temporary, at 8 ns a float. Here the temporaries of a block
stay in the cache, the inputs are read in place, and the results land in NumPy's huge pages.
"""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._batching import ON_ONE_CORE, aligned_empty, on_all_cores
from cfijax.numerics._checks import is_traced
from cfijax.numerics._fusion import once

_FEWEST_BLOCKS, _BLOCKS_A_CALL = 32, 128


def map_elements(
    kernel: Callable[..., Any], shape: tuple[int, ...], batch: Any, *shared: Any, block: int = 1024
) -> Any:
    """`kernel(batch, *shared)`, where all leaves of `batch` and of the result lead with the axes `shape`.

    `kernel` is a jitted function that treats each element on its own. Strings in `shared` are static. Only an
    eager call on a CPU with many blocks takes the long way; for costly elements see `map_tiles`.
    """
    count = math.prod(shape)
    blocks = min(_BLOCKS_A_CALL, 1 << max(count // (4 * block), 1).bit_length() - 1)
    if blocks < _FEWEST_BLOCKS or jax.default_backend() != "cpu" or is_traced(batch, shared, jnp.zeros(())):
        return kernel(batch, *shared)
    rows = jax.tree.map(lambda leaf: np.asarray(leaf).reshape(count, *leaf.shape[len(shape) :]), batch)
    names = tuple(value if isinstance(value, str) else None for value in shared)
    values = [None if isinstance(value, str) else value for value in shared]
    arguments, span = jax.device_put((rows, values), may_alias=True), block * blocks
    like = jax.eval_shape(lambda cut: kernel(cut, *shared), jax.tree.map(lambda leaf: leaf[:block], rows))
    joined = jax.tree.map(lambda leaf: aligned_empty((count, *leaf.shape[1:]), leaf.dtype), like)
    mine = threading.local()

    def run(start: int) -> None:
        if not hasattr(mine, "scratch"):
            mine.scratch = jax.tree.map(lambda leaf: np.empty((blocks, *leaf.shape), leaf.dtype), like)
        # The last call reaches back into the one before it, so that all have one shape.
        first = min(start, count - span)
        mine.scratch = _refilled(kernel, names, *arguments, first, mine.scratch)
        for whole, part in zip(jax.tree.leaves(joined), jax.tree.leaves(mine.scratch), strict=True):
            whole[start : start + span] = np.asarray(part).reshape(span, *whole.shape[1:])[start - first :]

    run(0)
    on_all_cores(run, range(span, count, span))
    return jax.device_put(
        jax.tree.map(lambda leaf: leaf.reshape(*shape, *leaf.shape[1:]), joined), may_alias=True
    )


@functools.partial(jax.jit, static_argnums=(0, 1), donate_argnums=5, compiler_options=ON_ONE_CORE)
def _refilled(
    kernel: Callable[..., Any],
    names: tuple[str | None, ...],
    rows: Any,
    values: list[Any],
    start: int,
    scratch: Any,
) -> Any:
    """`scratch`, with the results of each block. Reusing it spares allocating and clearing memory."""
    shared = [name or value for name, value in zip(names, values, strict=True)]
    blocks, block = jax.tree.leaves(scratch)[0].shape[:2]

    def fill(index: Array, scratch: Any) -> Any:
        # A loop that holds a dynamic slice is not vectorised, so the block is stored on the way in and out.
        cut = jax.tree.map(lambda leaf: lax.dynamic_slice_in_dim(leaf, start + index * block, block), rows)
        results = once(kernel(once(cut), *shared))
        return jax.tree.map(lambda *pair: lax.dynamic_update_index_in_dim(*pair, index, 0), scratch, results)

    return lax.fori_loop(0, blocks, fill, scratch)
