"""A star's direction and its rate, from one catalogue frame to another (conventions 5.3.1 and 5.3.2)."""

import functools
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.frames._fixed import FRAME_BIAS, TO_GALACTIC
from cfijax.frames._graph import BARYCENTRIC
from cfijax.frames._turns import Turns, inverse, matrix
from cfijax.numerics._constants import ARCSECOND, DAY
from cfijax.numerics._rotations import rotate
from cfijax.numerics._tables import packaged_table
from cfijax.numerics._vectors import dot, norm, unit

JULIAN_YEAR, TROPICAL_YEAR = 365.25 * DAY, 365.242198781 * DAY
_FK4_RATE, _FK5_RATE = (ARCSECOND / (100 * year) for year in (TROPICAL_YEAR, JULIAN_YEAR))

Motion = tuple[Array, Array]
"""A star's position and its velocity [1/s], in units of the distance that its parallax stands for."""


def converted(motion: Motion, source: str, target: str) -> Motion:
    """The motion in another of the barycentric frames, at that frame's standard epoch."""
    start, end = BARYCENTRIC.index(source), BARYCENTRIC.index(target)
    onward = [_turning(FRAME_BIAS), _fk4_from_fk5, _turning(TO_GALACTIC)]
    backward = [_turning(inverse(FRAME_BIAS)), _fk5_from_fk4, _turning(inverse(TO_GALACTIC))]
    steps = onward[start:end] if start < end else backward[end:start][::-1]
    return functools.reduce(lambda moved, step: step(moved), steps, motion)


def _turning(turns: Turns) -> Callable[[Motion], Motion]:
    return lambda motion: (rotate(matrix(turns), motion[0]), rotate(matrix(turns), motion[1]))


def _fk5_from_fk4(motion: Motion) -> Motion:
    """Step 1 removes the E-terms. Steps 2 to 6 are linear, and the published matrix is their product."""
    position, velocity = _with_e_terms(motion, -1)
    moved = jnp.concatenate([position, velocity / _FK4_RATE], axis=-1) @ _table()[1:].T
    return moved[..., :3], moved[..., 3:] * _FK5_RATE


def _fk4_from_fk5(motion: Motion) -> Motion:
    moved = jnp.concatenate([motion[0], motion[1] / _FK5_RATE], axis=-1) @ np.linalg.inv(_table()[1:]).T
    return _with_e_terms((moved[..., :3], moved[..., 3:] * _FK4_RATE), 1)


def _with_e_terms(motion: Motion, sign: int) -> Motion:
    """The elliptic part of the annual aberration, which FK4 leaves in its places, added or removed."""
    direction, scale = unit(motion[0]), sign * norm(motion[0])[..., None]

    def across(term: Array) -> Array:
        return scale * (term - dot(direction, term)[..., None] * direction)

    shift, drift = jnp.asarray(_table()[0]).reshape(2, 3)
    return motion[0] + across(shift), motion[1] + across(drift * _FK4_RATE)


def _table() -> np.ndarray:
    return packaged_table("sky", "fk4_to_fk5.csv")
