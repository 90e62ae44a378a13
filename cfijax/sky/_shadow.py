"""Whether the Earth hides the Sun or the Moon (conventions 7.6). States may be in any frame."""

import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.geodesy import WGS84, Ellipsoid
from cfijax.geodesy._ellipsoid import as_ellipsoid
from cfijax.numerics._checks import as_choice
from cfijax.numerics._trig import arctan2
from cfijax.numerics._vectors import angle_between, dot, safe_sqrt, unit, vector
from cfijax.sky import _cone
from cfijax.sky._views import view
from cfijax.time import Earth


def sunlit_fraction(state: State, *, model: str = "conical", earth: Earth | None = None) -> Array:
    """How much of the sunlight reaches a satellite, from 0 in full shadow to 1.

    | `model` | The Earth | The Sun |
    |---|---|---|
    | "conical" | a sphere | a disc, which gives a penumbra |
    | "cylindrical" | a sphere | parallel rays |
    | "ellipsoid" | WGS84 | its centre, as in `sun_visible` |
    """
    models = {"conical": _conical, "cylindrical": _cylindrical, "ellipsoid": _ellipsoidal}
    return view(models[as_choice(model, "shadow model", models)], state, earth)


def sun_visible(state: State, *, ellipsoid: Ellipsoid = WGS84, earth: Earth | None = None) -> Array:
    """Whether the straight line from a satellite or a target to the Sun's centre misses the ellipsoid.

    A point on or below the surface sees down to its horizon. A state that has failed gives False.
    """
    return view(_sun_clearance, state, earth, as_ellipsoid(ellipsoid)) > 0


def moon_visible(state: State, *, ellipsoid: Ellipsoid = WGS84, earth: Earth | None = None) -> Array:
    """As `sun_visible`, for the Moon's centre."""
    return view(_moon_clearance, state, earth, as_ellipsoid(ellipsoid)) > 0


def limb_clearance(position: Array, body: Array, ellipsoid: Ellipsoid = WGS84) -> Array:
    """About the angle [rad] by which a distant body stands above the limb. Its zero is exact.

    Both vectors are geocentric [m], in a frame whose z is the pole. Stretching z makes the Earth a sphere.
    """
    stretch = vector(1.0, 1.0, 1 / (1 - ellipsoid.flattening))
    position, body, radius = stretch * position, stretch * body, ellipsoid.equatorial_radius
    limb = arctan2(radius, safe_sqrt(dot(position, position) - radius**2))
    return angle_between(body - position, -position) - limb


def _sun_clearance(position: Array, sun: Array, _: Array, ellipsoid: Ellipsoid) -> Array:
    return limb_clearance(position, sun, ellipsoid)


def _moon_clearance(position: Array, _: Array, moon: Array, ellipsoid: Ellipsoid) -> Array:
    return limb_clearance(position, moon, ellipsoid)


def _conical(position: Array, sun: Array, _: Array) -> Array:
    return _cone.sunlit_fraction(position, sun)


def _cylindrical(position: Array, sun: Array, _: Array) -> Array:
    behind = dot(position, unit(sun)) < -safe_sqrt(dot(position, position) - _cone.EARTH_RADIUS**2)
    return jnp.where(behind, 0.0, 1.0)


def _ellipsoidal(position: Array, sun: Array, _: Array) -> Array:
    return jnp.where(limb_clearance(position, sun) > 0, 1.0, 0.0)
