"""The refractivity of air, N = (n - 1) x 1e6: Edlen's law for light (conventions 8.2.4), and radio waves."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.atmosphere._us76 import SEA_LEVEL_PRESSURE, SEA_LEVEL_TEMPERATURE
from cfijax.numerics._checks import as_finite, broadcast_shapes

GREEN = 550e-9
# Edlen's formula has a pole at 0.16 um. Beyond 2.5 um it ignores the absorption bands of the air.
SHORTEST, LONGEST = 0.2e-6, 20e-6


def edlen_refractivity(
    pressure: ArrayLike, temperature: ArrayLike, wavelength: ArrayLike, *, vapour_pressure: ArrayLike = 0.0
) -> Array:
    """Refractivity of air for light, from total pressure [Pa], temperature [K] and wavelength [m].

    The conventions neglect the partial pressure of water vapour [Pa]; give it to include Edlen's term.

    >>> round(float(edlen_refractivity(101325.0, 288.15, 550e-9)), 3)
    277.822
    """
    pressure, temperature, vapour_pressure = as_air(pressure, temperature, vapour_pressure)
    wavelength = as_optical(wavelength)
    broadcast_shapes(pressure=pressure.shape, temperature=temperature.shape, wavelength=wavelength.shape)
    dry, wet = optical_parts(pressure, temperature, vapour_pressure)
    return dry_dispersion(wavelength) * dry + wet_dispersion(wavelength) * wet


def radio_refractivity(
    pressure: ArrayLike, temperature: ArrayLike, *, vapour_pressure: ArrayLike = 0.0
) -> Array:
    """Refractivity of neutral air for radio waves, from pressures [Pa] and temperature [K].

    The formula is Smith and Weintraub's, with three terms. It has no dispersion and no ionosphere.
    """
    dry, wet = radio_parts(*as_air(pressure, temperature, vapour_pressure))
    return dry + wet


def dry_dispersion(wavelength: ArrayLike) -> Array:
    """Edlen's refractivity of dry air at 15 C and 1013.25 hPa."""
    wavenumber2 = (0.01 / jnp.asarray(wavelength)) ** 2
    return 83.42 + 185.08 / (1 - wavenumber2 / 1.140e5**2) + 4.11 / (1 - wavenumber2 / 6.24e4**2)


def wet_dispersion(wavelength: ArrayLike) -> Array:
    """Edlen's change of refractivity for each 1013.25 hPa of water vapour."""
    return (0.01 / jnp.asarray(wavelength) / 1.70e4) ** 2 - 43.49


def optical_parts(pressure: Array, temperature: Array, vapour_pressure: Array) -> tuple[Array, Array]:
    """What `dry_dispersion` and `wet_dispersion` multiply."""
    relative_density = pressure / SEA_LEVEL_PRESSURE * SEA_LEVEL_TEMPERATURE / temperature
    return relative_density, vapour_pressure / SEA_LEVEL_PRESSURE


def radio_parts(pressure: Array, temperature: Array, vapour_pressure: Array) -> tuple[Array, Array]:
    """The radio refractivity that the air would have if it were dry, and what water vapour adds."""
    return 0.776 * pressure / temperature, (3750.0 / temperature - 0.056) * vapour_pressure / temperature


def as_optical(wavelength: Any, name: str = "wavelength") -> Array:
    """A wavelength [m] within the range of Edlen's law."""
    hint = "give it in metres, such as 550e-9 for 0.55 um; radio waves need the radio option"
    return as_finite(wavelength, name, SHORTEST, LONGEST, "m", hint)


def as_air(pressure: Any, temperature: Any, vapour_pressure: Any) -> tuple[Array, Array, Array]:
    """Pressure [Pa], temperature [K] and vapour pressure [Pa] that the Earth's air can have."""
    pressure = as_finite(pressure, "pressure", 0.0, 2e5, "Pa")
    temperature = as_finite(temperature, "temperature", 100.0, 2500.0, "K", "give kelvins")
    vapour_pressure = as_finite(vapour_pressure, "vapour_pressure", 0.0, 2e4, "Pa")
    broadcast_shapes(
        pressure=pressure.shape, temperature=temperature.shape, vapour_pressure=vapour_pressure.shape
    )
    return pressure, temperature, vapour_pressure
