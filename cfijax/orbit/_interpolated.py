"""An orbit given by closely spaced states: a restituted orbit (conventions 6.2.3)."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.frames import State
from cfijax.numerics._checks import array_module, as_instance, as_positive, is_traced
from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._interpolation import lagrange_weights, stencil, weighted_sum
from cfijax.numerics._pytree import static
from cfijax.numerics._status import Status, status_where
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth, Epoch

_NODES = 8
# Half the resolution of a printed time, so that an end that was printed and read back is still covered.
END_TOLERANCE = 5.1e-7


class InterpolatedOrbit(Orbit):
    """The polynomial through four `states` on each side of an epoch, as in ESA's library.

    The last leading axis of `states` is time. An interval longer than `longest_step` [s] is a gap: it is
    reported, never bridged. The default is 2.5 times the median interval, so one state may be missing, and
    at most an eighth of a revolution.
    """

    states: State
    longest_step: Array
    mission: str = static()

    def __init__(
        self,
        states: State,
        *,
        longest_step: ArrayLike | None = None,
        mission: str = "",
        earth: Earth | None = None,
    ) -> None:
        if not as_instance(states, "states", State).shape or not states.shape[-1]:
            raise InputError("an interpolated orbit needs a series of states, with time on their last axis")
        states = states.broadcast()
        steps = states.epoch[..., 1:] - states.epoch[..., :-1]
        if not is_traced(steps) and (np.asarray(steps) <= 0).any():
            late = states.epoch[..., 1:][np.asarray(steps) <= 0][0].iso(earth=earth)
            raise InputError(f"the epochs of the states must rise, and do not at {late}")
        if longest_step is None:
            longest_step = _default_longest_step(states, steps)
        longest_step = jnp.broadcast_to(as_positive(longest_step, "longest_step"), states.shape[:-1])
        self._set(states=states, longest_step=longest_step, mission=mission, earth=earth)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.states.shape[:-1]

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        return self.states.epoch[..., 0], self.states.epoch[..., -1]

    @property
    def _frame(self) -> str:
        return self.states.frame

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        nodes = self.states.epoch
        times, wanted = nodes - nodes[0], epoch - nodes[0]
        interval = jnp.maximum(jnp.searchsorted(times, wanted + END_TOLERANCE, side="right") - 1, 0)
        first, last = (ends[interval] for ends in self._runs(times))
        outside = ~((wanted >= -END_TOLERANCE) & (wanted <= times[-1] + END_TOLERANCE))
        in_gap = (wanted > times[last] + END_TOLERANCE) | (self.states.status[interval] != Status.OK)
        status = status_where((outside, Status.OUT_OF_RANGE), (in_gap, Status.GAP))

        indices, used = stencil(interval, first, last, _NODES)
        offsets = jnp.where(status == Status.OK, nodes[indices] - epoch, indices - interval)
        weights = lagrange_weights(offsets, used)
        position, velocity = (
            weighted_sum(weights, jnp.nan_to_num(part)[indices])
            for part in (self.states.position, self.states.velocity)
        )
        return position, velocity, status

    def _runs(self, times: Array) -> tuple[Array, Array]:
        """For each state, the first and the last of the run without gaps that it belongs to."""
        good = self.states.status == Status.OK
        joined = (jnp.diff(times) <= self.longest_step) & good[:-1] & good[1:]
        index = jnp.arange(len(times))
        first = lax.cummax(jnp.where(jnp.pad(joined, (1, 0)), 0, index))
        return first, lax.cummin(jnp.where(jnp.pad(joined, (0, 1)), len(times), index), reverse=True)


def _default_longest_step(states: State, steps: Array) -> Array:
    xp = array_module(states)
    radius = xp.nanmin(xp.linalg.norm(xp.asarray(states.position), axis=-1), axis=-1)
    eighth = np.pi / 4 * xp.sqrt(radius**3 / EARTH_MU)
    return xp.minimum(2.5 * xp.median(xp.asarray(steps), axis=-1), eighth) if steps.size else eighth
