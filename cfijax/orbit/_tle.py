"""Orbits given by two-line element sets (conventions 6.2.4 and 6.4.3)."""

import copy
import difflib
from collections.abc import Sequence
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.frames import State
from cfijax.numerics._checks import (
    array_module,
    as_finite,
    as_float,
    as_instance,
    as_positive,
    broadcast_shapes,
)
from cfijax.orbit import _tle_labels
from cfijax.orbit._kepler import as_eccentricity
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._tle_states import ElementSets, element_sets, jacobians, locate, states
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

ELEMENTS = (
    "mean_motion",
    "eccentricity",
    "inclination",
    "raan",
    "argument_of_perigee",
    "mean_anomaly",
    "bstar",
)


def _label(key: str, meaning: str) -> Any:
    return property(lambda orbit: _tle_labels.unpacked(orbit._labels, key), doc=meaning)


class TleOrbit(Orbit):
    """An element set, or an array of them, propagated by SGP4.

    The elements are SGP4's mean elements in TEME: `mean_motion` [deg/s] as Kozai defines it, angles [deg],
    and the drag term `bstar` [1/m], which is a TLE's B* divided by the Earth radius of 6378135 m. Time since
    `epoch` is elapsed time, so a leap second counts. The other arguments are labels: they do not move the
    orbit, and are kept for picking and writing sets.

    >>> orbit = TleOrbit(Epoch.parse("2024-01-01"), 0.06, 0.001, 98.0, 0.0, 90.0, 0.0, name="DEMO")
    >>> orbit.name, orbit.state(orbit.epoch + 600.0, "TEME").position.shape
    ('DEMO', (3,))
    """

    epoch: Epoch
    mean_motion: Array
    eccentricity: Array
    inclination: Array
    raan: Array
    argument_of_perigee: Array
    mean_anomaly: Array
    bstar: Array
    _labels: Array

    name = _label("name", "The object's name, or an empty text.")
    number = _label("number", "The catalogue number.")
    designator = _label("designator", "The international designator, such as 1998-067A, or an empty text.")
    classification = _label("classification", "U for unclassified.")
    set_number = _label("set_number", "The running number of the element set.")
    revolution = _label("revolution", "The number of the revolution at the epoch.")
    mean_motion_rate = _label("mean_motion_rate", "[deg/s2], which SGP4 does not use.")
    mean_motion_acceleration = _label("mean_motion_acceleration", "[deg/s3], which SGP4 does not use.")

    def __init__(
        self,
        epoch: Epoch,
        mean_motion: ArrayLike,
        eccentricity: ArrayLike,
        inclination: ArrayLike,
        raan: ArrayLike,
        argument_of_perigee: ArrayLike,
        mean_anomaly: ArrayLike,
        bstar: ArrayLike = 0.0,
        *,
        name: str | Sequence[str] = "",
        number: ArrayLike = 99999,
        designator: str | Sequence[str] = "",
        classification: str | Sequence[str] = "U",
        set_number: ArrayLike = 999,
        revolution: ArrayLike = 0,
        mean_motion_rate: ArrayLike = 0.0,
        mean_motion_acceleration: ArrayLike = 0.0,
        earth: Earth | None = None,
    ) -> None:
        values = mean_motion, eccentricity, inclination, raan, argument_of_perigee, mean_anomaly, bstar
        self._set_elements(epoch, dict(zip(ELEMENTS, values, strict=True)))
        numbers = number, revolution, set_number, mean_motion_rate, mean_motion_acceleration
        labels = dict(zip(_tle_labels.LABELS, (*numbers, classification, designator, name), strict=True))
        self._set(_labels=_tle_labels.packed(labels, self.shape), earth=earth)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mean_motion.shape

    def replace(self, **changes: Any) -> Self:
        """A copy with some elements or labels changed. Arrays of new elements give an array of orbits."""
        if unknown := changes.keys() - {"epoch", "earth", *ELEMENTS, *_tle_labels.LABELS}:
            raise InputError(
                f"an element set has no {min(unknown)!r}; its elements are {', '.join(ELEMENTS)}"
            )

        def current(*keys: str) -> dict[str, Any]:
            return {key: changes[key] if key in changes else getattr(self, key) for key in keys}

        orbit = copy.copy(self)
        orbit._set_elements(changes.get("epoch", self.epoch), current(*ELEMENTS))
        if changes.keys() & set(_tle_labels.LABELS):
            labels = _tle_labels.packed(current(*_tle_labels.LABELS), orbit.shape)
        else:
            labels = array_module(self._labels).broadcast_to(
                self._labels, (*orbit.shape, self._labels.shape[-1])
            )
        orbit._set(_labels=labels, **current("earth"))
        return orbit

    def select(self, key: int | str | Sequence[int | str]) -> Self:
        """The object with this catalogue number, name or designator; for a list of them, an array of orbits.

        Letter case does not matter. Of several sets of one object, this takes the latest.
        """
        sets = self[np.ones(self.shape, bool)]
        numbers, ages = sets.number, np.asarray(Epoch(0.0) - sets.epoch)
        keys = np.asarray(key, object)
        texts = (
            np.strings.upper([sets.name, sets.designator])
            if any(isinstance(k, str) for k in keys.flat)
            else None
        )
        rows = [_matches(one, numbers, texts) for one in keys.flat]
        return sets[np.array([found[ages[found].argmin()] for found in rows], int).reshape(keys.shape)]

    def jacobian(self, epoch: Epoch) -> Array:
        """The derivatives of the state in TEME by the elements: `(N, T, 6, 7)` for N sets at T epochs.

        Rows are position and velocity; columns are the elements in the order of the constructor, from
        `mean_motion` to `bstar`. This is `jax.jacfwd` of `state`, tiled for speed. It is NaN where that is.
        """
        return jacobians(self._sets(as_earth(self.earth)), as_instance(epoch, "epoch", Epoch))

    def __repr__(self) -> str:
        if self.shape or not isinstance(self._labels, np.ndarray | Array) or array_module(self) is jnp:
            return super().__repr__()
        return super().__repr__().replace("(", f"(name={self.name!r}, number={self.number}, ", 1)

    @property
    def _frame(self) -> str:
        return "TEME"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        return locate(self._sets(earth), epoch)

    def _states(self, epoch: Epoch, earth: Earth) -> State:
        return states(self._sets(earth), epoch)

    def _sets(self, earth: Earth) -> ElementSets:
        values = tuple(getattr(self, key) for key in ELEMENTS)
        return element_sets(self.epoch, values, earth)

    def _set_elements(self, epoch: Epoch, given: dict[str, ArrayLike]) -> None:
        elements = {key: as_finite(value, key) for key, value in given.items()}
        as_positive(elements["mean_motion"], "mean_motion")
        as_finite(
            elements["mean_motion"], "mean_motion", high=1.0, unit="deg/s", hint="is it in revolutions a day?"
        )
        as_eccentricity(elements["eccentricity"])
        as_finite(elements["inclination"], "inclination", 0.0, 180.0, "deg")
        shapes = {key: value.shape for key, value in elements.items()}
        shape = broadcast_shapes(epoch=as_instance(epoch, "epoch", Epoch).shape, **shapes)
        spread = {key: array_module(value).broadcast_to(value, shape) for key, value in elements.items()}
        self._set(
            epoch=epoch.broadcast_to(shape), **{key: as_float(value, key) for key, value in spread.items()}
        )


def _matches(key: Any, numbers: np.ndarray, texts: np.ndarray | None) -> np.ndarray:
    """The rows of the one object that `key` stands for."""
    word = str(key).strip().upper()
    rows = (
        np.flatnonzero(np.any(texts == word, axis=0)) if isinstance(key, str) and word else np.zeros(0, int)
    )
    if not rows.size and word.isdecimal():
        rows = np.flatnonzero(numbers == int(word))
    if not rows.size:
        names = [] if texts is None or not word else texts[0].tolist()
        near = [name for name in names if word in name][:3] or difflib.get_close_matches(word, names, 3)
        raise InputError(
            f"no element set is of {key!r}" + (f"; similar are {', '.join(near)}" if near else "")
        )
    if len(objects := np.unique(numbers[rows])) > 1:
        listed = ", ".join(map(str, objects[:5]))
        raise InputError(
            f"{len(objects)} objects are called {key!r}: pick one by its number, such as {listed}"
        )
    return rows
