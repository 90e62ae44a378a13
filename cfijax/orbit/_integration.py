"""The integration of one tile of orbits, which share each evaluation of the forces."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from cfijax.forces import ForceModel, Impulse
from cfijax.forces._force import Situation
from cfijax.forces._model import Dynamics
from cfijax.forces._radiation import sunlight_over_step
from cfijax.forces._surroundings import Surroundings, surroundings_at, surroundings_within
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._runge_kutta import runge_kutta_step, stage_fractions
from cfijax.time import Earth, Epoch


class Members(NamedTuple):
    """What differs between the N orbits of a tile. Their `epoch` is None if they share one."""

    position: Array
    velocity: Array
    epoch: Epoch | None
    parameters: dict[str, Array]


class Run(Pytree):
    """What all orbits share. `epoch` has shape (1,), or is None if each has its own."""

    forces: ForceModel
    earth: Earth
    epoch: Epoch | None
    step: Array
    steps: int = static()

    def start(self, members: Members) -> Epoch:
        """The first epoch: one for all members, or one for each."""
        start = members.epoch or self.epoch
        assert start is not None
        return start


class Track(NamedTuple):
    """For each orbit: the times of its nodes, the motion there, and for how long it stayed aloft."""

    times: Array
    motion: Array
    lifetime: Array


class Grid(NamedTuple):
    """The nodes `(M, 1 or N)`, in seconds from the start. A step begins at each; the last one has no length.

    A break in the forces is a pair of nodes at one time. `regime` is a time inside the stretch of constant
    forces to which a step belongs. `passes[j]` marks the empty step in which break j is passed.
    """

    times: Array
    lengths: Array
    regime: Array
    passes: Array


def integrate(members: Members, run: Run) -> Track:
    """Fixed-step RK8. An orbit that re-enters keeps its last state, so that its numbers stay finite."""
    forces, start = run.forces._with_per_orbit(members.parameters), run.start(members)
    dynamics, grid = Dynamics(forces), _grid(forces, start, run.step, run.steps)
    sunlight = jax.checkpoint(
        functools.partial(sunlight_over_step, fractions=stage_fractions()), prevent_cse=False
    )

    # Reverse mode keeps only the state at each stage, and works the forces out again.
    @functools.partial(jax.checkpoint, prevent_cse=False)
    def accelerate(
        stage: tuple[Surroundings, Array], position: Array, velocity: Array
    ) -> tuple[Array, Array]:
        return dynamics(Situation(stage[0], position, velocity, stage[1]))

    def advance(carry: Any, inputs: Any) -> tuple[Any, tuple[Array, Array]]:
        (position, velocity, aloft), (length, passes, samples) = carry, inputs
        stages = (
            surroundings_within(samples, length, stage_fractions()),
            sunlight(position, velocity, samples.sun[1], length),
        )
        r, v, acceleration, fallen = runge_kutta_step(accelerate, stages, position, velocity, length[:, None])
        v += _kicks(forces, passes, r, v, run.step > 0)
        flies = aloft & ~fallen
        r, v = (jnp.where(flies[:, None], new, old) for new, old in ((r, position), (v, velocity)))
        return (r, v, flies), (jnp.stack([position, velocity, acceleration], axis=1), aloft)

    initial = members.position, members.velocity, jnp.ones(len(members.position), bool)
    inputs = grid.lengths, grid.passes, _samples(start, grid, run.earth)
    motion, reached = lax.scan(advance, initial, inputs)[1]
    times = jnp.broadcast_to(grid.times, reached.shape)
    return Track(times.T, motion.swapaxes(0, 1), jnp.where(reached, abs(times), 0.0).max(axis=0))


def _grid(forces: ForceModel, start: Epoch, step: Array, steps: int) -> Grid:
    sign, span = jnp.sign(step), abs(step) * steps
    times = jnp.broadcast_to(abs(step) * jnp.arange(steps + 1.0)[:, None], (steps + 1, *start.shape))
    passes = jnp.zeros((len(times), 0, *start.shape), bool)
    breaks = [sign * (epoch - start) for force in forces.extra for epoch in force._breaks]
    if breaks:
        delays = jnp.stack(breaks)
        inside = ((delays > 0) | ((delays == 0) & (sign > 0))) & (delays < span)
        times = jnp.concatenate([times, jnp.repeat(jnp.where(inside, delays, span), 2, axis=0)])
        order = jnp.argsort(times, axis=0, stable=True)
        times = jnp.take_along_axis(times, order, axis=0)
        passes = inside & (order[:, None] == steps + 1 + 2 * jnp.arange(len(breaks))[:, None])
    lengths = jnp.diff(times, axis=0, append=times[-1:])
    regime = lax.cummax(lax.stop_gradient(jnp.where(lengths > 0, times + lengths / 2, 0.0)))
    return Grid(sign * times, sign * lengths, sign * regime, passes)


def _samples(start: Epoch, grid: Grid, earth: Earth) -> Surroundings:
    """The surroundings at the start, the middle and the end of every step: `(M, 3, 1 or N)`."""
    both = surroundings_at(start + jnp.stack([grid.times, grid.times + grid.lengths / 2], axis=1), earth)
    samples = jax.tree.map(
        lambda leaf: jnp.concatenate([leaf, jnp.concatenate([leaf[1:, :1], leaf[-1:, :1]])], axis=1), both
    )
    return samples.replace(regime=(start + grid.regime[:, None]).broadcast_to(samples.epoch.shape))


def _kicks(forces: ForceModel, passes: Array, position: Array, velocity: Array, forwards: Array) -> Array:
    owners = [force for force in forces.extra for _ in force._breaks]
    kicks = [
        passed[:, None] * force._kick(position, velocity, forwards)
        for force, passed in zip(owners, passes, strict=True)
        if isinstance(force, Impulse)
    ]
    return sum(kicks, jnp.zeros(()))
