import jax
import jax.numpy as jnp
import numpy as np
import pytest

import cfijax as cx
from cfijax.forces import GravityField
from cfijax.numerics import _harmonics
from tests.checks import assert_gradient, assert_transforms
from tests.peers import satkit

TOLERANCE_M_S2 = 1e-11
EPOCH = cx.Epoch.parse("2023-10-13")


def positions():
    random = np.random.default_rng(0)
    directions = np.vstack([random.normal(size=(28, 3)), [[0, 0, 1], [0, 0, -1], [1e-9, 0, 1], [1, 0, 0]]])
    radii = np.concatenate([random.uniform(6.4e6, 8e6, 27), [4.2e7], [6.5e6] * 4])
    return directions / np.linalg.norm(directions, axis=1)[:, None] * radii[:, None]


def attraction(field, position, degree, order):
    kept = slice(degree + 1), slice(order + 1)
    harmonics = _harmonics.prepare(field.c[kept], field.s[kept])
    return field.mu / field.radius**2 * _harmonics.gradient(harmonics, position / field.radius)


def expected(position, name, degree, order):
    model = getattr(satkit().gravmodel, name.lower())
    return np.array([satkit().gravity(row, model=model, degree=degree, order=order) for row in position])


@pytest.mark.parametrize(
    ("name", "degree", "order"),
    [("EGM96", 70, 70), ("EGM96", 2, 0), ("EGM96", 13, 5), ("EGM2008", 20, 20)],
)
def test_gravity_agrees_with_satkit_poles_included(name, degree, order):
    found = jax.jit(attraction, static_argnums=(2, 3))(GravityField.named(name), positions(), degree, order)
    np.testing.assert_allclose(found, expected(positions(), name, degree, order), atol=TOLERANCE_M_S2, rtol=0)


def test_a_force_model_gives_that_gravity_in_gcrf():
    forces = cx.ForceModel(36, sun=False, moon=False)
    found = forces.acceleration(cx.State(positions(), np.zeros(3), EPOCH, "EF"))
    fixed = found @ cx.frames.frame_rotation(EPOCH, "GCRF", "EF").T
    np.testing.assert_allclose(fixed, expected(positions(), "EGM96", 36, 36), atol=TOLERANCE_M_S2, rtol=0)


def test_derivatives_at_the_pole_and_in_the_coefficients():
    field = GravityField.named("EGM96")

    def gravity(x):
        changed = field.replace(c=field.c.at[5, 1].add(x[3]), s=field.s.at[4, 1].add(x[4]))
        return attraction(changed, x[None, :3], 8, 8)[0]

    at_pole, steps = jnp.array([0, 0, 7e6, 0, 0]), [100, 100, 100, 1e-3, 1e-3]
    assert_gradient(gravity, at_pole, steps, rtol=1e-9)
    assert_gradient(gravity, at_pole, steps, rtol=1e-9, mode=jax.jacrev)
    assert_transforms(jax.jit(gravity), np.pad(positions(), ((0, 0), (0, 2))), atol=1e-13)


def test_bad_models_are_refused():
    with pytest.raises(cx.RangeError, match="degree must be between 0 and 70, not 71"):
        cx.ForceModel(71)
    with pytest.raises(cx.RangeError, match="order"):
        cx.ForceModel(4, order=5)
    with pytest.raises(cx.InputError, match="mass"):
        cx.ForceModel(drag=cx.Drag(area=10.0))
    with pytest.raises(cx.InputError, match="cd must be finite"):
        cx.Drag(area=10.0, cd=np.nan)
    with pytest.raises(cx.InputError, match="EGM96, EGM2008"):
        cx.ForceModel(gravity="JGM3")
