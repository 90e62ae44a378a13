import json

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from cfijax import InputError
from cfijax.attitude import (
    direction_from_look,
    euler_from_matrix,
    interpolate_quaternions,
    look_from_direction,
    matrix_from_euler,
    matrix_from_quaternion,
    quaternion_from_matrix,
)
from tests.checks import assert_gradient

ROTATIONS = Rotation.random(200, rng=5)


def test_euler_angles_give_esas_matrices(data):
    cases = json.loads((data / "eocfi_results/lib.json").read_text())["cases"]
    matrix_case, axes_case = (case for case in cases if "Euler" in case["what"])
    # ESA's program calls the first angle of the second case roll; the transcription calls it pitch.
    for case, names, expected, printed in (
        (matrix_case, ("pitch", "roll", "yaw"), matrix_case["expected"]["matrix"], 5e-7),
        (axes_case, ("roll", "pitch", "yaw"), [axes_case["expected"][axis] for axis in "xyz"], 5e-4),
    ):
        angles = [case["input"][name] for name in names]
        np.testing.assert_allclose(matrix_from_euler(angles), expected, atol=printed)
        np.testing.assert_allclose(euler_from_matrix(expected), angles, atol=np.degrees(2 * printed))


def test_euler_angles_agree_with_scipy_both_ways():
    roll, pitch, yaw = ROTATIONS.as_euler("YXZ", degrees=True).T
    angles, matrices = np.stack([-pitch, -roll, yaw], axis=-1), ROTATIONS.inv().as_matrix()
    np.testing.assert_allclose(matrix_from_euler(angles), matrices, atol=1e-14)
    np.testing.assert_allclose(euler_from_matrix(matrices), angles, atol=1e-11)


@pytest.mark.parametrize("pitch", [90.0, -90.0, 90.0 - 1e-9])
def test_a_locked_gimbal_keeps_its_matrix(pitch):
    matrix = matrix_from_euler([pitch, 25.0, -70.0])
    np.testing.assert_allclose(matrix_from_euler(euler_from_matrix(matrix)), matrix, atol=1e-14)


def test_quaternions_agree_with_scipy_both_ways():
    # Half turns have no scalar, and a quarter turn about -x defeats the mean that the conventions print.
    special = Rotation.from_rotvec([*(np.pi * np.eye(3)), [-np.pi / 2, 0, 0], [0, 0, 0]])
    rotations = Rotation.concatenate([special, ROTATIONS[5:]])
    quaternions, matrices = rotations.as_quat(canonical=True), rotations.inv().as_matrix()
    np.testing.assert_allclose(matrix_from_quaternion(quaternions), matrices, atol=1e-15)
    np.testing.assert_allclose(quaternion_from_matrix(matrices), quaternions, atol=1e-15)


def test_interpolation_takes_the_short_way_as_scipy_does():
    fractions, (start, end) = np.linspace(0, 1, 200), ROTATIONS[:2].as_quat()
    expected = Slerp([0, 1], ROTATIONS[:2])(fractions).inv().as_matrix()
    for sign in (1, -1):
        found = matrix_from_quaternion(interpolate_quaternions(start, sign * end, fractions))
        np.testing.assert_allclose(found, expected, atol=1e-14)


def test_interpolation_between_equal_quaternions_has_a_gradient():
    start = ROTATIONS[0].as_quat()
    assert_gradient(lambda end: interpolate_quaternions(start, end, 0.3), start, 1e-4, mode=jax.jacrev)


def test_look_angles_follow_esas_signs():
    forward_right_down = direction_from_look([0.0, 90.0, 0.0], [0.0, 0.0, 90.0])
    np.testing.assert_allclose(forward_right_down, [[0, -1, 0], [-1, 0, 0], [0, 0, -1]], atol=1e-15)
    azimuth, elevation = np.array([[10.0, 200.0, 350.0], [-80.0, 5.0, 60.0]])
    found = look_from_direction(7.0 * direction_from_look(azimuth, elevation))
    np.testing.assert_allclose(found, [azimuth, elevation], atol=1e-12)


@pytest.mark.parametrize(
    ("function", "value", "cause"),
    [
        (euler_from_matrix, np.diag([1.0, 1.0, -1.0]), "right-handed"),
        (quaternion_from_matrix, 2 * np.eye(3), "not a rotation"),
        (quaternion_from_matrix, np.eye(4), "shape"),
        (matrix_from_quaternion, np.zeros(4), "unit length"),
        (matrix_from_euler, [1.0, 2.0], "3 components"),
    ],
)
def test_bad_rotations_are_refused(function, value, cause):
    with pytest.raises(InputError, match=cause):
        function(value)
