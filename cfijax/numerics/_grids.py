"""Every row of one batch at every column of another, such as satellites at epochs."""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._batching import _aligned, core_count
from cfijax.numerics._checks import is_traced

Kernel = Callable[[Any, Any], Any]

# Each core runs calls of its own, so XLA must not cut loops into tasks. AVX-512 is used where it exists.
_ONE_CORE = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner", "xla_cpu_prefer_vector_width": 512}
_TILES_IN_A_CALL = 16
# Where XLA shares each loop among the cores, larger tiles make up for the cost of that.
_TRACED_TILE_FACTOR = 16


def map_grid(kernel: Kernel, rows: Any, columns: Any, cost: Array | np.ndarray, tile: int) -> Any:
    """`kernel(one row, some columns)` over the whole grid, about `tile` cells at a time, on all cores.

    Results lead with the axes (rows, columns). Rows of like `cost` share a tile, so that a kernel whose
    branches and loops depend on `in_any_lane` does not charge cheap rows for dear ones. The kernel must be
    defined at module level, so that it compiles once.
    """
    count, length = len(cost), len(jax.tree.leaves(columns)[0])
    if jax.default_backend() != "cpu" or count * length <= tile:
        return _whole(kernel, rows, columns)
    if is_traced(rows, columns, jnp.zeros(())):
        return _in_sequence(kernel, rows, columns, cost, max(_TRACED_TILE_FACTOR * tile // length, 1))
    rows, columns = jax.tree.map(np.asarray, (rows, columns))
    return _in_threads(kernel, rows, columns, np.argsort(cost), tile)


@functools.partial(jax.jit, static_argnums=0)
def _whole(kernel: Kernel, rows: Any, columns: Any) -> Any:
    return jax.vmap(kernel, (0, None))(rows, columns)


@functools.partial(jax.jit, static_argnums=(0, 4))
def _in_sequence(kernel: Kernel, rows: Any, columns: Any, cost: Array, height: int) -> Any:
    if len(cost) <= height:
        return _whole(kernel, rows, columns)
    order = jnp.argsort(lax.stop_gradient(cost))
    tiles = _tiles(
        kernel, _take(rows, jnp.pad(order, (0, -len(cost) % height), "edge").reshape(-1, height)), columns
    )
    return _take(tiles, jnp.argsort(order))


def _tiles(kernel: Kernel, rows: Any, columns: Any) -> Any:
    """The results for rows that lead with the axes (tiles, rows of a tile), with those two axes joined."""
    results = lax.map(lambda tile: _whole(kernel, tile, columns), rows)
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), results)


_tiles_on_one_core = jax.jit(_tiles, static_argnums=0, compiler_options=_ONE_CORE)


def _in_threads(kernel: Kernel, rows: Any, columns: Any, order: np.ndarray, tile: int) -> Any:
    count, length = len(order), len(jax.tree.leaves(columns)[0])
    width = _pieces(length, _pieces(length, tile))
    height = tile // width
    # A power of two, so that batches of similar sizes share their program.
    depth = min(_TILES_IN_A_CALL, 1 << (_pieces(count, height) - 1).bit_length())

    def arguments(top: int, left: int) -> tuple[Any, Any]:
        numbers = order[np.minimum(top + np.arange(depth * height), count - 1)]
        return _take(rows, numbers.reshape(depth, height)), _take(columns, slice(left, left + width))

    shapes = _tiles_on_one_core.eval_shape(kernel, *arguments(0, 0))
    joined = jax.tree.map(lambda leaf: _aligned((count, length, *leaf.shape[2:]), leaf.dtype), shapes)

    def run(corner: tuple[int, int]) -> None:
        top, left = corner
        numbers, results = (
            order[top : top + depth * height],
            _tiles_on_one_core(kernel, *arguments(top, left)),
        )
        for whole, part in zip(jax.tree.leaves(joined), jax.tree.leaves(results), strict=True):
            whole[numbers, left : left + width] = np.asarray(part)[: len(numbers)]

    lefts = [min(left, length - width) for left in range(0, length, width)]
    first, *others = [(top, left) for top in range(0, count, depth * height) for left in lefts]
    run(first)
    pool = ThreadPoolExecutor(core_count())
    try:
        list(pool.map(run, others))
    finally:
        pool.shutdown(cancel_futures=True)
    return jax.device_put(joined, may_alias=True)


def _pieces(total: int, size: int) -> int:
    return -(-total // size)


def _take(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)
