"""The end of the air, far above the range of the density models."""

import jax.numpy as jnp
from jax import Array

_START, _SCALE = 2500.0, 50000.0


def geocorona_fade(altitude: Array) -> Array:
    """A factor on the density: 1 up to an altitude of 2500 km, and 0.002 at the Moon. Altitude is in km.

    Hydrogen at rest under inverse-square gravity would level off at infinity. This fade is ours, and no part
    of the published models.
    """
    return 1 / (1 + (jnp.maximum(altitude - _START, 0.0) / _SCALE) ** 3)
