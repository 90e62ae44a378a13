import erfa
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from cfijax import InputError, Status, pointing
from cfijax.attitude import Attitude
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.pointing import Terrain, _geolocate, find_sighting, geolocate, locate, look_at
from tests.checks import assert_gradient, assert_transforms
from tests.pointing.scenes import SPIN, STATES, TIMES, motion, orbit, states

ATTITUDE = Attitude("ysm", mounting=[2.0, -5.0, 10.0])
AZIMUTH, ELEVATION = np.linspace(10.0, 350.0, 8), np.linspace(35.0, 80.0, 8)
BOTH = {"light_time": True, "aberration": True}


@pytest.fixture(scope="module")
def pose():
    return ATTITUDE.pose(STATES)


def geodetic(position):
    longitude, latitude, altitude = erfa.gc2gd(1, np.asarray(position))
    return np.degrees(longitude), np.degrees(latitude), altitude


def metres_apart(first, second):
    return np.linalg.norm(np.asarray(first) - second, axis=-1).max()


def test_a_target_is_on_its_line_and_at_its_geodetic_altitude(pose):
    altitude = np.linspace(-400.0, 300e3, 8)
    target = locate(pose, AZIMUTH, ELEVATION, altitude=altitude)
    np.testing.assert_allclose(
        geodetic(target.position)[:2], [target.longitude, target.latitude], atol=1e-9, rtol=0
    )
    np.testing.assert_allclose(geodetic(target.position)[2], altitude, atol=1e-5)
    assert metres_apart(pose.position + target.range[:, None] * target.direction, target.position) < 1e-8
    later, sooner = (
        locate(ATTITUDE.pose(states(TIMES + shift)), AZIMUTH, ELEVATION, altitude=altitude)
        for shift in (0.05, -0.05)
    )
    assert metres_apart((later.position - sooner.position) / 0.1, target.velocity) < 1e-4


@pytest.mark.slow
def test_every_condition_leads_back_to_the_same_point(pose):
    target = locate(pose, AZIMUTH, ELEVATION, altitude=np.full(8, 5e3))
    fixed, angles = target.earth_fixed(), target.angles()
    np.testing.assert_allclose(angles[:2], [AZIMUTH, ELEVATION], atol=1e-10)
    by_range = pointing.locate_range(pose, AZIMUTH, target.range, altitude=5e3)
    by_incidence = pointing.locate_incidence(pose, AZIMUTH, angles.incidence, altitude=5e3)
    right, left = (
        pointing.locate_range_rate(pose, target.range, fixed.range_rate, side=side, altitude=5e3).position
        for side in ("right", "left")
    )
    is_right = np.sum(np.cross(STATES.velocity, STATES.position) * target.direction, axis=-1) > 0
    for found in (by_range.position, by_incidence.position, np.where(is_right[:, None], right, left)):
        assert metres_apart(found, target.position) < 1e-4


@pytest.mark.slow
def test_conditions_hold_from_the_nadir_to_the_limb_and_fail_beyond():
    pose = Attitude("ysm", mounting=[0.0, 0.0, 0.0]).pose(STATES)
    height = geodetic(STATES.position)[2]
    for excess in (1e-3, 1.0, 2400e3):
        target = pointing.locate_range(pose, AZIMUTH, height + excess, altitude=0.0)
        np.testing.assert_allclose(target.altitude, 0.0, atol=1e-6)
    for excess in (-1.0, 2600e3):
        assert set(pointing.locate_range(pose, AZIMUTH, height + excess, altitude=0.0).status) == {
            Status.NO_TARGET
        }
    incidence = np.array([0.0, 1e-3, 1.0, 45.0, 80.0, 89.0, 89.9, 89.99])
    np.testing.assert_allclose(
        pointing.locate_incidence(pose, AZIMUTH, incidence).angles().incidence, incidence, atol=1e-8
    )
    too_fast = pointing.locate_range_rate(pose, np.full(8, 1e6), np.full(8, 9e3))
    assert set(too_fast.status) == {Status.NO_TARGET}


@pytest.mark.slow
def test_ground_range_is_the_length_of_the_geodesic(pose):
    distance = np.array([0.0, 1.0, -2e5, 1e3, 5e5, 1e6, -1e6, 4e6])
    start, end = (
        locate(pose, AZIMUTH, ELEVATION),
        pointing.locate_ground_range(pose, AZIMUTH, ELEVATION, distance),
    )
    ends = np.array([start.latitude, start.longitude, end.latitude, end.longitude]).T
    lengths = [Geodesic.WGS84.Inverse(*row)["s12"] for row in ends[:-1]]
    # The line stays in the plane of its azimuth, which is tilted from the vertical by the mounting.
    np.testing.assert_allclose(lengths, abs(distance[:-1]), rtol=2e-5, atol=1e-5)
    assert end.status[-1] == Status.NO_TARGET


@pytest.mark.slow
def test_a_limb_target_is_the_lowest_point_of_its_line(pose):
    limb = pointing.locate_limb(pose, AZIMUTH, 40e3)
    tangent = pointing.locate_tangent(pose, *limb.angles()[:2])
    assert metres_apart(tangent.position, limb.position) < 1e-4
    before, at, after = (geodetic(limb.position + step * limb.direction)[2] for step in (-1e3, 0.0, 1e3))
    np.testing.assert_allclose([at - 40e3, after - before], 0.0, atol=1e-5)


def test_light_time_and_aberration_agree_with_a_calculation_in_the_inertial_frame(pose):
    target = locate(pose, AZIMUTH, ELEVATION, **BOTH)
    r, v, _ = motion(TIMES)
    beta, point = (v + np.cross(SPIN, r)) / SPEED_OF_LIGHT, np.asarray(target.position)
    line = point - np.cross(SPIN, point) * np.asarray(target.range)[:, None] / SPEED_OF_LIGHT - r
    seen = erfa.ab(
        line / np.linalg.norm(line, axis=-1)[:, None], beta, 1e9, np.sqrt(1 - np.sum(beta**2, axis=-1))
    )
    plain = locate(pose, AZIMUTH, ELEVATION, altitude=np.zeros(8))
    np.testing.assert_allclose([seen, target.direction], [plain.direction] * 2, atol=2e-10)
    assert 20 < metres_apart(plain.position, point) < 100


@pytest.mark.slow
def test_another_satellite_is_seen_where_it_was_unless_the_earth_hides_it(pose):
    other = states(TIMES + np.array([60.0] * 7 + [3000.0])).replace(epoch=STATES.epoch)
    target = look_at(pose, other, light_time=True)
    assert target.status.tolist() == [Status.OK] * 7 + [Status.HIT_GROUND]
    delay = np.asarray(target.range[:7]) / SPEED_OF_LIGHT
    assert metres_apart(target.position[:7], motion(TIMES[:7] + 60 - delay)[0]) < 1e-4
    closing = np.sum((other.velocity - STATES.velocity) * target.direction, axis=-1)[:7]
    np.testing.assert_allclose(
        [-target.range_rate[:7], target.doppler(SPEED_OF_LIGHT)[:7]], [-closing] * 2, atol=1e-3
    )


@pytest.mark.slow
def test_a_sighting_inverts_a_location(pose):
    target = locate(pose, np.full(8, 90.0), ELEVATION, **BOTH)
    near = STATES.epoch + np.linspace(-200.0, 900.0, 8)
    found = find_sighting(orbit(), ATTITUDE, target.position, near, **BOTH)
    np.testing.assert_allclose(found.epoch - STATES.epoch, 0.0, atol=1e-6)
    np.testing.assert_allclose(found.angles().look_elevation, ELEVATION, atol=1e-6)
    aside = target.position[1] - 6e6 * pose.matrix[1, 0]
    early = np.vstack([0.88 * motion(-500.0)[0], 6.37e6 * aside / np.linalg.norm(aside), target.position[2:]])
    lost = find_sighting(orbit(), ATTITUDE, early, near, **BOTH)
    assert lost.status[:3].tolist() == [Status.OUT_OF_RANGE, Status.HIT_GROUND, Status.OK]
    assert lost.epoch[:2].iso() == ["NaT"] * 2


def test_a_miss_leaves_its_neighbours_and_their_gradients_intact(pose):
    @jax.jit
    def gradient(pose, altitude, elevation):
        def total(pose, altitude):
            found = geolocate(pose, AZIMUTH, elevation, altitude=altitude)
            return jnp.sum(found.latitude[3:]), found

        return jax.grad(total, argnums=(0, 1), has_aux=True)(pose, altitude)

    broken = pose._failing(np.array([0, 0, Status.DECAYED, 0, 0, 0, 0, 0]))
    spoilt, found = gradient(broken, 100.0, np.concatenate([[5.0, np.nan], ELEVATION[2:]]))
    clean, expected = gradient(pose, 100.0, ELEVATION)
    assert found.status[:4].tolist() == [Status.NO_TARGET, Status.INVALID_INPUT, Status.DECAYED, Status.OK]
    np.testing.assert_array_equal(found.latitude, np.concatenate([[np.nan] * 3, expected.latitude[3:]]))
    jax.tree.map(np.testing.assert_array_equal, spoilt, clean)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(spoilt))


@pytest.mark.slow
def test_solved_targets_have_implicit_gradients_beside_a_failure(pose):
    ranges = np.array([1e7] + [1e6] * 7)

    def seen(x):
        target = pointing.locate_range_rate(pose, x[0] * ranges, 100 * x[1], altitude=1e3 * x[2])
        return jnp.stack([target.position, 1e3 * target.velocity])[:, 1:]

    assert_gradient(seen, [1.1, 1.2, 1.3], 1e-3, rtol=1e-5, mode=jax.jacrev)


@pytest.mark.slow
def test_targets_transform():
    def seen(state, azimuth, elevation):
        return locate(ATTITUDE.pose(state), azimuth, elevation).position

    assert_transforms(seen, STATES, AZIMUTH, ELEVATION, atol=1e-7)


def test_mounting_angles_are_recovered_from_noisy_control_points():
    truth, noise, random = np.array([0.3, -0.2, 0.5]), 5.0, np.random.default_rng(1)
    elevation, lines = np.linspace(55.0, 125.0, 25), STATES[:, None]

    def metres(angles):
        seen = geolocate(Attitude("ysm", mounting=angles).pose(lines), 90.0, elevation)
        return 111e3 * jnp.stack([seen.longitude * np.cos(np.radians(latitude)), seen.latitude]).ravel()

    latitude = geodetic(lines.position)[1]
    model = jax.jit(jax.jacfwd(lambda angles: (metres(angles),) * 2, has_aux=True))
    exact, scores = model(truth)[1], []
    for _ in range(40):
        measured, angles = exact + random.normal(0.0, noise, exact.shape), np.zeros(3)
        for _ in range(4):
            jacobian, predicted = map(np.asarray, model(angles))
            angles = angles + np.linalg.lstsq(jacobian, measured - predicted)[0]
        formal = noise * np.sqrt(np.diag(np.linalg.inv(jacobian.T @ jacobian)))
        scores.append((angles - truth) / formal)
    assert formal.max() < 1e-4
    assert np.abs(scores).max() < 3.5
    assert 0.8 < np.std(scores) < 1.2


@pytest.mark.parametrize(
    "shape",
    [(8, 5), pytest.param((8,), marks=pytest.mark.slow), pytest.param((3, 8, 5), marks=pytest.mark.slow)],
)
def test_tiles_give_what_locate_gives(pose, monkeypatch, shape):
    monkeypatch.setattr(_geolocate, "_TILE", 15 if len(shape) > 1 else 3)
    elevation = np.linspace(20.0, 85.0, shape[-1])
    altitude = np.arange(3.0).reshape(3, 1, 1) * 1e3 if len(shape) == 3 else np.zeros(())
    found = geolocate(pose[:, None] if len(shape) > 1 else pose, 90.0, elevation, altitude=altitude)
    assert found.latitude.shape == shape
    columns = np.broadcast_to(elevation.reshape(-1, 1 if len(shape) > 1 else 8), (5, 8))
    expected = [locate(pose, np.full(8, 90.0), row, altitude=np.full(8, altitude.max())) for row in columns]
    for name in found._fields:
        table = np.array([getattr(target, name) for target in expected]).T
        np.testing.assert_allclose(
            np.reshape(getattr(found, name), (-1, 8, shape[-1] if len(shape) > 1 else 1))[-1],
            table[:, : 5 if len(shape) > 1 else 1],
            atol=1e-6 if name == "altitude" else 1e-6 / 111e3,
            rtol=0,
        )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda pose: locate(STATES, 0, 90), "pose must be of type Pose"),
        (lambda pose: locate(pose, np.nan, 90), "azimuth must be finite"),
        (lambda pose: locate(pose, np.zeros(3), 90), r"pose \(8,\), azimuth \(3,\)"),
        (lambda pose: locate(pose, 0, 90, ray="eikonal"), "ray must be"),
        (lambda pose: geolocate(pose, np.float32(0), 90), "float64"),
        (lambda pose: pointing.locate_range(pose, 0, -1), "range must be positive"),
        (lambda pose: pointing.locate_range_rate(pose, 1e6, side="up"), "right, left"),
        (lambda pose: pointing.locate_incidence(pose, 0, 91), "between 0 and 90"),
        (lambda pose: pointing.locate_limb(pose, 0, Terrain([0, 1], [0, 1], np.eye(2))), "needs an altitude"),
        (lambda pose: pointing.locate_towards(pose, "mars"), "sun, moon"),
        (lambda pose: look_at(pose, [10.0, 50.0, 0.0]), "inside the Earth"),
        (lambda pose: Terrain([0, 1, 3], [0, 1], np.zeros((2, 3))), "evenly spaced"),
        (lambda pose: Terrain([0, 1, 2], [0, 1], np.zeros((3, 2))), "a row for each"),
        (lambda pose: Terrain([0, 1], [0, 1], np.full((2, 2), -32768)), "voids"),
    ],
)
def test_bad_arguments_are_refused(pose, call, cause):
    with pytest.raises(InputError, match=cause):
        call(pose)
