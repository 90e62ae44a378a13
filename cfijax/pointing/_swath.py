"""The one interface of every swath."""

import abc

from jax import Array

from cfijax.numerics._checks import as_instance
from cfijax.numerics._pytree import Pytree, static
from cfijax.orbit import Orbit
from cfijax.pointing._geolocate import Footprint
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth


class Swath(Pytree, abc.ABC):
    """What an instrument sees at one instant: a point, a line of points from left to right, or an outline.

    `altitude` [m] has a value for each point. A `closed` swath joins its last point to its first.
    """

    altitude: Array
    closed: bool = static()
    inertial: bool = static()

    def __len__(self) -> int:
        return self.altitude.shape[-1]

    def footprint(self, orbit: Orbit, epoch: Epoch, *, earth: Earth | None = None) -> Footprint:
        """The K points at `epoch`. N orbits at T epochs give arrays of shape `(N, T, K)`.

        An `inertial` swath gives directions on the sky in place of longitudes and latitudes: right
        ascensions and declinations [deg] in the frame TOD.
        """
        orbit = as_instance(orbit, "orbit", Orbit)  # type: ignore[type-abstract]
        return self._footprint(orbit, as_instance(epoch, "epoch", Epoch), as_earth(earth or orbit.earth))

    @abc.abstractmethod
    def _footprint(self, orbit: Orbit, epoch: Epoch, earth: Earth) -> Footprint:
        """`footprint`, for arguments that are already checked."""
