"""The apparent direction of a satellite, from a small table of bending angles for each station."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._roots import newton, with_rate
from cfijax.numerics._trig import arctan2, polynomial, sincos
from cfijax.numerics._triple import Triple
from cfijax.numerics._vectors import components, safe_sqrt, vector
from cfijax.refraction._quadrature import Shells
from cfijax.refraction._surfaces import vertical
from cfijax.refraction._tracer import Tracer

INTERVALS = 32
# The table's steps grow with the elevation above the horizon plus this angle [rad].
OFFSET = np.radians(1.0)


@jax.jit
def apparent_direction(tracer: Tracer, station: Array, target: Array) -> Array:
    """The look direction, in spherical layers with the ellipsoid's mean curvature at the station."""
    known = jnp.isfinite(target).all(axis=-1, keepdims=True)
    line = Triple(*components(jnp.where(known, target - station, station)))
    toward = line.unit()
    if tracer.layers is not None:
        up, altitude = vertical(Triple(*components(station)), tracer.ellipsoid)
        radius = tracer.ellipsoid.polar_radius / (1 - tracer.ellipsoid.eccentricity_squared * up.z**2)
        rising = up.across(toward)
        lift = _lift(tracer, radius, altitude, arctan2(toward @ up, rising.norm()), line.norm())
        sine, cosine = sincos(lift)
        toward = toward * cosine + rising.unit() * sine
    return jnp.where(known, vector(toward.x, toward.y, toward.z), jnp.nan)


def _lift(tracer: Tracer, radius: Array, altitude: Array, elevation: Array, distance: Array) -> Array:
    """The apparent less the geometric elevation [rad]."""
    shape = jnp.broadcast_shapes(altitude.shape, tracer.wavelength.shape)
    radius, altitude = jnp.broadcast_to(radius, shape), jnp.broadcast_to(altitude, shape)
    station_radius, index = radius + altitude, 1 + tracer.excess(altitude)
    ground = jnp.minimum(tracer.ground, altitude)
    level = (1 + tracer.excess(ground)) * (radius + ground) / (index * station_radius)
    horizon = -arctan2(safe_sqrt(1 - level**2), level)
    # The table starts a little under the horizon, so that the lift is smooth where a target sets.
    start = lax.stop_gradient(horizon - 2e-3)
    growth = jnp.log1p((np.pi / 2 - start) / OFFSET) / INTERVALS

    def apparent(place: Array) -> Array:
        return start + OFFSET * (jnp.exp(place * growth) - 1)

    def bending(place: Array) -> Array:
        assert tracer.layers is not None
        flat = [a.ravel() for a in jnp.broadcast_arrays(tracer.wavelength, radius, altitude, apparent(place))]
        shells = Shells(tracer.layers, tracer.layers.weights(flat[0]), flat[1])
        return shells.outward(flat[2], flat[3])[0].reshape(place.shape)

    places = jnp.broadcast_to(
        jnp.arange(INTERVALS + 1.0).reshape(-1, *(1,) * len(shape)), (INTERVALS + 1, *shape)
    )
    values, slopes = (table.ravel() for table in with_rate(bending, places))
    stations = int(np.prod(shape))

    def geometric(place: Array) -> Array:
        row = jnp.clip(jnp.floor(place), 0, INTERVALS - 1)
        here = row.astype(int) * stations + np.arange(stations).reshape(shape)
        change, first, last = values[here + stations] - values[here], slopes[here], slopes[here + stations]
        cubic = [values[here], first, 3 * change - 2 * first - last, first + last - 2 * change]
        outgoing = apparent(place) - polynomial(place - row, cubic)
        # Beyond the air the ray is a straight line, which passes this far over the station.
        offset = station_radius * (index * sincos(apparent(place))[1] - sincos(outgoing)[1])
        return outgoing + offset / jnp.maximum(distance, 1e4)

    full = jnp.broadcast_shapes(elevation.shape, shape)
    elevation = jnp.maximum(elevation, geometric(jnp.zeros(full)))
    guess = jnp.log1p(jnp.maximum(elevation - start, 0.0) / OFFSET) / growth
    return apparent(newton(lambda place: geometric(place) - elevation, guess, 4)) - elevation
