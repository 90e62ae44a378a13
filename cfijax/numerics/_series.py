"""Sums of periodic terms, as in the theories of nutation and of the Moon."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._trig import sincos

_TILE = 256


def periodic_sums(arguments: Array, multipliers: np.ndarray, sines: np.ndarray, cosines: np.ndarray) -> Array:
    """Several sums `(..., S)` over the same K phases.

    The phases are whole-number combinations, `multipliers (K, A)`, of the `arguments (..., A)` [rad].
    `sines` and `cosines`, both `(K, S)`, hold the amplitudes.
    """

    def sums(angles: Array) -> Array:
        sine, cosine = sincos(angles @ multipliers.T)
        return sine @ sines + cosine @ cosines

    rows = arguments.reshape(-1, arguments.shape[-1])
    if len(rows) <= _TILE:
        return sums(arguments)
    tiles = jnp.pad(rows, ((0, -len(rows) % _TILE), (0, 0))).reshape(-1, _TILE, rows.shape[-1])
    return lax.map(sums, tiles).reshape(-1, sines.shape[1])[: len(rows)].reshape(*arguments.shape[:-1], -1)
