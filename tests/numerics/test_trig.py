import jax
import numpy as np

from cfijax.numerics import _trig
from tests.checks import assert_gradient

RANDOM = np.random.default_rng(0)


def test_sine_and_cosine_agree_with_the_c_library_up_to_1e9_rad():
    angles = RANDOM.uniform(-1, 1, 100_000) * 10 ** RANDOM.uniform(-3, 9, 100_000)
    np.testing.assert_allclose(_trig.sincos(angles), [np.sin(angles), np.cos(angles)], atol=4e-16, rtol=0)


def test_arctangent_agrees_with_the_c_library_on_and_off_the_axes():
    y, x = np.hstack([RANDOM.normal(size=(2, 100_000)), [[0, 0, 1, -1, 0], [1, -1, 0, 0, 0]]])
    np.testing.assert_allclose(_trig.arctan2(y, x), np.arctan2(y, x), atol=5e-16, rtol=0)


def test_derivatives():
    assert_gradient(lambda x: _trig.arctan2(*_trig.sincos(x[0] * x[1])) * x[0], [0.7, 2.0], 1e-4, rtol=1e-10)
    assert jax.grad(_trig.arctan2, (0, 1))(0.0, 0.0) == (0, 0)


def test_wrapping_never_returns_the_period():
    assert _trig.wrap(np.array([-1e-20, 360.0, 725.0, -5.0]), 360.0).tolist() == [0, 0, 5, 355]
