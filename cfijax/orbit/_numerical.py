"""The result of a numerical integration, as an orbit."""

import math

import jax.numpy as jnp
from jax import Array, lax

from cfijax.frames import State
from cfijax.frames._graph import as_frame, warn_beyond_tables
from cfijax.numerics._batching import map_tiles
from cfijax.numerics._checks import as_instance, is_traced
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._roots import with_rate
from cfijax.numerics._status import Status, status_where
from cfijax.numerics._trig import polynomial
from cfijax.orbit._interpolated import END_TOLERANCE
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

_STATES_A_TILE = 50_000


class NumericalOrbit(Orbit):
    """What `propagate` returns: the integrator's steps in GCRF, and a polynomial of degree 7 within each."""

    start: Epoch
    # Seconds from the start to each node; they fall in a backward run.
    _times: Array
    # Position, velocity and acceleration at each node: (..., nodes, 3, 3).
    _motion: Array
    # Seconds from the start for which the motion is valid, or -1, and the status from then on.
    _lifetime: Array
    _failure: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self._lifetime.shape

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        duration = self._times[..., -1]
        return self.start + jnp.minimum(duration, 0.0), self.start + jnp.maximum(duration, 0.0)

    @property
    def status(self) -> Array:
        """For each orbit, `Status.OK` if it lasts to the end, and otherwise why it does not."""
        return self._failure.astype(jnp.int32)

    @property
    def end(self) -> Epoch:
        """For each orbit, the last epoch that it reached: for one that re-entered, the last step before."""
        return self.start + jnp.sign(self._times[..., -1]) * jnp.maximum(self._lifetime, 0.0)

    def state(
        self, epoch: Epoch, frame: str = "EF", *, acceleration: bool = False, earth: Earth | None = None
    ) -> State:
        epoch, frame, earth = (
            as_instance(epoch, "epoch", Epoch),
            as_frame(frame),
            as_earth(earth or self.earth),
        )
        tile = max(_STATES_A_TILE // max(math.prod(epoch.shape), 1), 8)
        if len(self.shape) != 1 or len(self) <= tile or acceleration:
            return super().state(epoch, frame, acceleration=acceleration, earth=earth)
        # Done whole, a large batch would need ten times the memory of its result.
        warn_beyond_tables(epoch, self._frame, frame, earth)
        r, v, status = map_tiles(_tile_states, self._with_earth(None), _Request(epoch, frame, earth), tile)
        state = State(r, v, epoch, frame, status=status)
        if not is_traced(state):
            self._refuse_uncovered(state, earth)
        return state

    @property
    def _frame(self) -> str:
        return "GCRF"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        sign = jnp.where(self._times[-1] < 0, -1.0, 1.0)
        nodes, elapsed = abs(self._times), sign * (epoch - self.start)
        status = status_where(
            (self._lifetime < 0, self.status),
            (~((elapsed >= -END_TOLERANCE) & (elapsed <= nodes[-1] + END_TOLERANCE)), Status.OUT_OF_RANGE),
            (elapsed > self._lifetime + END_TOLERANCE, self.status),
        )
        elapsed = jnp.where(status == Status.OK, elapsed, 0.0)
        # A manoeuvre has not yet happened at its own epoch, whichever way the run went.
        sought = jnp.clip(lax.stop_gradient(elapsed) - sign * 1e-9, 1e-12, self._lifetime - 1e-9)
        index = jnp.clip(jnp.searchsorted(nodes, sought) - 1, 0, len(nodes) - 2)
        index = jnp.where((elapsed <= 0) & (sign > 0), 0, index)
        position, velocity = with_rate(lambda time: self._within_step(index, time), sign * elapsed)
        return position, velocity, status

    def _within_step(self, index: Array, time: Array) -> Array:
        """The quintic through both ends of a step, bent so that it also meets the nodes before and after."""
        begin, length = self._times[index], self._times[index + 1] - self._times[index]
        empty = length == 0
        step = jnp.where(empty, 1.0, length)
        quintic = _quintic(self._motion[index], self._motion[index + 1], step[:, None])
        fraction = ((time - begin) / step)[:, None]

        def misfit(node: Array, default: float) -> tuple[Array, Array, Array]:
            """Where a further node lies, whether it can be used, and the quintic's scaled miss there."""
            node = jnp.clip(node, 0, len(self._times) - 1)
            place = (self._times[node] - begin) / step
            usable = ((abs(place - 0.5) > 1) & (abs(self._times[node]) <= self._lifetime) & ~empty)[:, None]
            place = jnp.where(usable, place[:, None], default)
            miss = (self._motion[node, 0] - polynomial(place, quintic)) / (place * (place - 1)) ** 3
            return place, usable, jnp.where(usable, miss, 0.0)

        (before, has_before, early), (after, has_after, late) = misfit(index - 1, -1), misfit(index + 2, 2)
        between = early + (late - early) * (fraction - before) / (after - before)
        bend = jnp.where(has_before & has_after, between, early + late)
        return polynomial(fraction, quintic) + (fraction * (fraction - 1)) ** 3 * bend


class _Request(Pytree):
    epoch: Epoch
    frame: str = static()
    earth: Earth


def _tile_states(orbits: NumericalOrbit, request: _Request) -> tuple[Array, Array, Array]:
    state = orbits._states(request.epoch, request.earth).to(request.frame, earth=request.earth)
    return state.position, state.velocity, state._status


def _quintic(first: Array, last: Array, step: Array) -> list[Array]:
    """Coefficients, in the fraction of the step, of the polynomial with this motion at its two ends."""
    (r0, v0, a0), (r1, v1, a1) = jnp.unstack(first, axis=1), jnp.unstack(last, axis=1)
    r = r1 - r0 - step * (v0 + step * a0 / 2)
    v, a = step * (v1 - v0 - step * a0), step**2 * (a1 - a0)
    return [
        r0,
        step * v0,
        step**2 * a0 / 2,
        10 * r - 4 * v + a / 2,
        -15 * r + 7 * v - a,
        6 * r - 3 * v + a / 2,
    ]
