"""Targets under a ray model."""

import jax
import numpy as np
import pytest

from cfijax import Status, pointing
from cfijax.attitude import Attitude
from cfijax.geodesy import equatorial_from_cartesian
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.refraction import CorrectiveRay, EikonalRay
from tests.pointing.scenes import STATES

RAY = EikonalRay()
AZIMUTH, ELEVATION = np.array([[80.0, 100.0], [40.0, 33.0]])

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pose():
    return Attitude().pose(STATES[1])


def metres_apart(first, second):
    return np.linalg.norm(first.position - second.position, axis=-1)


def test_refraction_obeys_snells_law_at_the_ground(pose):
    bent, straight = (
        pointing.locate(pose, AZIMUTH, ELEVATION, ray=RAY),
        pointing.locate(pose, AZIMUTH, ELEVATION),
    )
    sines = [np.sin(np.radians(target.angles().incidence)) for target in (straight, bent)]
    np.testing.assert_allclose(sines[0] / sines[1] - 1, 277.8e-6, rtol=2e-3)
    assert (bent.ground_range() < straight.ground_range() - 10.0).all()


def test_a_range_and_a_doppler_shift_lead_back_to_the_same_point(pose):
    target = pointing.locate(pose, AZIMUTH, ELEVATION, ray=RAY)
    find = jax.jit(lambda pose, *values: pointing.locate_range_rate(pose, *values, ray=RAY).position)
    found = find(pose, target.range, -target.doppler(SPEED_OF_LIGHT))
    np.testing.assert_allclose(found, target.position, atol=1e-4, rtol=0)


def test_the_three_limb_targets_agree(pose):
    ray = CorrectiveRay()
    limb = pointing.locate_limb(pose, AZIMUTH, 10e3, ray=ray)
    np.testing.assert_allclose([limb.altitude, limb.angles().look_azimuth], [[10e3] * 2, AZIMUTH], atol=1e-3)
    tangent = pointing.locate_tangent(
        pose, AZIMUTH, limb.angles().look_elevation + np.array([0.0, 1.0]), ray=ray
    )
    assert metres_apart(tangent, limb)[0] < 0.01
    assert tangent.status[1] in (Status.HIT_GROUND, Status.OUT_OF_RANGE)
    beyond = (
        ray.limb(pose.position, limb.direction).exit_direction @ pose.rotation("EF").T @ pose.rotation("TOD")
    )
    assert (
        metres_apart(pointing.locate_towards(pose, equatorial_from_cartesian(beyond), ray=ray), limb).max()
        < 0.1
    )
