"""Checks that every model goes through."""

import contextlib

import chex
import jax
import jax.numpy as jnp
import numpy as np


def assert_transforms(function, *batches, atol):
    """`function` of one row agrees with itself under jit and vmap. Each argument leads with a batch axis."""
    batches = jax.tree.map(jnp.asarray, batches)
    mapped = jax.jit(jax.vmap(function))(*batches)
    for row in (0, -1):
        alone = function(*jax.tree.map(lambda leaf, row=row: leaf[row], batches))
        expected = jax.tree.map(lambda leaf, row=row: leaf[row], mapped)
        chex.assert_trees_all_close(alone, expected, atol=atol, rtol=0)
        chex.assert_tree_all_finite(alone)


def finite_differences(function, x, step):
    """Jacobian by fourth-order central differences. `step` is one number, or one for each element of `x`."""
    x = np.asarray(x, float)
    columns = []
    for index, size in np.ndenumerate(np.broadcast_to(step, x.shape)):
        shift = np.zeros(x.shape)
        shift[index] = size
        near, far = (
            np.asarray(function(x + k * shift)) - np.asarray(function(x - k * shift)) for k in (1, 2)
        )
        columns.append((8 * near - far) / (12 * size))
    return np.stack(columns, axis=-1).reshape(columns[0].shape + x.shape)


def assert_gradient(function, x, step, rtol=1e-6, mode=jax.jacfwd):
    """Each column of the Jacobian agrees with finite differences to `rtol` of its largest element."""
    x = jnp.asarray(x, float)
    expected = finite_differences(jax.jit(function), x, step).reshape(-1, x.size)
    found = np.asarray(jax.jit(mode(function))(x)).reshape(-1, x.size)
    scale = np.abs(expected).max(axis=0)
    assert (scale > 0).all(), "the function does not depend on one of its inputs"
    np.testing.assert_array_less(np.abs(found - expected).max(axis=0) / scale, rtol)


@contextlib.contextmanager
def counted_compilations():
    """Gives a list that gains an entry for each program that is lowered inside the block."""
    events = []

    def listen(name, *_, **__):
        if name.endswith("jaxpr_to_mlir_module_duration"):
            events.append(name)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
