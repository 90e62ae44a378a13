"""Weighted least squares for piecewise cubics, by any optax optimiser."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from cfijax.numerics._splines import hermite_basis

# The optimiser stops once the gradient has shrunk by this much; it has converged if it has by the second.
FINISHED, CONVERGED = 1e-6, 1e-3


class Samples(NamedTuple):
    """Values of several functions at places among the knots, with the weights of their squared errors.

    `powers` holds, for each sample, the numbers by which the cubics of a function are multiplied and summed.
    """

    place: np.ndarray
    powers: np.ndarray
    values: np.ndarray
    weights: np.ndarray


class HermiteFit(NamedTuple):
    """Coefficients with the axes knot, (value, slope), power and function; and the loss at each step."""

    coefficients: np.ndarray
    losses: np.ndarray
    converged: bool


def design(knots: np.ndarray, place: np.ndarray, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The interval of each sample, and the factors of the coefficients at the interval's two knots."""
    index = np.searchsorted(knots[1:-1], place, side="right")
    width = np.diff(knots)[index]
    basis = np.stack(hermite_basis((place - knots[index]) / width, width), axis=-1)
    return index, (basis[:, :, None] * powers[:, None, :]).reshape(len(place), -1)


def interpolated(
    knots: np.ndarray, coefficients: np.ndarray, place: np.ndarray, powers: np.ndarray
) -> np.ndarray:
    """The functions at the samples."""
    index, factors = design(knots, place, powers)
    rows = coefficients.reshape(len(knots), -1, coefficients.shape[-1])
    return np.einsum("sc,scf->sf", factors, np.concatenate([rows[index], rows[index + 1]], axis=1))


def fit_hermite(
    knots: np.ndarray, start: np.ndarray, samples: Samples, optimizer: Any, steps: int
) -> HermiteFit:
    """Improve the coefficients `start`.

    The samples enter once, as normal equations for each interval. The optimiser sees variables in which each
    knot has unit curvature and each function starts with unit loss, so that no setting has to be tuned.
    """
    residuals = samples.values - interpolated(knots, start, samples.place, samples.powers)
    scale = np.sqrt(np.maximum(np.sum(samples.weights * residuals**2, axis=0), 1e-300))
    gram, moment = _normal_equations(knots, samples, residuals / scale)
    size = moment.shape[-1] // 2
    blocks = np.zeros((len(knots), len(scale), size, size))
    blocks[:-1] += gram[..., :size, :size]
    blocks[1:] += gram[..., size:, size:]
    # A knot that the samples do not determine keeps its start.
    diagonal = np.einsum("...ii->...i", blocks)
    diagonal += np.where(diagonal > 0, 1e-6 * diagonal, 1.0)
    whiten = np.linalg.inv(np.linalg.cholesky(blocks)).mT
    both = np.zeros(gram.shape)
    both[..., :size, :size], both[..., size:, size:] = whiten[:-1], whiten[1:]
    problem = both.mT @ gram @ both / len(scale), np.einsum("kfji,kfj->kfi", both, moment) / len(scale)
    best, losses, shrinkage = _minimise(*problem, optimizer or _default_optimizer(), steps)
    change = np.einsum("kfij,kfj->kif", whiten, np.asarray(best)) * scale
    losses = np.asarray(losses)
    return HermiteFit(
        start + change.reshape(start.shape), losses[~np.isnan(losses)], bool(shrinkage < CONVERGED)
    )


def _normal_equations(
    knots: np.ndarray, samples: Samples, residuals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    index, factors = design(knots, samples.place, samples.powers)
    order = np.argsort(index)
    groups = np.split(order, np.searchsorted(index[order], np.arange(1, len(knots) - 1)))
    weighted = [factors[rows].T * samples.weights[rows].T[:, None] for rows in groups]
    pairs = list(zip(weighted, groups, strict=True))
    gram = np.stack([part @ factors[rows] for part, rows in pairs])
    return gram, np.stack([np.einsum("fcs,sf->fc", part, residuals[rows]) for part, rows in pairs])


@functools.cache
def _default_optimizer() -> Any:
    return optax.lbfgs(linesearch=optax.scale_by_backtracking_linesearch(20, increase_factor=np.inf))


@functools.partial(jax.jit, static_argnums=(2, 3))
def _minimise(gram: Array, moment: Array, optimizer: Any, steps: int) -> tuple[Array, Array, Array]:
    """The best variables visited, the losses (NaN after the end), and how far the gradient shrank."""
    optimizer = optax.with_extra_args_support(optimizer)

    def loss(variables: Array) -> Array:
        pairs = jnp.concatenate([variables[:-1], variables[1:]], axis=-1)
        return 1 + jnp.sum(pairs * (jnp.sum(gram * pairs[..., None, :], axis=-1) - 2 * moment))

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        count, variables, state, losses, best = carry
        value, gradient = jax.value_and_grad(loss)(variables)
        visited = value, jnp.linalg.norm(gradient), variables
        best = jax.tree.map(lambda new, old: jnp.where(value <= best[0], new, old), visited, best)
        updates, state = optimizer.update(
            gradient, state, variables, value=value, grad=gradient, value_fn=loss
        )
        return count + 1, variables + updates, state, losses.at[count].set(value), best

    start = jnp.zeros((len(moment) + 1, moment.shape[1], moment.shape[2] // 2))
    steepness = jnp.linalg.norm(jax.grad(loss)(start))
    carry = 0, start, optimizer.init(start), jnp.full(steps, jnp.nan), (jnp.inf, steepness, start)
    *_, losses, best = lax.while_loop(
        lambda c: (c[0] < steps) & (c[-1][1] > FINISHED * steepness), step, carry
    )
    return best[2], losses, best[1] / jnp.maximum(steepness, 1e-300)
