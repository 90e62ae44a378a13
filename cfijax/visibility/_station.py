"""A ground station and its horizon (conventions 7.4)."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.geodesy import Geodetic, cartesian_from_geodetic
from cfijax.geodesy._ellipsoid import as_latitude
from cfijax.numerics._checks import array_module, as_finite, as_float
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._trig import wrap


class Station(Pytree):
    """A site at a longitude [deg], a geodetic latitude [deg] and an altitude [m] on WGS84.

    It sees what is above both `min_elevation` [deg] and its `mask`: rows of an azimuth and an elevation
    [deg], joined by straight lines all the way round. Two rows of one azimuth make a step. With a
    `set_elevation`, a pass starts at `min_elevation` and ends at that one, as ESA's AOS and LOS do.

    >>> station = Station(20.96, 67.86, 402.0, min_elevation=2.0, mask=[[0.0, 8.0], [180.0, 0.0]])
    >>> station.horizon([90.0, 170.0, 315.0]).tolist()
    [4.0, 2.0, 6.0]
    """

    longitude: Array
    latitude: Array
    altitude: Array
    min_elevation: Array
    set_elevation: Array | None
    mask: Array | None
    name: str = static()

    def __init__(
        self,
        longitude: ArrayLike,
        latitude: ArrayLike,
        altitude: ArrayLike = 0.0,
        *,
        min_elevation: ArrayLike = 0.0,
        set_elevation: ArrayLike | None = None,
        mask: ArrayLike | list[list[float]] | None = None,
        name: str = "",
    ) -> None:
        values = {
            "longitude": as_finite(longitude, "longitude", -360.0, 360.0, "deg"),
            "latitude": as_latitude(latitude),
            "altitude": as_finite(altitude, "altitude", -12e3, unit="m"),
            "min_elevation": as_latitude(min_elevation, "the minimum elevation"),
            "set_elevation": None if set_elevation is None else as_latitude(set_elevation, "set_elevation"),
        }
        for key, value in values.items():
            if value is not None and value.shape:
                raise InputError(
                    f"a station has one {key}, not an array of shape {value.shape}; use jax.vmap"
                )
        self._set(**values, mask=None if mask is None else _as_mask(mask), name=str(name))

    @property
    def geodetic(self) -> Geodetic:
        """Longitude, latitude and altitude together, as the topocentric functions take them."""
        return Geodetic(self.longitude, self.latitude, self.altitude)

    @property
    def position(self) -> Array:
        """The Earth-fixed position [m]."""
        return cartesian_from_geodetic(*self.geodetic)

    def horizon(self, azimuth: ArrayLike) -> Array:
        """The lowest elevation [deg] at which a pass starts, at each azimuth [deg]."""
        azimuth = as_finite(azimuth, "azimuth")
        if self.mask is None:
            return jnp.broadcast_to(self.min_elevation, azimuth.shape)
        return jnp.maximum(self.min_elevation, mask_elevation(self.mask, azimuth))


def mask_elevation(mask: Array, azimuth: Array) -> Array:
    """The elevation [deg] of a mask at each azimuth [deg]."""
    turn = np.array([360.0, 0.0])
    azimuths, elevations = jnp.concatenate([mask[-1:] - turn, mask, mask[:1] + turn]).T
    return jnp.interp(wrap(azimuth, 360.0), azimuths, elevations)


def _as_mask(rows: ArrayLike | list[list[float]]) -> Array:
    """The rows in the order of their azimuths, from 0 to 360."""
    mask = as_finite(rows, "mask")
    if mask.ndim != 2 or mask.shape[1] != 2 or not mask.size:
        raise InputError(f"a mask is rows of an azimuth and an elevation, not of shape {mask.shape}")
    xp = array_module(mask)
    azimuth, elevation = xp.asarray(mask).T
    as_finite(azimuth, "the azimuth of a mask", -180.0, 360.0, "deg")
    as_latitude(elevation, "the elevation of a mask")
    azimuth = xp.where(azimuth < 0, azimuth + 360.0, azimuth)
    return as_float(xp.stack([azimuth, elevation], axis=-1)[xp.argsort(azimuth, stable=True)], "mask")
