"""The mean Keplerian propagator in its simulation mode (conventions 6.4.1)."""

import math
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames import State
from cfijax.numerics._checks import as_instance, broadcast_shapes
from cfijax.numerics._fixed_point import fixed_point
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._trig import wrap, wrap_signed
from cfijax.orbit import _liu_alford as theory
from cfijax.orbit._elements import Equinoctial, Keplerian, as_keplerian, keplerian_from_cartesian
from cfijax.orbit._liu_alford import Circular, circular_from_keplerian, keplerian_from_circular
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth, Epoch

Elements = TypeVar("Elements", Keplerian, Equinoctial)

# An epoch this close [s] before a node counts as at it, so that a printed ANX time starts its own orbit.
NODE_TOLERANCE = 1e-6
# What is propagated in place of elements that describe no ellipse.
_STAND_IN = Keplerian._make([7e6, 0.001, 98.0, 0.0, 0.0, 0.0])


class MeanKeplerOrbit(Orbit):
    """Mean `elements` in TOD at `epoch`, under J2, J2 squared, J3 and J4 (Liu and Alford 1980).

    >>> start = Epoch.parse("2023-10-13")
    >>> orbit = MeanKeplerOrbit(Keplerian(7070981.7, 0.001181, 98.1834, 0.0, 90.0, 270.0), start)
    >>> round(float(orbit.mean_elements(start + 86400.0).raan), 4)
    0.9856
    """

    elements: Keplerian
    epoch: Epoch

    def __init__(self, elements: Keplerian, epoch: Epoch, *, earth: Earth | None = None) -> None:
        elements, epoch = with_one_shape(as_keplerian(as_instance(elements, "elements", Keplerian)), epoch)
        self._set(elements=elements, epoch=epoch, earth=earth)

    @staticmethod
    def from_state(state: State, *, earth: Earth | None = None) -> "MeanKeplerOrbit":
        """The orbit that passes through a state. An array of states gives an array of orbits."""
        state = as_instance(state, "state", State).to("TOD", earth=earth)
        elements = _mean_from_osculating(keplerian_from_cartesian(state.position, state.velocity))
        return MeanKeplerOrbit(elements, state.epoch, earth=earth)

    def at_node(self) -> "MeanKeplerOrbit":
        """The same orbit, with its epoch at the last true ascending node on the equator of date."""
        elements, delay = _at_node(self.elements)
        return MeanKeplerOrbit(elements, self.epoch + delay, earth=self.earth)

    def mean_elements(self, epoch: Epoch) -> Keplerian:
        """The mean elements in TOD. N orbits at T epochs give arrays of shape `(N, T)`."""
        rows = (..., *[None] * len(as_instance(epoch, "epoch", Epoch).shape))
        return _advanced(jax.tree.map(lambda leaf: leaf[rows], self.elements), epoch - self.epoch[rows])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.epoch.shape

    @property
    def _frame(self) -> str:
        return "TOD"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        mean, valid = usable(self.elements)
        seconds = epoch - self.epoch
        timely = jnp.isfinite(seconds)
        status = status_where((~valid, Status.INVALID_ELEMENTS), (~timely, Status.INVALID_INPUT))
        return *theory.cartesian_from_mean(theory.advanced(mean, fill_failed(status, seconds, 0.0))), status


def osculating_from_mean(elements: Keplerian) -> Keplerian:
    """Osculating elements [m, deg] of mean ones: they differ by the short-period terms of J2."""
    return _osculating_from_mean(as_keplerian(elements))


def mean_from_osculating(elements: Keplerian) -> Keplerian:
    """Mean elements [m, deg] of osculating ones: the exact inverse of `osculating_from_mean`."""
    return _mean_from_osculating(as_keplerian(elements))


def with_one_shape(elements: Elements, epoch: Epoch) -> tuple[Elements, Epoch]:
    """Elements and their epoch, broadcast together."""
    shapes = {name: value.shape for name, value in elements._asdict().items()}
    shape = broadcast_shapes(**shapes, epoch=as_instance(epoch, "epoch", Epoch).shape)
    return jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, shape), elements), epoch.broadcast_to(shape)


def usable(elements: Keplerian) -> tuple[Circular, Array]:
    """The elements, or harmless ones where they describe no ellipse, and where they do."""
    valid = (elements.semi_major_axis > 0) & (abs(elements.eccentricity) < 1) & jnp.isfinite(sum(elements))
    return circular_from_keplerian(
        jax.tree.map(lambda x, y: jnp.where(valid, x, y), elements, _STAND_IN)
    ), valid


def phase_since_node(elements: Circular) -> Array:
    """The mean latitude [rad] that osculating elements have gained since their node, give or take turns."""
    return elements.latitude - theory.mean_latitude_of_node(elements.ex, elements.ey)


def seconds_to_node(mean: Circular, guess: Array) -> Array:
    """The time [s] to the true ascending node that is nearest to `guess` [s]."""
    rate = theory.secular_rates(mean).latitude

    def step(delay: Array) -> Array:
        phase = phase_since_node(theory.osculating(theory.advanced(mean, delay)))
        return delay - wrap_signed(phase, math.tau) / rate

    return fixed_point(step, guess, 6)


def guess_of_last_node(mean: Circular) -> Array:
    """The time [s] to the last true ascending node, to within some seconds."""
    rate = theory.secular_rates(mean).latitude
    phase = wrap(phase_since_node(theory.osculating(mean)) + rate * NODE_TOLERANCE, math.tau)
    return -phase / rate


@jax.jit
def _at_node(elements: Keplerian) -> tuple[Keplerian, Array]:
    mean = circular_from_keplerian(elements)
    delay = seconds_to_node(mean, guess_of_last_node(mean))
    return _advanced(elements, delay), delay


@jax.jit
def _advanced(elements: Keplerian, seconds: Array) -> Keplerian:
    return keplerian_from_circular(theory.advanced(circular_from_keplerian(elements), seconds))


@jax.jit
def _osculating_from_mean(elements: Keplerian) -> Keplerian:
    return keplerian_from_circular(theory.osculating(circular_from_keplerian(elements)))


@jax.jit
def _mean_from_osculating(elements: Keplerian) -> Keplerian:
    return keplerian_from_circular(theory.averaged(circular_from_keplerian(elements)))
