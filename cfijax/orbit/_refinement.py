"""The motion between the states of a predicted orbit, by numerical integration from both sides."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from cfijax._errors import RangeError
from cfijax.forces import ForceModel
from cfijax.frames import State
from cfijax.numerics._checks import as_instance
from cfijax.orbit._earth_fixed import blend, spin_velocity
from cfijax.orbit._elements import keplerian_from_cartesian
from cfijax.orbit._interpolated import InterpolatedOrbit
from cfijax.orbit._numerical import NumericalOrbit
from cfijax.orbit._orbit import as_single_orbit
from cfijax.orbit._predicted import LEAD, PredictedOrbit, reach_of
from cfijax.orbit._propagate import propagate
from cfijax.time import Correlation, Earth, Epoch

_STEPS_PER_TURN = 64
_MOST_SAMPLES = 2_000_000
# Below this radius [m], the Sun and the Moon move the result by less than a metre.
_LOW_ORBIT = 8.5e6


def refine_orbit(orbit: PredictedOrbit, forces: ForceModel | None = None) -> InterpolatedOrbit:
    """The same states, joined by numerical propagation in place of the zonal theory, and sampled densely.

    The default `forces` are EGM96 to degree 36, and for a high orbit the Sun and the Moon. Drag needs no model,
    because propagating from both sides cancels nearly all of it.
    """
    states = as_instance(as_single_orbit(orbit), "orbit", PredictedOrbit).states
    step = _step(states)
    before, after, joined = _sides(orbit, step)
    steps = 8 * math.ceil(max(before.max(), after.max()) / step / 8)
    if steps * len(before) > _MOST_SAMPLES:
        raise RangeError("these states are too many or too far apart to refine; load them with refine=False")
    high = bool(np.linalg.norm(states.position, axis=-1).max() > _LOW_ORBIT)
    forces = forces or ForceModel(36, sun=high, moon=high)

    # Each side of a state is cut into equal steps. The side before ends one step short of the state.
    index, counts = np.arange(steps + 1), np.ceil(np.stack([before, after]) / step)[..., None]
    fraction = np.minimum(index / counts, 1.0)
    backward = _samples(states, forces, -step, steps, before[:, None] * (fraction[0] - 1))
    forward = _samples(states, forces, step, steps, after[:, None] * fraction[1])
    forward = _joined(forward, backward, fraction[1], np.where(joined, after, np.inf))
    kept = np.hstack(
        [(index < counts[0]) & ~np.roll(joined, 1)[:, None], index < counts[1] + ~joined[:, None]]
    )
    dense = jax.tree.map(lambda *sides: np.concatenate(sides, axis=1)[kept], backward, forward)
    numbers = _numbers(orbit, dense, np.nonzero(kept)[0])
    return InterpolatedOrbit(
        dense, longest_step=1.001 * step, absolute_orbits=numbers, mission=orbit.mission, earth=orbit.earth
    )


def _step(states: State) -> float:
    """The time [s] in which the fastest perigee passage makes a small part of a turn."""
    position, velocity = states.position, states.velocity + spin_velocity(states.position)
    e = np.asarray(keplerian_from_cartesian(position, velocity).eccentricity)
    periods = np.asarray(reach_of(states.position, states.velocity))
    return float(np.min(periods * (1 - e) ** 2 / np.sqrt(1 - e**2))) / _STEPS_PER_TURN


def _sides(orbit: PredictedOrbit, step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How long [s] to propagate before and after each state, and whether that reaches the next state."""
    states = orbit.states
    reach, intervals = (
        np.asarray(reach_of(states.position, states.velocity)),
        np.diff(states.epoch - states.epoch[0]),
    )
    longest = np.maximum(float(orbit.longest_step), reach[:-1] + reach[1:] + 2 * step)
    joined = np.append(intervals <= longest, False)
    after = np.where(joined, np.append(intervals, 0.0), reach)
    return np.where(np.roll(joined, 1), np.roll(after, 1), reach), after, joined


def _samples(states: State, forces: ForceModel, step: float, steps: int, seconds: np.ndarray) -> State:
    # The states go to inertial axes and back, so UT1 drops out, and this Earth has no tables to run out of.
    earth = Earth.cfi(Correlation.constant(tai_minus_utc=0.0))
    orbits = propagate(states, forces, step=step, steps=steps, earth=earth)
    return each_at_own_epochs(orbits._with_earth(None), states.epoch[:, None] + seconds, earth)


@jax.jit
def each_at_own_epochs(orbits: NumericalOrbit, epochs: Epoch, earth: Earth) -> State:
    """The Earth-fixed states of N orbits, each at its own row of epochs `(N, T)`."""
    return jax.vmap(lambda orbit, epoch: orbit.state(epoch, earth=earth))(orbits, epochs)


@jax.jit
def _joined(forward: State, backward: State, fraction: np.ndarray, interval: np.ndarray) -> State:
    """Each forward run, giving way to the backward run of the next state if the interval [s] is finite."""
    joined = jnp.isfinite(interval)[:, None]
    ahead = forward.position, forward.velocity
    back = jax.tree.map(
        lambda own, other: jnp.where(joined[..., None], jnp.roll(other, -1, axis=0), own),
        ahead,
        (backward.position, backward.velocity),
    )
    status = jnp.maximum(forward.status, joined * jnp.roll(backward.status, -1, axis=0))
    return State(*blend(ahead, back, fraction, interval[:, None]), forward.epoch, "EF", status=status)


def _numbers(orbit: PredictedOrbit, dense: State, owners: np.ndarray) -> np.ndarray | None:
    """The absolute orbit of each sample, counted from the state that it was propagated from."""
    if orbit.absolute_orbits is None:
        return None
    north = np.asarray(dense.position)[:, 2] + LEAD * np.asarray(dense.velocity)[:, 2] >= 0
    crossings = np.cumsum(np.append(False, north[1:] & ~north[:-1]))
    origin = dense.epoch[0]
    own_rows = np.searchsorted(dense.epoch - origin, np.asarray(orbit.states.epoch - origin) - 1e-6)
    return (np.asarray(orbit.absolute_orbits) - crossings[own_rows])[owners] + crossings
