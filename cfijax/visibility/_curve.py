"""Sampled signals as functions of time, which is counted in steps from the first sample."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._interpolation import stencil
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._trig import polynomial
from cfijax.refraction._triple import Triple
from cfijax.visibility._condition import Signals

NODES = 8
_MIDDLE = (NODES - 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(np.arange(NODES) - _MIDDLE, increasing=True))
# The path within a step is no longer than this times the longest of the three chords around it.
_DETOUR = 1.25


class Curve(Pytree):
    """For each of some lanes, the polynomial through the samples around one step."""

    centre: Array
    coefficients: Signals

    @staticmethod
    def around(samples: Signals, steps: Array, last: Array) -> "Curve":
        """The curves over `steps`, from the samples up to number `last`."""
        indices, _ = stencil(steps, jnp.zeros((), int), jnp.maximum(last, NODES - 1), NODES)

        def fit(leaf: Array) -> Array:
            values = jnp.moveaxis(leaf[..., indices], -2, 0)
            # Differences from one sample keep the rounding of the large values out of the high powers.
            return jnp.tensordot(_TO_POWERS, values - values[0], 1).at[0].add(values[0])

        return Curve(indices[0] + _MIDDLE, jax.tree.map(fit, samples))

    def __call__(self, time: Array) -> Signals:
        """The signals at times `(..., lanes)`, with those axes flattened into one."""
        offset = time - self.centre

        def value(powers: Array) -> Array:
            lead = powers.shape[1:-1]
            powers = powers.reshape(NODES, *lead, *(1,) * (offset.ndim - 1), -1)
            return polynomial(offset, list(powers)).reshape(*lead, -1)

        return jax.tree.map(value, self.coefficients)

    def through(self, function: Callable[[Signals], Array]) -> Callable[[Array], Array]:
        """A function of the signals, as an elementwise function of time."""
        return lambda time: function(self(time)).reshape(time.shape)


def travel(samples: Signals) -> Array:
    """A bound on how far any signal moves within each step."""
    moves = jax.tree.map(jnp.diff, samples)
    parts = jax.tree.leaves(moves, is_leaf=lambda part: isinstance(part, Triple))
    squares = [part @ part if isinstance(part, Triple) else part**2 for part in parts]
    longest = jnp.concatenate([square.reshape(-1, square.shape[-1]) for square in squares]).max(axis=0)
    padded = jnp.pad(longest, 1)
    return _DETOUR * jnp.sqrt(jnp.maximum(longest, jnp.maximum(padded[:-2], padded[2:])))


def bisect(is_early: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> Array:
    """Where a test that holds at `low` stops holding, before `high`. It is an end if it never changes."""

    def halve(count: Array, time: Array) -> Array:
        return time + jnp.where(is_early(time), 0.25, -0.25) * (high - low) / (1 << count)

    return lax.fori_loop(0, halvings, halve, (low + high) / 2)
