"""Jacchia's static atmosphere as JB2008 uses it: the density for a given exospheric temperature.

The air is mixed from 90 to 105 km, while oxygen dissociates, and in diffusive equilibrium above. The authors
integrate in hundreds of small steps; a few Gauss-Legendre nodes on each smooth stretch do as well. Altitudes
here are in km, with a column for each point.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.atmosphere._coefficients import coefficient_file
from cfijax.numerics._trig import arctan2, polynomial

BOTTOM = 90.0
_DIFFUSION_START, _INFLECTION, _HYDROGEN_BASE = 105.0, 125.0, 500.0
_BOTTOM_TEMPERATURE, _BOTTOM_DENSITY = 183.0, 3.46e-6
_GAS_CONSTANT, _AVOGADRO = 8.31432, 6.02257e26
_GRAVITY, _RADIUS = 9.80665, 6356.766
# Half of the nodes above the inflection fall within about this many km of it.
_NODE_SCALE = 70.0


class _Profile(NamedTuple):
    """The temperatures [K] of the exosphere and at the inflection, and the gradient there [K/km]."""

    exosphere: Array
    inflection: Array
    gradient: Array

    def below(self, altitude: Array | float) -> Array:
        """The temperature below the inflection."""
        shape = polynomial(altitude - _INFLECTION, (0.0, 1.0, 0.0, -7.3039742e-4, -9.8204695e-6))
        return self.inflection + self.gradient * shape

    def above(self, rise: Array) -> Array:
        """The temperature at a positive height above the inflection."""
        span = (self.exosphere - self.inflection) * (2 / math.pi)
        stretched = rise * (1 + 4.5e-6 * rise**2 * jnp.sqrt(rise))
        return self.inflection + span * arctan2(self.gradient * stretched, span)


def static_atmosphere(altitude: Array, exosphere: Array) -> tuple[Array, Array]:
    """Density [kg/m3] and temperature [K] at 90 km or higher."""
    gases = coefficient_file("jb2008")["gases"]
    inflection = 444.3807 + 0.02385 * exosphere - 392.8292 * jnp.exp(-0.0021357 * exosphere)
    profile = _Profile(exosphere, inflection, 0.054285714 * (inflection - _BOTTOM_TEMPERATURE))

    mixed_top, low = jnp.minimum(altitude, _DIFFUSION_START), jnp.minimum(altitude, _INFLECTION)
    rises = jnp.maximum(jnp.stack([altitude, jnp.full_like(altitude, _HYDROGEN_BASE)]) - _INFLECTION, 1e-9)
    temperatures, upper = profile.above(rises), _scale_heights_above(profile, rises)
    temperature = jnp.where(altitude > _INFLECTION, temperatures[0], profile.below(low))
    scale_heights = upper[0] + _integral(lambda z: _weight(z) / profile.below(z), mixed_top, low, 4)

    mass, diffusion = (np.array(gases[name])[:, None] for name in ("mass", "thermal_diffusion"))
    warming = jnp.log(temperature / profile.below(mixed_top))
    densities = (
        mass * _mixed_gases(profile, mixed_top) * jnp.exp(-(1 + diffusion) * warming - mass * scale_heights)
    )

    # Below the inflection hydrogen weighs nothing, so its value there serves.
    at_base = math.log(10) * polynomial(jnp.log10(exosphere), gases["hydrogen"])
    fall = gases["hydrogen_mass"] * (upper[0] - upper[1])
    hydrogen = (
        gases["hydrogen_mass"] / _AVOGADRO * jnp.exp(at_base - fall) * temperatures[1] / temperatures[0]
    )
    return sum(densities, hydrogen), temperature


def _weight(altitude: Array) -> Array:
    """Gravity over the gas constant."""
    return _GRAVITY / _GAS_CONSTANT * (_RADIUS / (_RADIUS + altitude)) ** 2


def _integral(function: Callable[[Array], Array], start: Array | float, stop: Array, count: int) -> Array:
    nodes, weights = (part.reshape(-1, *[1] * stop.ndim) for part in np.polynomial.legendre.leggauss(count))
    half = (stop - start) / 2
    return half * sum(weights * function(start + half * (1 + nodes)))


def _scale_heights_above(profile: _Profile, rise: Array) -> Array:
    """The integral of g / (R T) from the inflection: that of the exosphere, and what the cooler air adds."""

    def surplus(u: Array) -> Array:
        stretch = 1 / (1 - u)
        height = _NODE_SCALE * u * stretch
        coolness = 1 / profile.above(height) - 1 / profile.exosphere
        return _weight(_INFLECTION + height) * coolness * _NODE_SCALE * stretch**2

    geopotential = rise * _RADIUS**2 / ((_RADIUS + _INFLECTION) * (_RADIUS + _INFLECTION + rise))
    isothermal = _GRAVITY / _GAS_CONSTANT * geopotential / profile.exosphere
    return isothermal + _integral(surplus, 0.0, rise / (rise + _NODE_SCALE), 10)


def _mixed_gases(profile: _Profile, altitude: Array) -> Array:
    """The amount of each gas [kmol/m3] at 105 km or lower."""
    gases = coefficient_file("jb2008")["gases"]

    def mean_mass(z: Array | float) -> Array:
        return polynomial(z - 100.0, gases["mixed_mass"])

    fall = _integral(lambda z: mean_mass(z) * _weight(z) / profile.below(z), BOTTOM, altitude, 3)
    amount = (
        _BOTTOM_DENSITY / mean_mass(BOTTOM) * _BOTTOM_TEMPERATURE / profile.below(altitude) * jnp.exp(-fall)
    )
    undissociated = mean_mass(altitude) / gases["sea_level_mass"]
    share, dissociation = (np.array(gases[name])[:, None] for name in ("sea_level_share", "dissociation"))
    return amount * (share * undissociated + dissociation * (1 - undissociated))
