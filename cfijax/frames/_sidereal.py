"""How far the Earth has turned."""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames._graph import orientation
from cfijax.numerics._checks import as_instance
from cfijax.numerics._trig import wrap
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth


def mean_sidereal_time(epoch: Epoch, *, earth: Earth | None = None) -> Array:
    """GMST [deg, 0 to 360]: that of IAU 2006, or under `Earth.cfi()` the angle G of conventions 5.3.7."""
    return _checked_angle("mean_sidereal_angle", epoch, earth)


def apparent_sidereal_time(epoch: Epoch, *, earth: Earth | None = None) -> Array:
    """GAST [deg, 0 to 360]: the angle from TOD to PEF, which conventions 5.3.7 calls H."""
    return _checked_angle("apparent_sidereal_angle", epoch, earth)


def earth_rotation_angle(epoch: Epoch, *, earth: Earth | None = None) -> Array:
    """The Earth rotation angle of IAU 2000 [deg, 0 to 360], which defines UT1."""
    return _checked_angle("rotation_angle", epoch, earth)


def _checked_angle(name: str, epoch: Epoch, earth: Earth | None) -> Array:
    earth = as_earth(earth)
    earth._warn_beyond_tables(as_instance(epoch, "epoch", Epoch).days)
    return _angle(name, epoch, earth)


@functools.partial(jax.jit, static_argnums=0)
def _angle(name: str, epoch: Epoch, earth: Earth) -> Array:
    return wrap(jnp.degrees(getattr(orientation(epoch, earth), name)()), 360.0)
