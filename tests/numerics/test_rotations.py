import erfa
import numpy as np
import pytest

import cfijax as cx
from cfijax.numerics import rotate, rotation_x, rotation_y, rotation_z
from tests.checks import assert_gradient, assert_transforms

ANGLES = np.random.default_rng(0).uniform(-720, 720, 20)


@pytest.mark.parametrize(
    ("ours", "theirs"), [(rotation_x, erfa.rx), (rotation_y, erfa.ry), (rotation_z, erfa.rz)]
)
def test_rotations_are_erfas(ours, theirs):
    np.testing.assert_allclose(ours(ANGLES), theirs(np.radians(ANGLES), np.eye(3)), atol=2e-15, rtol=0)


def test_rotations_transform():
    def turned(angle):
        return rotate(rotation_z(angle), [1.0, 2.0, 3.0])

    assert_transforms(turned, ANGLES, atol=1e-14)
    assert_gradient(turned, 30.0, 1e-3)


def test_narrow_floats_are_refused():
    with pytest.raises(cx.InputError, match="float32"):
        rotation_x(np.float32(10))
