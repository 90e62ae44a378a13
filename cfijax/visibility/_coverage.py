"""How often a swath sees the points of a grid."""

from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.geodesy._ellipsoid import as_latitude
from cfijax.numerics._checks import array_module, as_finite, is_traced
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._triple import Triple
from cfijax.orbit import Orbit
from cfijax.pointing import Swath
from cfijax.time import Earth, Epoch
from cfijax.visibility._arcs import Arcs, chord_from_depth
from cfijax.visibility._condition import Condition
from cfijax.visibility._overflights import as_reach, is_closed, swath_track
from cfijax.visibility._search import as_span
from cfijax.visibility._tracks import earth_of
from cfijax.visibility._windows import Windows
from cfijax.visibility._zone import TOLERANCE, normal_at

_CELL = 4.0


class Coverage(Pytree):
    """The `windows` of a grid, whose axes are `latitude` and then `longitude` [deg]."""

    longitude: Array
    latitude: Array
    windows: Windows

    @property
    def visits(self) -> Array:
        """How often each point is seen."""
        return self.windows.count

    @property
    def mean_revisit(self) -> Array:
        """The mean wait [s] from the end of one visit to the next. NaN with fewer than two."""
        xp = array_module(self)
        return xp.where(self.visits > 1, self._waits.sum(axis=-1) / xp.maximum(self.visits - 1, 1), np.nan)

    @property
    def longest_revisit(self) -> Array:
        """The longest such wait [s]."""
        return array_module(self).where(self.visits > 1, self._waits.max(axis=-1, initial=0.0), np.nan)

    @property
    def fraction(self) -> Array:
        """The part of an evenly spaced grid's area that is seen at least once."""
        xp = array_module(self)
        return xp.average((self.visits > 0).mean(axis=-1), weights=xp.cos(xp.radians(self.latitude)))

    @property
    def _waits(self) -> Array:
        return array_module(self).nan_to_num(self.windows._begin[..., 1:] - self.windows._end[..., :-1])


class Sweep(Condition):
    """A swath comes within a chord of a point. The signals are the normals `(K,)` at its own points."""

    point: Triple
    within: Array
    closed: bool = static()

    expected: ClassVar[int] = 8

    def margin(self, signals: Triple) -> Array:
        depth = Arcs.joining(signals, self.closed).depth_of(self.point, self.closed)
        return chord_from_depth(depth) + (self.within + TOLERANCE)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.within.shape


def find_coverage(
    orbit: Orbit,
    start: Epoch,
    duration: float,
    *,
    swath: Swath | None = None,
    within: ArrayLike = 0.0,
    longitude: ArrayLike | None = None,
    latitude: ArrayLike | None = None,
    earth: Earth | None = None,
) -> Coverage:
    """When each point of a grid is seen by any of the orbits. `swath` and `within` are as in `find_overflights`.

    `longitude` and `latitude` [deg] are the axes of the grid: by default the centres of cells of 4 deg.
    """
    span, earth, reach = as_span(start, duration), earth_of(orbit, earth), as_reach(within)
    longitude = as_finite(
        np.arange(_CELL / 2 - 180, 180, _CELL) if longitude is None else longitude, "longitude"
    )
    latitude = as_latitude(np.arange(_CELL / 2 - 90, 90, _CELL) if latitude is None else latitude)
    if longitude.ndim != 1 or latitude.ndim != 1 or not longitude.size * latitude.size:
        raise InputError(
            f"longitude and latitude are the axes of a grid, not {longitude.shape} and {latitude.shape}"
        )
    if (swath is None or len(swath) == 1) and not is_traced(reach) and not reach:
        raise InputError("a single point covers no area: give a wider swath, or a distance within")
    points = jax.tree.map(jnp.ravel, normal_at(longitude, latitude[:, None]))
    condition = Sweep(points, jnp.broadcast_to(reach, points.z.shape), is_closed(swath))
    windows = Windows._searched(
        lambda orbits, epochs: swath_track(orbits, swath, epochs, earth), orbit, condition, span, None
    )
    for _ in orbit.shape:
        windows = windows.at_least(1)
    return Coverage(longitude, latitude, windows[np.arange(points.z.size).reshape(len(latitude), -1)])
