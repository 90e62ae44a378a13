"""What the finder looks for: a geometry that turns a few smooth signals into a signed margin."""

import abc
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from cfijax.numerics._pytree import Pytree

# A tree of arrays and `Triple`s, such as a satellite's position. Time is the last axis of every leaf.
# Signals and their derivatives are finite even where the orbit has failed.
Signals = Any


class Condition(Pytree, abc.ABC):
    """A window is where the `margin` is positive."""

    # How many windows of a stretch the first attempt has room for.
    expected: ClassVar[int] = 36
    # How many `scores` there are.
    peaks: ClassVar[int] = 0

    @abc.abstractmethod
    def margin(self, signals: Signals) -> Array:
        """A number that passes through zero at each event."""

    def clearance(self, signals: Signals, margin: Array) -> Array:
        """How far some signal must move, at the least, before the margin can change its sign."""
        return abs(margin)

    @property
    def cells(self) -> int:
        """Into how many parts to cut a step, so that none holds two turning points of the margin."""
        return 8

    @property
    def shape(self) -> tuple[int, ...]:
        """`(n,)` for an array of conditions, whose leaves all lead with that axis."""
        return ()

    def scores(self, signals: Signals) -> tuple[Array, ...]:
        """Smooth functions whose highest point in each window is wanted."""
        return ()

    def readings(self, signals: Signals) -> tuple[Array, ...]:
        """What to report at the ends of a window and at those points."""
        return ()

    def details(self, times: Array, *readings: Array) -> dict[str, Array]:
        """Named values for each window, from the times and the readings `(..., marks, windows)`."""
        return {}


class Positive(Condition):
    """The one signal is the margin itself."""

    def margin(self, signals: Signals) -> Array:
        return jnp.asarray(signals)
