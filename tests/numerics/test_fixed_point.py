import jax
import jax.numpy as jnp
import pytest

from cfijax.numerics._fixed_point import fixed_point


def test_a_fixed_point_has_the_implicit_derivatives():
    def root(c):
        return fixed_point(lambda x: c + 0.1 * x * x, jnp.zeros(()), 40)

    # The point is 5 (1 - sqrt(1 - 0.4 c)).
    assert root(0.9) == pytest.approx(1.0, abs=1e-14)
    assert jax.grad(root)(0.9) == pytest.approx(1 / 0.8, abs=1e-13)
    assert jax.jacfwd(jax.grad(root))(0.9) == pytest.approx(0.2 / 0.8**3, abs=1e-12)
