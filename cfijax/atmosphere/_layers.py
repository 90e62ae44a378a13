"""The one form in which rays see an atmosphere: a polynomial in altitude for each layer."""

import functools
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax.atmosphere._refractivity import dry_dispersion, wet_dispersion
from cfijax.numerics._fusion import once
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._trig import polynomial

BOTTOM = -2000.0
# The last layer brings the refractivity smoothly to zero, over three scale heights.
FADE = 17e3


class Layer(Pytree):
    """One layer, as rays of given wavelengths see it. Its polynomials run from 0 at `base` to 1 at `top`."""

    base: Array
    top: Array
    parts: list[list[Array]]
    weights: Sequence[Array]

    def excess(self, altitude: Array) -> Array:
        """n - 1."""
        return self._sum(altitude, self.parts)

    def slope(self, altitude: Array) -> Array:
        """dn/dh [1/m]."""
        rates = [[power * term for power, term in enumerate(part)][1:] for part in self.parts]
        return self._sum(altitude, rates) / (self.top - self.base)

    def pull(self, altitude: Array) -> Array:
        """n dn/dh [1/m]."""
        return once((1 + self.excess(altitude)) * self.slope(altitude))

    def air(self, altitude: Array) -> Array:
        """A quantity that is proportional to the density of the air."""
        return polynomial(self._fraction(altitude), self.parts[0])

    def _sum(self, altitude: Array, parts: list[list[Array]]) -> Array:
        values = (polynomial(self._fraction(altitude), part) for part in parts)
        return functools.reduce(jnp.add, map(jnp.multiply, self.weights, values))

    def _fraction(self, altitude: Array) -> Array:
        return (altitude - self.base) * (1 / (self.top - self.base))


class Layers(Pytree):
    """Refractivity as a sum of parts, the dry one first, each times a weight that depends on the wavelength.

    `coefficients` has the axes layer, part and power. One more layer, of vacuum, lies above `top`.
    """

    knots: Array
    coefficients: Array
    dispersive: bool = static()

    @property
    def count(self) -> int:
        """The number of layers of air, which is also the index of the vacuum."""
        return len(self.knots) - 2

    @property
    def top(self) -> Array:
        """The altitude [m] above which there is no air."""
        return self.knots[-2]

    @property
    def vertical_air(self) -> Array:
        """The integral of `Layer.air` from altitude 0 to the top."""
        thickness = jnp.diff(self.knots)
        start = jnp.clip(-self.knots[:-1] / thickness, 0.0, 1.0)
        powers = np.arange(1, self.coefficients.shape[-1] + 1)
        shares = jnp.stack([(1 - start ** int(power)) / power for power in powers], axis=-1)
        return jnp.sum(thickness[:, None] * self.coefficients[:, 0] * shares)

    def weights(self, wavelength: Array) -> list[Array]:
        """What each part is multiplied by to give n - 1."""
        laws = (dry_dispersion, wet_dispersion) if self.dispersive else (jnp.ones_like, jnp.ones_like)
        return [1e-6 * law(wavelength) for law in laws[: self.coefficients.shape[1]]]

    def index(self, altitude: Array) -> Array:
        """The layer that holds an altitude."""
        return jnp.searchsorted(self.knots[1:-1], altitude, side="right").astype(jnp.int32)

    def layer(self, index: Array, weights: Sequence[Array]) -> Layer:
        """The layer at `index`, which is one number or one for each ray."""
        parts = [list(jnp.unstack(part, axis=-1)) for part in jnp.unstack(self.coefficients[index], axis=-2)]
        return Layer(self.knots[index], self.knots[index + 1], parts, weights)

    def excess(self, altitude: Array, weights: Sequence[Array]) -> Array:
        """n - 1 at any altitude."""
        return self.layer(self.index(altitude), weights).excess(altitude)


def sample_fractions(count: int) -> np.ndarray:
    """Where in a layer, from 0 to 1, `layers_from_samples` wants `count` samples: Chebyshev's extrema."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def layers_from_samples(knots: Array, values: Array, slopes: Array, *, dispersive: bool) -> Layers:
    """The polynomials through values and slopes [1/m], which have the axes layer, part and sample."""
    count = values.shape[-1]
    samples = jnp.concatenate([values, slopes * jnp.diff(knots)[:, None, None]], axis=-1)
    body = samples @ _hermite_matrix(count)
    nothing = jnp.zeros_like(values[-1, :, -1])
    fade = jnp.stack([values[-1, :, -1], nothing, FADE * slopes[-1, :, -1], nothing], -1) @ _hermite_matrix(2)
    above = jnp.zeros((2, *body.shape[1:])).at[0, :, :4].set(fade)
    knots = jnp.concatenate([knots, knots[-1] + FADE * np.array([1.0, 2.0])])
    return Layers(knots, jnp.concatenate([body, above]), dispersive)


def subdivided(knots: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """`knots` with each interval cut into its number of equal `pieces`, rounded up."""
    marks = np.concatenate([[0], np.cumsum(np.maximum(np.ceil(pieces), 1))])
    return np.interp(np.arange(marks[-1] + 1), marks, knots)


@functools.cache
def _hermite_matrix(count: int) -> np.ndarray:
    t, powers = sample_fractions(count)[:, None], np.arange(2 * count)
    return np.linalg.inv(np.concatenate([t**powers, powers * t ** np.maximum(powers - 1, 0)])).T
