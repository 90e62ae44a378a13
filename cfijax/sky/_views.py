"""The Sun and the Moon as a satellite or a target sees them (conventions 7.6). States may be in any frame."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.frames import State
from cfijax.frames._graph import warn_beyond_tables
from cfijax.numerics._checks import as_instance, as_positive
from cfijax.numerics._constants import ASTRONOMICAL_UNIT, SPEED_OF_LIGHT
from cfijax.numerics._status import fill_failed
from cfijax.numerics._vectors import dot, norm, unit
from cfijax.sky._cone import SUN_RADIUS
from cfijax.sky._moon import moon_true_of_date
from cfijax.sky._sun import ephemeris_days, sun_true_of_date
from cfijax.time import Earth
from cfijax.time._earth import as_earth

MOON_RADIUS = 1738000.0


def sun_semi_diameter(state: State, *, earth: Earth | None = None) -> Array:
    """The Sun's radius over its distance, as an angle [deg]."""
    return view(_sun_semi_diameter, state, earth)


def moon_semi_diameter(state: State, *, earth: Earth | None = None) -> Array:
    """The Moon's radius over its distance, as an angle [deg]."""
    return view(_moon_semi_diameter, state, earth)


def moon_lit_fraction(state: State, *, earth: Earth | None = None) -> Array:
    """The part of the Moon's disc that the Sun lights: 0 when it is new and 1 when it is full."""
    return view(_moon_lit_fraction, state, earth)


def radiation_pressure(
    state: State, *, solar_constant: ArrayLike = 1361.0, earth: Earth | None = None
) -> Array:
    """The pressure [Pa] of unshadowed sunlight on a black face, from its flux [W/m2] at 1 au."""
    return as_positive(solar_constant, "solar_constant") * view(_pressure_per_flux, state, earth)


def view(kernel: Callable[..., Array], state: State, earth: Earth | None, *options: Any) -> Array:
    """`kernel(position, sun, moon, *options)` on vectors in TOD, with NaN where the state has failed."""
    state, earth = as_instance(state, "state", State), as_earth(earth)
    warn_beyond_tables(state.epoch, state.frame, "TOD", earth)
    return _view(kernel, state, earth, options)


@functools.partial(jax.jit, static_argnums=0)
def _view(kernel: Callable[..., Array], state: State, earth: Earth, options: tuple[Any, ...]) -> Array:
    position = fill_failed(state.status, state.to("TOD", earth=earth).position, 1e7)
    days = ephemeris_days(state.epoch, earth)
    return fill_failed(
        state.status, kernel(position, sun_true_of_date(days), moon_true_of_date(days), *options)
    )


def _sun_semi_diameter(position: Array, sun: Array, _: Array) -> Array:
    return jnp.degrees(SUN_RADIUS / norm(sun - position))


def _moon_semi_diameter(position: Array, _: Array, moon: Array) -> Array:
    return jnp.degrees(MOON_RADIUS / norm(moon - position))


def _moon_lit_fraction(position: Array, sun: Array, moon: Array) -> Array:
    return (1 + dot(unit(sun - moon), unit(position - moon))) / 2


def _pressure_per_flux(position: Array, sun: Array, _: Array) -> Array:
    return (ASTRONOMICAL_UNIT / norm(sun - position)) ** 2 / SPEED_OF_LIGHT
