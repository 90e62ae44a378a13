"""The US Standard Atmosphere 1976, with its corners rounded (conventions 8.2.3.1)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax.numerics._checks import as_finite

EARTH_RADIUS = 6356766.0
SEA_LEVEL_PRESSURE = 101325.0
SEA_LEVEL_TEMPERATURE = 288.15
GAS_CONSTANT = 8314.32 / 28.9644
GRAVITY = 9.80665
# The conventions give no width. This is our choice, in geopotential metres to either side of a corner.
ROUNDING = 100.0

# The corner at 79 km is where the molecular weight starts to fall. The last is ours: its rounding starts at
# 86 km, where the standard's table ends, and leads into an isothermal layer.
CORNERS = np.array([11e3, 20e3, 32e3, 47e3, 51e3, 71e3, 79005.7, 84852.0 + ROUNDING])
_LAPSE_RATES = np.array([-6.5, 0.0, 1.0, 2.8, 0.0, -2.8, -2.0, -2.0, 0.0]) * 1e-3
_WEIGHT_RATES = np.array([0, 0, 0, 0, 0, 0, 0, (0.999578 - 1) / (84852.0 - 79005.7), 0])
_BASES = np.concatenate([[0.0], CORNERS])


class Air(NamedTuple):
    """Kinetic temperature [K], pressure [Pa] and density [kg/m3]."""

    temperature: Array
    pressure: Array
    density: Array


def us76(altitude: ArrayLike) -> Air:
    """The air of the US Standard Atmosphere 1976 at a geometric altitude [m].

    Within 100 m of a change of lapse rate the profile is a polynomial, so that it has two continuous
    derivatives. Above 86 km, where the conventions end, it is continued at constant temperature.

    >>> round(float(us76(5000.0).pressure))
    54048
    """
    return standard_air(as_finite(altitude, "altitude", -5e3, 200e3, "m"))


def geopotential_from_geometric(altitude: ArrayLike) -> ArrayLike:
    """Geopotential altitude [m] of a geometric altitude [m]."""
    return EARTH_RADIUS * altitude / (EARTH_RADIUS + altitude)


def geometric_from_geopotential(height: np.ndarray) -> np.ndarray:
    """Geometric altitude [m] of a geopotential altitude [m]."""
    return EARTH_RADIUS * height / (EARTH_RADIUS - height)


@jax.jit
def standard_air(
    altitude: Array, pressure: ArrayLike = SEA_LEVEL_PRESSURE, temperature: ArrayLike = SEA_LEVEL_TEMPERATURE
) -> Air:
    """`us76` for any pressure [Pa] and temperature [K] at sea level, with the standard's lapse rates."""
    height = jnp.asarray(geopotential_from_geometric(altitude))
    molecular_temperature = temperature + _rounded_integral(height, _LAPSE_RATES)
    weight_ratio = 1 + _rounded_integral(height, _WEIGHT_RATES)
    local = jnp.exp(_log_pressure_ratio(height, temperature)) * pressure
    return Air(molecular_temperature * weight_ratio, local, local / (GAS_CONSTANT * molecular_temperature))


def _rounded_integral(height: Array, rates: np.ndarray) -> Array:
    """The integral from sea level of a rate that passes from each layer's value to the next by a cubic."""
    past = height[..., None] - CORNERS
    t = jnp.maximum(past / (2 * ROUNDING) + 0.5, 0.0)
    ramps = jnp.where(past > ROUNDING, past, ROUNDING * t**3 * (2 - t))
    return rates[0] * height + ramps @ np.diff(rates)


def _log_pressure_ratio(height: Array, temperature: ArrayLike) -> Array:
    """The standard's own formulas, so that rounding a corner leaves the pressure above it as it was."""
    thickness = np.diff(_BASES, append=_BASES[-1])
    warming = _LAPSE_RATES * thickness
    base_temperatures = temperature + (np.cumsum(warming) - warming)
    drops = _log_drop(thickness, base_temperatures, _LAPSE_RATES)
    base_logs = jnp.cumsum(drops) - drops

    def by_layer(index: Array) -> Array:
        rise, lapse_rate = height - jnp.asarray(_BASES)[index], jnp.asarray(_LAPSE_RATES)[index]
        return base_logs[index] + _log_drop(rise, jnp.asarray(base_temperatures)[index], lapse_rate)

    below = jnp.sum(height[..., None] >= CORNERS + ROUNDING, axis=-1)
    above = jnp.sum(height[..., None] > CORNERS - ROUNDING, axis=-1)
    t = jnp.clip((height - jnp.asarray(_BASES)[above]) / (2 * ROUNDING) + 0.5, 0.0, 1.0)
    return by_layer(below) + t**3 * (10 - 15 * t + 6 * t**2) * (by_layer(above) - by_layer(below))


def _log_drop(rise: ArrayLike, temperature: ArrayLike, lapse_rate: ArrayLike) -> Array:
    """The change in the logarithm of pressure over `rise` [m], in hydrostatic equilibrium."""
    lapse = jnp.where(lapse_rate == 0, 1e-9, lapse_rate)
    integral = jnp.where(lapse_rate == 0, rise / temperature, jnp.log1p(lapse * rise / temperature) / lapse)
    return -GRAVITY / GAS_CONSTANT * integral
