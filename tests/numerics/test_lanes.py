import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from cfijax.numerics._lanes import in_any_lane, lanewise


def plain(row, shared, fixed):
    return row**3 * shared + fixed, jnp.exp(row * shared)


@pytest.mark.parametrize("derivative", [jax.jacfwd, jax.jacrev, jax.hessian])
def test_lanewise_keeps_the_derivatives(derivative):
    def of(function):
        return jax.jit(derivative(lambda x: jnp.stack(function(x[:3], x[3], 2.0))))(jnp.arange(1.0, 5.0) / 4)

    np.testing.assert_allclose(of(lanewise(plain)), of(plain), rtol=1e-14)


def test_a_branch_on_any_lane_survives_vmap():
    mapped = jax.vmap(lambda row: lax.cond(in_any_lane(row < 0), lambda: row + 1, lambda: row))
    assert mapped(jnp.array([[1.0], [-1.0]])).tolist() == [[2.0], [0.0]]
    assert mapped(jnp.array([[1.0], [3.0]])).tolist() == [[1.0], [3.0]]
