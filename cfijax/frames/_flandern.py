"""The series of Van Flandern and Pulkkinen (1979) for the Sun, and the barycentre (conventions 8.2.1).

`days` are decimal MJD2000 of TT, of any shape.
"""

import functools
import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.numerics._constants import ARCSECOND, ASTRONOMICAL_UNIT, DAYS_PER_CENTURY
from cfijax.numerics._series import periodic_sums
from cfijax.numerics._tables import packaged_table
from cfijax.numerics._trig import sincos
from cfijax.numerics._vectors import components, vector

Terms = tuple[np.ndarray, np.ndarray, np.ndarray]

# Places among the fundamental arguments, and among the series.
MOON_LONGITUDE, _NODE, _SUN_LONGITUDE = 0, 4, 5
_LONGITUDE, _OBLIQUITY = 0, 5


def sun_true_of_date(days: Array) -> Array:
    """The Sun's position `(..., 3)` [m] in TOD.

    The published series is up to 19,000 km off, where ESA's library is within 2000 km, so we add terms
    fitted to ERFA.
    """
    terms = body_terms("frames", "sun.csv", "sun_refinement.csv")
    return ASTRONOMICAL_UNIT * true_of_date(days, terms, _SUN_LONGITUDE)


def barycentre_from_sun(days: Array) -> Array:
    """The vector `(..., 3)` [m] from the Sun to the barycentre of the solar system, in GM2000."""
    return 1e3 * periodic_sums(_arguments(days), *_merged(packaged_table("frames", "barycentre.csv")))


def true_of_date(days: Array, terms: Terms, mean_longitude: int) -> Array:
    """A body's geometric position `(..., 3)` in TOD, in the unit of its series of distance."""
    angles, centuries = _arguments(days), 1 + (days - 0.5) / DAYS_PER_CENTURY
    gain, gain_rate, latitude, distance, distance_rate, nutation = jnp.unstack(
        periodic_sums(angles, *terms), axis=-1
    )
    longitude = angles[..., mean_longitude] + ARCSECOND * (gain + centuries * gain_rate)
    obliquity = 84428 - 47 * centuries + nutation
    # One call for the three angles makes one XLA kernel.
    waves = sincos(vector(longitude, ARCSECOND * latitude, ARCSECOND * obliquity))
    (sin_lon, sin_lat, sin_tilt), (cos_lon, cos_lat, cos_tilt) = map(components, waves)
    x, y, z = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
    direction = vector(x, cos_tilt * y - sin_tilt * z, sin_tilt * y + cos_tilt * z)
    return (distance + centuries * distance_rate)[..., None] * direction


@functools.cache
def body_terms(package: str, *tables: str) -> Terms:
    """The terms of a body's tables, and the two of the nutation that make its place true of date."""
    rows = np.vstack([packaged_table(package, table) for table in tables])
    node = np.eye(rows.shape[1] - 3)[_NODE]
    return _merged(np.vstack([rows, [_LONGITUDE, -17, 0, *node], [_OBLIQUITY, 0, 9, *node]]))


def _arguments(days: Array) -> Array:
    start, rate = math.tau * packaged_table("frames", "flandern_arguments.csv").T
    return start + rate * (jnp.asarray(days)[..., None] - 0.5)


def _merged(rows: np.ndarray) -> Terms:
    """The distinct phases of a table, with their sine and cosine amplitudes in each series."""
    multipliers, phase = np.unique(rows[:, 3:], axis=0, return_inverse=True)
    series = rows[:, 0].astype(int)
    amplitudes = np.zeros((len(multipliers), series.max() + 1, 2))
    np.add.at(amplitudes, (phase.ravel(), series), rows[:, 1:3])
    return multipliers, amplitudes[..., 0], amplitudes[..., 1]
