"""Local solar times (conventions 7.1.10). Right ascensions are those of the frame MOD."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.geodesy import equatorial_from_cartesian
from cfijax.numerics._checks import as_choice, as_instance
from cfijax.numerics._status import fill_failed
from cfijax.numerics._trig import sincos_degrees, wrap, wrap_signed
from cfijax.sky._sun import sun
from cfijax.time import Earth, Epoch
from cfijax.time._calendar import date_from_days, days_from_date
from cfijax.time._earth import as_earth

MEAN_SUN_RATE = 0.9856473516
"""The motion of the mean Sun [deg a day]."""


def mean_local_solar_time(state: State, *, earth: Earth | None = None) -> Array:
    """MLST [hours, 0 to 24] beneath a state of any frame: 12 on the meridian of the mean Sun."""
    return _solar_time(as_instance(state, "state", State).to("MOD", earth=earth), as_earth(earth), mean=True)


def true_local_solar_time(state: State, *, earth: Earth | None = None) -> Array:
    """TLST [hours, 0 to 24] beneath a state of any frame: 12 on the meridian of the Sun."""
    return _solar_time(as_instance(state, "state", State).to("MOD", earth=earth), as_earth(earth), mean=False)


def equation_of_time(epoch: Epoch, *, model: str = "flandern", earth: Earth | None = None) -> Array:
    """True less mean solar time [s]. The `model` "lecture" has three terms and is good to a minute or two.

    >>> round(float(equation_of_time(Epoch.parse("2023-11-03"))) / 60, 1)
    16.4
    """
    models = {"flandern": _equation_of_time, "lecture": _short_equation_of_time}
    return models[as_choice(model, "model", models)](as_instance(epoch, "epoch", Epoch), as_earth(earth))


def mean_sun_longitude(ut1_days: Array) -> Array:
    """The mean longitude of the Sun [deg, unwrapped] at decimal MJD2000 of UT1."""
    return 280.46592 + MEAN_SUN_RATE * (ut1_days - 0.5)


def _sun_right_ascension(epoch: Epoch, earth: Earth, *, mean: bool) -> Array:
    if mean:
        return mean_sun_longitude(epoch.mjd2000("UT1", earth=earth))
    return equatorial_from_cartesian(sun(epoch, "MOD", earth=earth).position).right_ascension


@functools.partial(jax.jit, static_argnames="mean")
def _solar_time(state: State, earth: Earth, *, mean: bool) -> Array:
    here = equatorial_from_cartesian(fill_failed(state.status, state.position, 1.0)).right_ascension
    hours = 12 + (here - _sun_right_ascension(state.epoch, earth, mean=mean)) / 15
    return fill_failed(state.status, wrap(hours, 24.0))


@jax.jit
def _equation_of_time(epoch: Epoch, earth: Earth) -> Array:
    mean, true = (_sun_right_ascension(epoch, earth, mean=flag) for flag in (True, False))
    return 240 * wrap_signed(mean - true, 360.0)


@jax.jit
def _short_equation_of_time(epoch: Epoch, earth: Earth) -> Array:
    days = jnp.floor(epoch.mjd2000(earth=earth))
    day_of_year = 1 + days - days_from_date(date_from_days(days)[0], 1, 1)
    sine, cosine = sincos_degrees(360 * (day_of_year - 81) / 365)
    return 60 * (9.87 * 2 * sine * cosine - 7.53 * cosine - 1.5 * sine)
