"""Where a star is seen (conventions 8.4)."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.frames._graph import as_frame, rotation, warn_beyond_tables
from cfijax.geodesy import Equatorial, equatorial_from_cartesian
from cfijax.numerics._checks import as_instance, broadcast_shapes
from cfijax.numerics._constants import ASTRONOMICAL_UNIT, DAY, SPEED_OF_LIGHT
from cfijax.numerics._rotations import rotate
from cfijax.numerics._status import fill_failed
from cfijax.numerics._vectors import dot, norm, unit
from cfijax.sky._star import Star
from cfijax.sky._sun import earth_state
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

_SCHWARZSCHILD_RADIUS = 2953.25


def star_direction(
    star: Star, observer: Epoch | State, frame: str = "TOD", *, earth: Earth | None = None
) -> Array:
    """The unit vector `(..., 3)` along which a star is seen: from the Earth's centre, or from a satellite.

    It has proper motion, annual parallax and annual aberration, and for a `State` the satellite's aberration
    too. `Earth.iers()` adds the bending of light by the Sun, which ESA leaves out. The axes of `star` and
    `observer` broadcast: `stars[:, None]` gives every star at every epoch.
    """
    star, frame, earth = as_instance(star, "star", Star), as_frame(frame), as_earth(earth)
    satellite = observer.to("GM2000", earth=earth) if isinstance(observer, State) else None
    epoch = satellite.epoch if satellite is not None else as_instance(observer, "observer", Epoch)
    broadcast_shapes(star=star.shape, observer=observer.shape)
    warn_beyond_tables(epoch, "GM2000", frame, earth)
    return _direction(star, epoch, satellite, frame, earth)


def star_place(
    star: Star, observer: Epoch | State, frame: str = "TOD", *, earth: Earth | None = None
) -> Equatorial:
    """The apparent right ascension and declination [deg] of `star_direction`."""
    return equatorial_from_cartesian(star_direction(star, observer, frame, earth=earth))


def aberrated(direction: Array, velocity: Array) -> Array:
    """The unit vector towards a source, for an observer who moves at `velocity` [m/s]."""
    beta = velocity / SPEED_OF_LIGHT
    contraction, closing = jnp.sqrt(1 - dot(beta, beta))[..., None], dot(direction, beta)[..., None]
    return (contraction * direction + (1 + closing / (1 + contraction)) * beta) / (1 + closing)


@functools.partial(jax.jit, static_argnums=3)
def _direction(star: Star, epoch: Epoch, satellite: State | None, frame: str, earth: Earth) -> Array:
    star, centre = star.to("BM2000"), earth_state(epoch, earth=earth)
    (place, motion), elapsed = star._motion(), DAY * (epoch.mjd2000("TT") - 0.5)
    parallax = jnp.radians(star.parallax)[..., None] * centre.position / ASTRONOMICAL_UNIT
    direction = unit(place + elapsed[..., None] * motion - parallax)
    if earth.model == "iers":
        direction = _deflected(direction, earth_state(epoch, "HM2000", earth=earth).position)
    direction, matrix = aberrated(direction, centre.velocity), rotation(epoch, "GM2000", frame, earth)
    if satellite is None:
        return rotate(matrix, direction)
    seen = rotate(matrix, aberrated(direction, fill_failed(satellite.status, satellite.velocity, 0.0)))
    return fill_failed(jnp.broadcast_to(satellite.status, seen.shape[:-1]), seen)


def _deflected(direction: Array, from_sun: Array) -> Array:
    outward = unit(from_sun)
    cosine = dot(direction, outward)[..., None]
    # The floor acts only behind the Sun's disc.
    strength = _SCHWARZSCHILD_RADIUS / norm(from_sun)[..., None] / jnp.maximum(1 + cosine, 1e-6)
    return unit(direction + strength * (outward - cosine * direction))
