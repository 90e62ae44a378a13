"""A geodesic as a great circle of Bessel's auxiliary sphere, on which latitudes are reduced latitudes.

The distance and the longitude are the integrals (7) and (8) of Karney, "Algorithms for geodesics" (2013).
Their integrands are smooth and repeat every half turn, so eleven samples give their Fourier series to a
nanometre. Counting the arc from the start of the line, not from its node, keeps the equator regular.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.numerics._trig import sincos, sincos_degrees
from cfijax.numerics._vectors import vector

_SAMPLES = np.arange(11) * math.pi / 11
_HARMONICS = 2.0 * np.arange(1, 6)
_COSINES, _SINES = (
    wave(np.outer(_HARMONICS, _SAMPLES)) * 2 / _HARMONICS[:, None] for wave in (np.cos, np.sin)
)

# An angle [rad] that spans less than a nanometre.
TINY = 1e-16

Angle = tuple[Array, Array]
"""A sine and a cosine."""


def reduced_latitude(latitude: Array, ellipsoid: Ellipsoid) -> Angle:
    """The reduced latitude of a geodetic one [deg]. A pole is approached along its meridian."""
    sine, cosine = sincos_degrees(latitude)
    sine, cosine = (
        (1 - ellipsoid.flattening) * sine,
        cosine + lax.stop_gradient(jnp.maximum(TINY - cosine, 0)),
    )
    length = jnp.sqrt(sine**2 + cosine**2)
    return sine / length, cosine / length


class Line(NamedTuple):
    """The geodesic that leaves longitude zero at a reduced latitude and an azimuth. Arcs are in radians."""

    latitude: Angle
    azimuth: Angle
    ellipsoid: Ellipsoid

    def distance(self, arc: Array) -> Array:
        """The length [m] of an arc."""
        return self.ellipsoid.polar_radius * _integral(self._stretch(), arc)

    def lag(self, arc: Array) -> Array:
        """How much less longitude [rad] an arc gains on the ellipsoid than on the sphere."""
        f = self.ellipsoid.flattening[..., None]
        integrand = f * (2 - f) / (1 + (1 - f) * self._stretch())
        return self.azimuth[0] * self.latitude[1] * _integral(integrand, arc)

    def on_sphere(self, arc: Angle) -> Array:
        """The unit vector `(..., 3)` of the point at an arc, before the lag."""
        (sin_lat, cos_lat), (east, north), (sine, cosine) = self.latitude, self.azimuth, arc
        return vector(
            cos_lat * cosine - sin_lat * north * sine, east * sine, sin_lat * cosine + cos_lat * north * sine
        )

    def _stretch(self) -> Array:
        """Distance over arc, in polar radii, at the samples."""
        (sin_lat, cos_lat), e2 = self.latitude, self.ellipsoid.eccentricity_squared[..., None]
        height = sin_lat[..., None] * np.cos(_SAMPLES) + (cos_lat * self.azimuth[1])[..., None] * np.sin(
            _SAMPLES
        )
        return jnp.sqrt(1 + e2 / (1 - e2) * height**2)


def _integral(samples: Array, arc: Array) -> Array:
    sines, cosines = sincos(arc[..., None] * _HARMONICS)
    return (samples * (arc[..., None] + sines @ _COSINES + (1 - cosines) @ _SINES)).mean(axis=-1)
