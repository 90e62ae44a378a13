import jax
import jax.numpy as jnp
import numpy as np

from cfijax.numerics._secant import secant


def test_roots_have_implicit_derivatives_and_failures_are_flagged():
    def roots(squares):
        guess = jnp.array([5.0, 5.0, 5.0, 0.1])
        wanted = np.array([True, True, False, True])
        root, converged = secant(
            lambda x: x * x - squares, guess, guess + 0.1, longest=1.0, tolerance=1e-13, wanted=wanted
        )
        return root.sum(), (root, converged)

    slopes, (root, converged) = jax.jit(jax.grad(roots, has_aux=True))(jnp.array([2.0, -1.0, 4.0, 400.0]))
    assert converged.tolist() == [True, False, False, True]
    np.testing.assert_allclose(root, [np.sqrt(2), 5.0, 5.0, 20.0], atol=1e-13)
    np.testing.assert_allclose(slopes, [0.5 / np.sqrt(2), 0.0, 0.0, 0.025], atol=1e-13)
