"""The series of Van Flandern and Pulkkinen (1979) for the Sun and the Moon (conventions 8.3)."""

import functools
import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.numerics._constants import ARCSECOND, DAYS_PER_CENTURY
from cfijax.numerics._series import periodic_sums
from cfijax.numerics._tables import packaged_table
from cfijax.numerics._trig import sincos
from cfijax.numerics._vectors import vector

# Places among the fundamental arguments.
MOON_LONGITUDE, _NODE, SUN_LONGITUDE = 0, 4, 5


def arguments(days: Array) -> Array:
    """The fundamental arguments `(..., 11)` [rad] at decimal MJD2000 `days`."""
    start, rate = math.tau * packaged_table("sky", "flandern_arguments.csv").T
    return start + rate * (jnp.asarray(days)[..., None] - 0.5)


def position(days: Array, table: str, mean_longitude: int, unit: float, *, nutation: bool = True) -> Array:
    """A body's geometric position `(..., 3)` [m], true of date or, without `nutation`, mean of date."""
    angles, centuries = arguments(days), 1 + (days - 0.5) / DAYS_PER_CENTURY
    sums = periodic_sums(angles, *_terms(table, nutation))
    longitude = angles[..., mean_longitude] + ARCSECOND * (sums[..., 0] + centuries * sums[..., 1])
    obliquity = ARCSECOND * (84428 - 47 * centuries + sums[..., 4])
    # One call for the three angles makes one XLA kernel.
    sines, cosines = sincos(vector(longitude, ARCSECOND * sums[..., 2], obliquity))
    (sin_lon, sin_lat, sin_tilt), (cos_lon, cos_lat, cos_tilt) = (
        jnp.unstack(v, axis=-1) for v in (sines, cosines)
    )
    x, y, z = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
    return unit * sums[..., 3:4] * vector(x, cos_tilt * y - sin_tilt * z, sin_tilt * y + cos_tilt * z)


@functools.cache
def _terms(table: str, nutation: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct phases of a table, and their amplitudes in its four series and in the obliquity."""
    rows = packaged_table("sky", table)
    if nutation:
        node = np.eye(rows.shape[1] - 3)[_NODE]
        rows = np.vstack([rows, [0, -17, 0, *node], [4, 0, 9, *node]])
    multipliers, phase = np.unique(rows[:, 3:], axis=0, return_inverse=True)
    amplitudes = np.zeros((len(multipliers), 5, 2))
    np.add.at(amplitudes, (phase.ravel(), rows[:, 0].astype(int)), rows[:, 1:3])
    return multipliers, amplitudes[..., 0], amplitudes[..., 1]
