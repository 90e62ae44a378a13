"""Large batches, cut into tiles that fit the CPU's cache and spread over its cores."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from cfijax.numerics._checks import is_traced


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_tiles(kernel: Callable[[Any, Any], Any], batch: Any, shared: Any, tile: int) -> Any:
    """`kernel(rows, shared)` on at most `tile` rows of `batch` at a time, with the results joined.

    Every leaf of `batch` and of the result leads with the row axis. Define `kernel` at module level, so that
    it compiles once, and put static options in the static fields of `shared`. A GPU gets the batch whole.
    """
    count = len(jax.tree.leaves(batch)[0])
    if count <= tile or jax.default_backend() != "cpu":
        return _compiled(kernel)(batch, shared)
    if is_traced(batch, shared, jnp.zeros(())):
        return _map_in_sequence(kernel, batch, shared, tile)
    return _map_in_threads(kernel, batch, shared, tile)


@functools.cache
def _compiled(kernel: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return jax.jit(kernel)


def _tile_rows(count: int, tile: int) -> np.ndarray:
    """Row numbers, a line for each tile. The last tile is filled up with the last row."""
    return np.minimum(np.arange(-(-count // tile) * tile), count - 1).reshape(-1, tile)


@functools.partial(jax.jit, static_argnums=(0, 3))
def _map_in_sequence(kernel: Callable[[Any, Any], Any], batch: Any, shared: Any, tile: int) -> Any:
    count = len(jax.tree.leaves(batch)[0])
    padding = -count % tile

    def cut(leaf: jax.Array) -> jax.Array:
        filled = jnp.concatenate([leaf, jnp.broadcast_to(leaf[-1], (padding, *leaf.shape[1:]))])
        return filled.reshape((count + padding) // tile, tile, *leaf.shape[1:])

    tiles = lax.map(lambda rows: kernel(rows, shared), jax.tree.map(cut, batch))
    return jax.tree.map(lambda leaf: leaf.reshape(count + padding, *leaf.shape[2:])[:count], tiles)


def _map_in_threads(kernel: Callable[[Any, Any], Any], batch: Any, shared: Any, tile: int) -> Any:
    """XLA runs a loop on one core, so each core gets its own calls."""
    batch = jax.tree.map(np.asarray, batch)
    count = len(jax.tree.leaves(batch)[0])
    tiles = _tile_rows(count, tile)

    def rows(index: int) -> Any:
        return jax.tree.map(lambda leaf: leaf[tiles[index]], batch)

    program = _compiled(kernel).lower(rows(0), shared).compile()  # type: ignore[attr-defined]
    joined = jax.tree.map(lambda leaf: _aligned((count, *leaf.shape[1:]), leaf.dtype), program.out_info)

    def run(index: int) -> None:
        start, results = index * tile, program(rows(index), shared)
        for whole, part in zip(jax.tree.leaves(joined), jax.tree.leaves(results), strict=True):
            whole[start : start + tile] = np.asarray(part)[: count - start]

    pool = ThreadPoolExecutor(core_count())
    try:
        list(pool.map(run, range(len(tiles))))
    finally:
        pool.shutdown(cancel_futures=True)
    return jax.device_put(joined, may_alias=True)


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An empty array on a 64-byte boundary, which JAX can adopt without a copy."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.empty(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)
