"""The same problem, minimised by any optax optimiser."""

from typing import Any

import jax
import jax.numpy as jnp
import optax
from jax import Array, lax

from cfijax.estimation._least_squares import Objective, solve
from cfijax.estimation._problem import Problem, linearise


def descend(
    problem: Problem, objective: Objective, values: Array, optimizer: optax.GradientTransformation, steps: int
) -> tuple[Array, Array]:
    """The values after at most `steps` updates, and how many were made.

    The optimiser sees coordinates in which the first linearisation is a round bowl with its bottom at distance 1
    at most. Metres, metres a second and coefficients then all suit one learning rate, such as 0.05.
    """

    def weighted(values: Array) -> tuple[Array, Array]:
        residuals, jacobian, _ = linearise(problem, values)
        weights = objective.weights(residuals, jnp.bool_(True))
        failed = jnp.where(jnp.isnan(residuals).any(), jnp.inf, 0.0)
        return objective.design(jacobian, weights), objective.misfit(values, residuals, weights) + failed

    first = solve(*weighted(values))
    scale = jnp.maximum(first.gain, 1.0)
    axes = first.root * jnp.sqrt(scale)

    # The Jacobian gives the gradient too, which spares the compilation of a reverse pass.
    def loss_and_gradient(point: Array) -> tuple[Array, Array]:
        design, misfit = weighted(values + axes @ point)
        return misfit @ misfit / (2 * scale), axes.T @ (design.T @ misfit) / scale

    loss = jax.custom_vjp(lambda point: loss_and_gradient(point)[0])
    loss.defvjp(loss_and_gradient, lambda gradient, cotangent: (cotangent * gradient,))
    optimizer = optax.with_extra_args_support(optimizer)

    def update(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        point, memory, count, _ = carry
        value, gradient = loss_and_gradient(point)
        change, memory = optimizer.update(gradient, memory, point, value=value, grad=gradient, value_fn=loss)
        moving = scale * gradient @ gradient > 1e-5
        return jnp.where(moving, point + change, point), memory, count + moving, moving

    origin = jnp.zeros_like(values)
    start = origin, optimizer.init(origin), jnp.int32(0), jnp.bool_(True)
    point, _, count, _ = lax.while_loop(lambda carry: carry[3] & (carry[2] < steps), update, start)
    return values + axes @ point, count
