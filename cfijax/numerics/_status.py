"""Per-element outcomes, for failures that cannot be raised under `jit`."""

import enum
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

Tree = TypeVar("Tree")


class Status(enum.IntEnum):
    """What became of one element of a result. Values are NaN wherever the status is not `OK`.

    >>> Status(4).message
    'the satellite has re-entered; ask for an earlier epoch'
    """

    OK = 0
    INVALID_INPUT = 1
    OUT_OF_RANGE = 2
    NOT_CONVERGED = 3
    DECAYED = 4
    GAP = 5
    INVALID_ELEMENTS = 6
    DEGENERATE = 7
    NO_TARGET = 8
    HIT_GROUND = 9
    TRAPPED = 10
    OVERFLOW = 11

    @property
    def message(self) -> str:
        """The cause in words, with the cure where there is one."""
        return _MESSAGES[self]


_MESSAGES = {
    Status.OK: "no failure",
    Status.INVALID_INPUT: "an input is not finite or not physical; call without jit to see which",
    Status.OUT_OF_RANGE: "an input is outside the span or range that the model covers",
    Status.NOT_CONVERGED: "the solver did not converge within its bound on iterations",
    Status.DECAYED: "the satellite has re-entered; ask for an earlier epoch",
    Status.GAP: "the epoch falls in a gap of the data; add a file that covers it",
    Status.INVALID_ELEMENTS: "the orbital elements do not describe an ellipse at this epoch",
    Status.DEGENERATE: "the geometry is degenerate: two directions that must differ are parallel",
    Status.NO_TARGET: "no point meets the conditions: the line of sight misses",
    Status.HIT_GROUND: "the ray meets the ground; aim higher",
    Status.TRAPPED: "the ray is trapped in a duct of the atmosphere",
    Status.OVERFLOW: "there are more results than the buffer holds; enlarge it",
}


def status_where(*failures: tuple[ArrayLike, ArrayLike]) -> Array:
    """The status of the first `(condition, status)` pair that holds, else `OK`."""
    status = jnp.zeros((), jnp.int32)
    for condition, failure in reversed(failures):
        status = jnp.where(condition, jnp.asarray(failure, jnp.int32), status)
    return status


def fill_failed(status: Array, tree: Tree, filler: ArrayLike = jnp.nan) -> Tree:
    """`tree` with `filler` where `status` is not `OK`. Its leaves lead with the axes of `status`.

    Compute failed elements from harmless stand-ins and call this last: a NaN that enters a product would
    reach the gradients of the parameters that the elements share.
    """
    failed = status != Status.OK
    return jax.tree.map(
        lambda leaf: jnp.where(failed.reshape(failed.shape + (1,) * (leaf.ndim - failed.ndim)), filler, leaf),
        tree,
    )
