"""An orbit given by states that are too far apart to interpolate: a predicted orbit (conventions 6.2.2)."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import RangeError
from cfijax.frames import State
from cfijax.numerics._checks import array_module, as_positive, is_traced
from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._pytree import static
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._vectors import dot, norm
from cfijax.orbit._earth_fixed import blended, mean_from_earth_fixed, spin_velocity
from cfijax.orbit._interpolated import as_column, as_series, median_step
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth, Epoch

# A state at a node starts its orbit, although rounding may put it up to this long [s] before the node.
LEAD = 1.0


class PredictedOrbit(Orbit):
    """Mean Keplerian propagation between `states`, usually one at each node, from both sides.

    The last leading axis of `states` is time. The orbit passes through every state, and reaches one
    revolution beyond the first and the last, and into a gap. That is an interval longer than `longest_step`
    [s], by default 2.5 times the median interval. `absolute_orbits` gives the number of each state's orbit.
    """

    states: State
    longest_step: Array
    absolute_orbits: Array | None
    mission: str = static()

    def __init__(
        self,
        states: State,
        *,
        longest_step: ArrayLike | None = None,
        absolute_orbits: ArrayLike | None = None,
        mission: str = "",
        earth: Earth | None = None,
    ) -> None:
        states, steps = as_series(states, earth)
        states = states.to("EF", earth=earth)
        if not is_traced(states):
            unbound = ~np.isfinite(reach_of(states.position, states.velocity))
            if unbound.any():
                raise RangeError(
                    f"the state at {states.epoch[unbound][0].iso(earth=earth)} is not on an ellipse"
                )
        if longest_step is None:
            longest_step = 2.5 * median_step(steps) if steps.size else 1.0
        self._set(
            states=states,
            longest_step=jnp.broadcast_to(as_positive(longest_step, "longest_step"), states.shape[:-1]),
            absolute_orbits=as_column(absolute_orbits, "absolute_orbits", states),
            mission=mission,
            earth=earth,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.states.shape[:-1]

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        reach = reach_of(self.states.position, self.states.velocity)
        reach = array_module(reach).asarray(reach)
        return self.states.epoch[..., 0] - reach[..., 0], self.states.epoch[..., -1] + reach[..., -1]

    @property
    def _frame(self) -> str:
        return "EF"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        nodes = self.states.epoch
        times, wanted = nodes - nodes[0], epoch - nodes[0]
        after = jnp.searchsorted(times, wanted, side="right")
        left, right = jnp.maximum(after - 1, 0), jnp.minimum(after, len(times) - 1)
        joined = (right > left) & (times[right] - times[left] <= self.longest_step)
        nearest = jnp.where(wanted - times[left] < times[right] - wanted, left, right)
        ends = jnp.where(joined, jnp.stack([left, right]), nearest)

        position, velocity = self.states.position, self.states.velocity
        reached = joined | (
            abs(wanted - times[nearest]) <= reach_of(position[nearest], velocity[nearest]) + 1e-6
        )
        status = status_where((~reached & (left == right), Status.OUT_OF_RANGE), (~reached, Status.GAP))
        if len(times) < ends.size:
            mean = jax.tree.map(lambda leaf: leaf[ends], mean_from_earth_fixed(position, velocity))
        else:
            mean = mean_from_earth_fixed(position[ends], velocity[ends])
        return *blended(mean, fill_failed(status[None], epoch - nodes[ends], 0.0)), status

    def _known_numbers(self) -> tuple[Epoch, Array] | None:
        return None if self.absolute_orbits is None else (self.states.epoch + LEAD, self.absolute_orbits)


@jax.jit
def reach_of(position: Array, velocity: Array) -> Array:
    """A little more than the nodal period [s]."""
    velocity += spin_velocity(position)
    a = 1 / (2 / norm(position) - dot(velocity, velocity) / EARTH_MU)
    return 1.01 * math.tau * jnp.sqrt(a**3 / EARTH_MU)
