"""Where the Sun is (conventions 8.3)."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.numerics._checks import as_instance
from cfijax.numerics._constants import ASTRONOMICAL_UNIT, DAY
from cfijax.numerics._roots import with_rate
from cfijax.sky import _flandern
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth


def sun(epoch: Epoch, frame: str = "EF", *, earth: Earth | None = None) -> State:
    """The geometric state of the Sun's centre, within 15 arcseconds of DE421 from 2000 to 2035."""
    return body_state(sun_true_of_date, epoch, frame, earth)


def sun_true_of_date(days: Array) -> Array:
    """The Sun's position `(..., 3)` [m] in TOD, at the `ephemeris_days`."""
    return _flandern.position(days, "sun.csv", _flandern.SUN_LONGITUDE, ASTRONOMICAL_UNIT)


def ephemeris_days(epoch: Epoch, earth: Earth) -> Array:
    """The time argument of the series, as decimal MJD2000: TT, for which ESA's chain takes UT1."""
    return epoch.mjd2000("UT1" if earth.model == "cfi" else "TT", earth=earth)


def body_state(
    true_of_date: Callable[[Array], Array], epoch: Epoch, frame: str, earth: Earth | None
) -> State:
    """The state of the body that a series places, from unchecked arguments."""
    earth = as_earth(earth)
    return _state(true_of_date, as_instance(epoch, "epoch", Epoch), earth).to(frame, earth=earth)


@functools.partial(jax.jit, static_argnums=0)
def _state(true_of_date: Callable[[Array], Array], epoch: Epoch, earth: Earth) -> State:
    position, daily_motion = with_rate(true_of_date, jnp.asarray(ephemeris_days(epoch, earth)))
    return State(position, daily_motion / DAY, epoch, "TOD")
