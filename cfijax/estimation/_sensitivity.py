"""How the result of a fit moves with its inputs: from the normal equations, not from the iterations."""

from typing import Any

import jax
from jax import Array

from cfijax.estimation._gauss_newton import Search
from cfijax.estimation._least_squares import Objective
from cfijax.estimation._problem import Problem
from cfijax.estimation._unknowns import values_of
from cfijax.orbit._orbit import Orbit


def with_derivatives(problem: Problem, objective: Objective, search: Search) -> Search:
    """A search that ran on a frozen copy of `problem`, with values, residuals and orbit that follow it again.

    As in Gauss-Newton, terms of the residuals times their second derivatives are left out.
    """
    values, residuals, orbit = _solution(problem, objective, search)
    return search._replace(values=values, best=search.best._replace(residuals=residuals, orbit=orbit))


@jax.custom_jvp
def _solution(problem: Problem, objective: Objective, search: Search) -> tuple[Array, Array, Orbit]:
    return search.values, search.best.residuals, search.best.orbit


@_solution.defjvp
def _solution_jvp(primals: tuple[Problem, Objective, Search], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
    (problem, objective, search), change = primals, tangents[0]

    def misfit(problem: Problem) -> Array:
        moved = objective.replace(prior=values_of(problem.model, problem.unknowns))
        return moved.misfit(search.values, problem.residuals(search.values)[0], search.weights)

    def doubled_if_sigma(path: tuple[Any, ...], leaf: Array) -> Array:
        """A sigma scales the Jacobian as much as it scales the residuals."""
        return 2 * leaf if getattr(path[-1], "name", "") == "sigma" else leaf

    pull = jax.jvp(misfit, (problem,), (jax.tree.map_with_path(doubled_if_sigma, change),))[1]
    root, design = search.solution.root, objective.design(search.best.jacobian, search.weights)
    shift = -root @ ((design @ root).T @ pull)
    _, (residuals, orbit) = jax.jvp(Problem.residuals, (problem, search.values), (change, shift))
    return _solution(*primals), (shift, residuals, orbit)
