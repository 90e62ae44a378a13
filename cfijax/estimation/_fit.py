"""Orbit determination."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax._errors import InputError, SolverError, warn
from cfijax.estimation._analytic import off_singularities
from cfijax.estimation._gauss_newton import ARCS_IN_REVOLUTIONS, ROBUST, WHOLE, Plan, Search, gauss_newton
from cfijax.estimation._least_squares import LOSSES, Objective
from cfijax.estimation._problem import Problem, all_epochs, sigma_of
from cfijax.estimation._result import OrbitFit
from cfijax.estimation._sensitivity import with_derivatives
from cfijax.estimation._setup import Data, problem_of, starting_model
from cfijax.estimation._unknowns import select, values_of
from cfijax.forces import ForceModel
from cfijax.frames import State
from cfijax.numerics._checks import array_module, as_choice, as_count, as_positive, is_traced
from cfijax.numerics._compiling import light_jit
from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._status import Status, status_where
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth
from cfijax.time._earth import as_earth

# Residuals this many times their stated sigma, or this many metres without one, come from a wrong orbit.
_UNBELIEVABLE = 30.0
_UNBELIEVABLE_WITHOUT_SIGMA = 1e5
# From here on, the errors are so much larger than the sigmas that the covariance misleads.
_DOUBTFUL = 3.0


def fit_orbit(
    measurements: Data,
    forces: ForceModel | None = None,
    *,
    guess: State | Orbit | None = None,
    model: str | None = None,
    estimate: Sequence[str] | None = None,
    priors: Mapping[str, ArrayLike] | None = None,
    loss: str = "squared",
    reject: ArrayLike | None = None,
    optimizer: Any = None,
    max_iterations: int | None = None,
    step: ArrayLike | None = None,
    steps: int | None = None,
    method: str = "rk8",
    earth: Earth | None = None,
    callback: Callable[[int, float], None] | None = None,
) -> OrbitFit:
    """Fit an orbit to `measurements`, or to the positions of a series of states.

    Args:
        forces: the forces of the numerical orbit.
        guess: a state or an orbit to start from. An orbit with neither `forces` nor `model` has its own
            parameters fitted. Without a guess, the fit finds one from positions, or from ranges and angles.
        model: the kind of orbit to fit: "numerical", "tle", "mean" or "two-body".
        estimate: the names of the unknowns, such as `"state"`, `"forces.drag.cd"`, `"orbit.inclination"`,
            `"measurements[*].bias"` or `"forces.gravity.c[2, 0]"`. By default the state, cd and cp, or
            the elements.
        priors: by name, the standard deviations of unknowns around their starting values.
        loss: "squared", or the robust "huber" or "cauchy".
        reject: edit out observations that are this many sigmas off.
        optimizer: an optax optimiser, in place of damped Gauss-Newton.
        max_iterations: by default 40, or 1000 for an optax optimiser.
        step, steps: the integrator's step [s] and their number. By default they suit the orbit and the data.
        method: the integrator, as for `propagate`. "multistep" runs faster, and takes longer to compile.
        callback: gets the number and the weighted RMS of each Gauss-Newton iteration.

    Unknowns that the data cannot tell apart raise `SolverError`. A fit that does not converge is returned
    with a warning. Under `jit` or `vmap` both are a `status`.
    """
    start, rough = starting_model(measurements, forces, guess, model, earth)
    problem = problem_of(start, estimate, step, steps, method, earth)
    _check_data(problem)
    limit = as_count(
        (1000 if optimizer else 40) if max_iterations is None else max_iterations, "max_iterations"
    )
    reject = None if reject is None else as_positive(reject, "reject")
    weights = _prior_weights(problem, priors or {})
    given = problem, weights, reject
    frozen, weights, reject = lax.stop_gradient(given) if is_traced(given) else given
    plan, values = _plan(frozen, weights, reject, as_choice(loss, "loss", LOSSES), limit)

    def report(search: Search) -> None:
        if callback is not None:
            callback(
                int(search.iterations), float(np.sqrt(np.nanmean(np.asarray(search.best.residuals) ** 2)))
            )

    if optimizer is None:
        search = gauss_newton(frozen, plan, values, 0 if rough else WHOLE, report)
    else:
        from cfijax.estimation._descent import descend  # optax is slow to import

        values, count = descend(frozen, plan.objective, values, optimizer, limit)
        judged = gauss_newton(frozen, plan._replace(max_iterations=jnp.int32(0)), values, ROBUST, None)
        search = judged._replace(iterations=count)
    if is_traced(problem):
        search = with_derivatives(problem, plan.objective, search)
    fit = _result(problem, search, weights)
    if not is_traced(fit):
        _complain(fit, search)
    return fit


def _check_data(problem: Problem) -> None:
    epochs, earth = all_epochs(problem.model.measurements), as_earth(problem.earth)
    earth._warn_beyond_tables(epochs.days)
    if problem.model.forces is not None:
        problem.model.forces._check_weather(epochs, earth)


def _prior_weights(problem: Problem, priors: Mapping[str, ArrayLike]) -> Array:
    xp = array_module(priors)
    weights, held = xp.zeros(len(problem.unknowns)), set[int]()
    for name, sigma in priors.items():
        chosen, sigma = select(problem.model, [name]), as_positive(sigma, f"the prior of {name}")
        places = [problem.unknowns.index(unknown) for unknown in chosen if unknown in problem.unknowns]
        if not places:
            raise InputError(f"{name} has a prior but is not estimated")
        if sigma.size not in (1, len(places)):
            raise InputError(f"the prior of {name} needs 1 or {len(places)} standard deviations")
        inverse = xp.broadcast_to(1 / xp.ravel(xp.asarray(sigma)), len(places))
        spread = np.eye(len(weights))[places]
        weights, held = xp.where(spread.any(axis=0), inverse @ spread, weights), held | set(places)
    count = sum(np.size(one.values) for one in problem.model.measurements)
    # Without sigmas, one number more is needed to tell the size of the errors.
    if count + len(held) < len(weights) + _lacks_sigmas(problem):
        raise InputError(f"too few measurements: {count} numbers cannot determine {len(weights)} unknowns")
    return weights


def _lacks_sigmas(problem: Problem) -> bool:
    return any(one.sigma is None for one in problem.model.measurements)


@jax.jit(static_argnums=3)
def _plan(
    problem: Problem, prior_weights: Array, reject: Array | None, loss: str, limit: int
) -> tuple[Plan, Array]:
    """The stages of the search, and the values from which it starts."""
    seconds, observation = problem.rows()
    state = problem.model.state
    radius = 7e6 if state is None else jnp.linalg.norm(state.position)
    revolution = 2 * np.pi * jnp.sqrt(radius**3 / EARTH_MU)
    # A short arc holds at least twice the numbers that a state has.
    shortest = jnp.sort(seconds)[min(11, len(seconds) - 1)]
    horizons = jnp.maximum(revolution * np.array([*ARCS_IN_REVOLUTIONS, np.inf, np.inf]), shortest)
    names, stages = [unknown.name for unknown in problem.unknowns], np.arange(ROBUST + 1)
    own = np.array([name.startswith(("state", "orbit")) and name != "orbit.bstar" for name in names])
    # A later stage that would be no shorter than the whole is left empty, and so is skipped.
    needed = (horizons < seconds.max()) | (stages >= WHOLE) | (stages == 0)
    arcs, free = (seconds <= horizons[:, None]) & needed[:, None], own | (stages >= WHOLE)[:, None]
    values = values_of(problem.model, problem.unknowns)
    objective = Objective(values, prior_weights, jnp.asarray(observation), reject, loss)
    return Plan(objective, arcs, jnp.asarray(free), jnp.int32(limit)), off_singularities(
        problem.unknowns, values
    )


@light_jit
def _result(problem: Problem, search: Search, prior_weights: Array) -> OrbitFit:
    model, scaled, used = problem.model_at(search.values), search.best.residuals, search.weights > 0
    squares = jnp.where(used, search.weights * scaled**2, 0.0).sum()
    weighted_rms = jnp.sqrt(squares / used.sum())
    covariance = search.solution.root @ search.solution.root.T
    limit = _UNBELIEVABLE
    if _lacks_sigmas(problem):
        covariance *= squares / jnp.maximum(used.sum() - (prior_weights == 0).sum(), 0)
        limit = _UNBELIEVABLE_WITHOUT_SIGMA
    trusted = search.converged & (weighted_rms < limit) & ~jnp.isnan(scaled).any()
    status = status_where(
        (~trusted, Status.NOT_CONVERGED), (search.solution.undetermined.any(), Status.DEGENERATE)
    )
    residuals = tuple(
        part * sigma_of(one) for one, part in zip(model.measurements, problem.split(scaled), strict=True)
    )
    return OrbitFit(
        orbit=search.best.orbit,
        state=model.state,
        forces=model.forces,
        measurements=model.measurements,
        values=search.values,
        covariance=jnp.where(status == Status.OK, covariance, jnp.nan),
        residuals=residuals,
        used=problem.split(used),
        weighted_rms=weighted_rms,
        iterations=search.iterations,
        status=status,
        _problem=problem,
    )


def _complain(fit: OrbitFit, search: Search) -> None:
    if int(fit.status) == Status.DEGENERATE:
        names = ", ".join(np.array(fit.names)[np.asarray(search.solution.undetermined)])
        raise SolverError(f"the measurements cannot tell apart {names}: estimate fewer, or give them priors")
    if int(fit.status) == Status.OK:
        if float(fit.weighted_rms) > _DOUBTFUL and not _lacks_sigmas(fit._problem):
            warn(
                f"the residuals are {float(fit.weighted_rms):.3g} times their sigma, so the orbit is worse than "
                "its covariance says; check the forces, the biases and the sigmas"
            )
        return
    if np.isnan(search.best.residuals).any():
        cause = "the orbit re-enters or fails before the last measurement"
    elif search.converged:
        cause = f"it settled with residuals {float(fit.weighted_rms):.3g} times their sigma"
    else:
        cause = f"it was still moving after {int(fit.iterations)} iterations"
    warn(f"the fit did not converge: {cause}; check the guess, the forces and the sigmas")
