"""Every row of one batch at every column of another, such as satellites at epochs."""

import dataclasses
import functools
import itertools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._batching import ON_ONE_CORE, aligned_empty, on_all_cores, spread
from cfijax.numerics._checks import is_traced


class Kernel(NamedTuple):
    """`evaluate(prepare(one row), some columns)` gives results that lead with the axis of the columns."""

    prepare: Callable[[Any], Any]
    evaluate: Callable[[Any, Any], Any]


_TILES_IN_A_CALL = 32
# Where XLA shares each loop among the cores, larger tiles make up for the cost of that.
_TRACED_TILE_FACTOR = 32


def map_grid(kernel: Kernel, rows: Any, columns: Any, cost: Array | np.ndarray, tile: int) -> Any:
    """The kernel over the whole grid, about `tile` cells at a time, on all cores.

    Results lead with the axes (rows, columns). Rows of like `cost` share a tile, so that a kernel whose
    branches and loops depend on `in_any_lane` does not charge cheap rows for dear ones. Define the kernel's
    functions at module level, so that it compiles once.
    """
    count, length = len(cost), len(jax.tree.leaves(columns)[0])
    traced = is_traced(rows, columns, jnp.zeros(()))
    if not traced and jax.local_device_count() > 1 and count > 1 and count * length > tile:
        return spread(_Share(kernel, tile), (rows, cost), columns, devices=jax.local_devices())
    if jax.default_backend() != "cpu" or count * length <= tile:
        return _whole(kernel, rows, columns)
    if traced:
        return _in_sequence(kernel, rows, columns, cost, max(_TRACED_TILE_FACTOR * tile // length, 1))
    rows, columns = jax.tree.map(np.asarray, (rows, columns))
    return _in_threads(kernel, rows, columns, np.argsort(cost, stable=True), tile)


@dataclasses.dataclass(frozen=True)
class _Share:
    """One device's share of `map_grid`, as a function that compares equal to its like."""

    kernel: Kernel
    tile: int

    def __call__(self, rows_and_cost: tuple[Any, Array], columns: Any) -> Any:
        return map_grid(self.kernel, rows_and_cost[0], columns, rows_and_cost[1], self.tile)


@functools.partial(jax.jit, static_argnums=0)
def _whole(kernel: Kernel, rows: Any, columns: Any) -> Any:
    return jax.vmap(kernel.evaluate, (0, None))(jax.vmap(kernel.prepare)(rows), columns)


@functools.partial(jax.jit, static_argnums=(0, 4))
def _in_sequence(kernel: Kernel, rows: Any, columns: Any, cost: Array, height: int) -> Any:
    if len(cost) <= height:
        return _whole(kernel, rows, columns)
    order = jnp.argsort(lax.stop_gradient(cost))
    numbers = jnp.pad(order, (0, -len(cost) % height), "edge").reshape(-1, height)
    tiles = lax.map(lambda tile: _whole(kernel, tile, columns), _take(rows, numbers))
    return _take(tiles, jnp.divmod(jnp.argsort(order), height))


@functools.partial(jax.jit, static_argnums=0, donate_argnums=3, compiler_options=ON_ONE_CORE)
def _refilled(kernel: Kernel, rows: Any, columns: Any, scratch: Any) -> Any:
    """`scratch`, with the results of each tile of rows. Reusing it spares allocating and clearing memory."""
    prepared = jax.vmap(jax.vmap(kernel.prepare))(rows)

    def fill(index: Array, scratch: Any) -> Any:
        results = jax.vmap(kernel.evaluate, (0, None))(_take(prepared, index), columns)
        return jax.tree.map(lambda *pair: lax.dynamic_update_index_in_dim(*pair, index, 0), scratch, results)

    return lax.fori_loop(0, len(jax.tree.leaves(rows)[0]), fill, scratch)


def _in_threads(kernel: Kernel, rows: Any, columns: Any, order: np.ndarray, tile: int) -> Any:
    count, length = len(order), len(jax.tree.leaves(columns)[0])
    width = _pieces(length, _pieces(length, tile))
    height = tile // width
    # A power of two, so that batches of similar sizes share their program.
    depth = min(_TILES_IN_A_CALL, 1 << (_pieces(count, height) - 1).bit_length())
    shapes = _whole.eval_shape(kernel, _take(rows, np.zeros(height, int)), _take(columns, slice(width)))
    joined = jax.tree.map(lambda leaf: aligned_empty((count, length, *leaf.shape[2:]), leaf.dtype), shapes)
    lefts = [min(left, length - width) for left in range(0, length, width)]
    padded = np.pad(order, (0, -count % (depth * height)), "edge").reshape(-1, depth, height)
    mine = threading.local()

    def run(corner: tuple[int, int]) -> None:
        call, span = corner[0], slice(corner[1], corner[1] + width)
        if not hasattr(mine, "scratch"):
            mine.scratch = jax.tree.map(lambda leaf: np.empty((depth, *leaf.shape), leaf.dtype), shapes)
        mine.scratch = _refilled(kernel, _take(rows, padded[call]), _take(columns, span), mine.scratch)
        for whole, part in zip(jax.tree.leaves(joined), jax.tree.leaves(mine.scratch), strict=True):
            whole[padded[call], span] = np.asarray(part)

    first, *others = itertools.product(range(len(padded)), lefts)
    run(first)
    on_all_cores(run, others)
    return jax.device_put(joined, may_alias=True)


def _pieces(total: int, size: int) -> int:
    return -(-total // size)


def _take(tree: Any, index: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[index], tree)
