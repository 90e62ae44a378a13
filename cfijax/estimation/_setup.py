"""From the arguments of `fit_orbit` to a problem."""

import math
from collections.abc import Sequence

import numpy as np
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.estimation._first_guess import state_from_positions
from cfijax.estimation._measurement import Measurement, Position
from cfijax.estimation._problem import Model, Problem, all_epochs
from cfijax.estimation._unknowns import select
from cfijax.forces import ForceModel
from cfijax.frames import State
from cfijax.numerics._checks import as_count, as_instance, as_positive, is_traced
from cfijax.orbit._orbit import Orbit, as_single_orbit
from cfijax.orbit._propagate import propagate, refuse_underground, suitable_step
from cfijax.time import Earth, Epoch

Data = State | Measurement | Sequence[Measurement]


def set_up(
    data: Data,
    forces: ForceModel | None,
    guess: State | Orbit | None,
    estimate: Sequence[str] | None,
    step: ArrayLike | None,
    steps: int | None,
    earth: Earth | None,
) -> Problem:
    """The checked problem."""
    measurements = _measurements(data)
    if isinstance(guess, Orbit):
        if forces is not None:
            raise InputError("an orbit is fitted by its own model; to fit with forces, give a state as guess")
        model, step, steps = Model(None, None, as_single_orbit(guess, "guess"), measurements), 1.0, 1
    else:
        forces = ForceModel() if forces is None else as_instance(forces, "forces", ForceModel)
        state = _start(data, measurements, forces, guess, earth)
        if forces._batch_shape(state):
            raise InputError("a fit takes one state and one satellite; use jax.vmap for many fits")
        model = Model(state, forces, None, measurements)
        step, steps = _steps(state, forces, all_epochs(measurements), step, steps)
    names = (
        _usual_unknowns(model) if estimate is None else [estimate] if isinstance(estimate, str) else estimate
    )
    unknowns = select(model, names)
    if not unknowns:
        raise InputError("there is nothing to estimate")
    return Problem(model, earth, as_positive(step, "step"), steps, unknowns)


def _measurements(data: Data) -> tuple[Measurement, ...]:
    if isinstance(data, State):
        if len(data.shape) != 1:
            raise InputError(f"a fit takes a series of states, not shape {data.shape}; use jax.vmap for many")
        data = Position(data.epoch.broadcast_to(data.shape), data.position, data.frame)
    series = data if isinstance(data, list | tuple) else [data]
    kept = tuple(one for one in series if len(as_instance(one, "each measurement", Measurement).epoch))
    if len(kept) < len(series) or not kept:
        raise InputError("a series of measurements is empty")
    return kept


def _start(
    data: Data,
    measurements: tuple[Measurement, ...],
    forces: ForceModel,
    guess: State | None,
    earth: Earth | None,
) -> State:
    """The first guess in GCRF, no later than the first measurement."""
    epochs = all_epochs(measurements)
    if guess is None:
        if is_traced(measurements):
            raise InputError("under jit or vmap a fit needs a guess")
        return _own_guess(data, measurements, epochs[np.argmin(epochs - epochs[0])], earth)
    refuse_underground(as_instance(guess, "guess", State))
    guess = guess.replace(acceleration=None).to("GCRF", earth=earth)
    if is_traced(guess, epochs) or (early := float(np.min(epochs - guess.epoch))) > -1e-7:
        return guess
    step = suitable_step(guess, forces)
    back = propagate(guess, forces, step=-step, steps=math.ceil(-early / step), earth=earth)
    return back.state(guess.epoch + early, "GCRF")


def _own_guess(data: Data, measurements: tuple[Measurement, ...], at: Epoch, earth: Earth | None) -> State:
    positions = [one for one in measurements if isinstance(one, Position)]
    if not positions:
        raise InputError("these measurements do not give a first orbit: pass guess=")
    longest = max(positions, key=lambda one: len(one.epoch))
    if len(np.unique(np.asarray(longest.epoch - at))) < 2:
        raise InputError("too few measurements: a first orbit takes positions at two epochs at least")
    seen = (
        data if isinstance(data, State) else State(longest.values, np.zeros(3), longest.epoch, longest.frame)
    )
    refuse_underground(seen)
    seen = seen.to("GCRF", earth=earth)
    hint = np.asarray(seen.velocity) if isinstance(data, State) else None
    return state_from_positions(longest.epoch, np.asarray(seen.position), at, hint)


def _steps(
    state: State, forces: ForceModel, epochs: Epoch, step: ArrayLike | None, steps: int | None
) -> tuple[ArrayLike, int]:
    if step is None:
        if is_traced(state):
            raise InputError("under jit or vmap a fit needs step=")
        step = suitable_step(state, forces)
    if steps is not None:
        return step, as_count(steps, "steps", low=1)
    if is_traced(step, epochs, state.epoch):
        raise InputError("when the epochs are traced, a fit needs steps=, enough to reach the last of them")
    return step, max(
        math.ceil(float(np.max(epochs - state.epoch)) / float(as_positive(step, "step")) - 1e-9), 1
    )


def _usual_unknowns(model: Model) -> list[str]:
    if model.forces is None:
        return ["orbit"]
    optional = {"forces.drag.cd": model.forces.drag, "forces.radiation.cp": model.forces.radiation}
    return ["state", *(name for name, force in optional.items() if force is not None)]
