"""Where the Moon is (conventions 8.3)."""

from jax import Array

from cfijax.frames import State, _flandern
from cfijax.numerics._checks import as_instance
from cfijax.sky._sun import body_state, ephemeris_days
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

_UNIT_OF_DISTANCE = 6378140.0


def moon(epoch: Epoch, frame: str = "EF", *, earth: Earth | None = None) -> State:
    """The geometric state of the Moon's centre, within 35 arcseconds and 50 km of DE421 from 2000 to 2035."""
    days = ephemeris_days(as_instance(epoch, "epoch", Epoch), as_earth(earth))
    return body_state(moon_true_of_date, "TOD", days, epoch).to(frame, earth=earth)


def moon_true_of_date(days: Array) -> Array:
    """The Moon's position `(..., 3)` [m] in TOD, at the `ephemeris_days`."""
    terms = _flandern.body_terms("sky", "moon.csv")
    return _UNIT_OF_DISTANCE * _flandern.true_of_date(days, terms, _flandern.MOON_LONGITUDE)
