"""Where the Moon is (conventions 8.3)."""

from jax import Array

from cfijax.frames import State
from cfijax.sky import _flandern
from cfijax.sky._sun import body_state
from cfijax.time import Earth, Epoch

_EARTH_RADIUS = 6378140.0


def moon(epoch: Epoch, frame: str = "EF", *, earth: Earth | None = None) -> State:
    """The geometric state of the Moon's centre, within 35 arcseconds and 50 km of DE421 from 2000 to 2035."""
    return body_state(moon_true_of_date, epoch, frame, earth)


def moon_true_of_date(days: Array) -> Array:
    """The Moon's position `(..., 3)` [m] in TOD, at the `ephemeris_days`."""
    return _flandern.position(days, "moon.csv", _flandern.MOON_LONGITUDE, _EARTH_RADIUS)
