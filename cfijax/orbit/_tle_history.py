"""The successive element sets of one object, as one orbit."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax._errors import InputError
from cfijax.numerics._checks import as_instance, is_traced
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._tle import TleOrbit
from cfijax.orbit._tle_states import locate
from cfijax.time import Earth, Epoch


class TleHistory(Orbit):
    """At each epoch, SGP4 from the nearest of one object's `sets`. The orbit jumps midway between two sets.

    The sets are put in order of time, and of two with the same epoch the later-listed is kept. Traced sets
    must already be in order.
    """

    sets: TleOrbit

    def __init__(self, sets: TleOrbit, *, earth: Earth | None = None) -> None:
        if len(as_instance(sets, "sets", TleOrbit).shape) != 1 or not len(sets):
            raise InputError(f"a history needs a list of element sets, not an array of shape {sets.shape}")
        if not is_traced(sets._labels) and len(objects := np.unique(sets.number)) > 1:
            raise InputError(
                f"a history is of one object, but these sets are of {len(objects)}; "
                f"pick one, as in sets[sets.number == {objects[0]}]"
            )
        if not is_traced(sets.epoch):
            _, last = np.unique(np.asarray(sets.epoch - sets.epoch[0])[::-1], return_index=True)
            sets = sets[len(sets) - 1 - last]
        self._set(sets=sets._with_earth(None), earth=earth or sets.earth)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.sets.shape[:-1]

    @property
    def _frame(self) -> str:
        return "TEME"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        origin = self.sets.epoch[0]
        times = self.sets.epoch - origin
        nearest = jnp.searchsorted((times[1:] + times[:-1]) / 2, epoch - origin, side="right")
        sets = jax.tree.map(lambda leaf: jnp.asarray(leaf)[nearest], self.sets._sets(earth))
        found = jax.vmap(locate)(sets, epoch[:, None])
        return jax.tree.map(lambda leaf: leaf[:, 0], found)
