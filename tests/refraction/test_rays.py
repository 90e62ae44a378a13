import jax
import jax.numpy as jnp
import numpy as np
import palpy
import pytest
from scipy.integrate import solve_ivp

from cfijax import InputError, RangeError, Status, trace_limb
from cfijax.atmosphere import RefractivityProfile, StandardAtmosphere
from cfijax.geodesy import (
    Ellipsoid,
    cartesian_from_geodetic,
    cartesian_from_topocentric,
    geodetic_from_cartesian,
)
from cfijax.geodesy._geodetic import Geodetic
from cfijax.refraction import CorrectiveRay, EikonalRay, StraightRay, limb_bending, refraction_angle
from cfijax.refraction._limb import limb_geometry
from tests.checks import assert_gradient, assert_transforms, finite_differences

RADIUS, COUNT = 6378137.0, 1000
SPHERE = Ellipsoid(RADIUS, 0.0)
MILLIMETRE, ARCSECOND = 1e-3, 1 / 3600
RNG = np.random.default_rng(6)
UNBENT = np.geomspace(2e3, 80e3, COUNT)
LATITUDE, AZIMUTH = np.append([90.0, -90.0], RNG.uniform(-90, 90, COUNT - 2)), RNG.uniform(0, 360, COUNT)
# Wavelength, unbent and refracted tangent altitude, and bending, by Bouguer's invariant with sharp corners.
TABLE = np.array(
    [
        [550e-9, 2000, 274.10, 1.073884],
        [550e-9, 8000, 7161.11, 0.551396],
        [550e-9, 25000, 24941.25, 0.041861],
        [300e-9, 15000, 14688.85, 0.226070],
        [1000e-9, 40000, 39994.26, 0.003889],
    ]
)


def apart(a, b):
    return np.linalg.norm(np.subtract(a, b), axis=-1).max()


def many(values):
    """A few cases, repeated to the size that is compiled already."""
    return np.resize(values, COUNT)


@pytest.fixture(scope="module")
def sight():
    return limb_geometry(UNBENT, LATITUDE, AZIMUTH)


@pytest.fixture(scope="module")
def limb(sight):
    return EikonalRay().limb(*sight)


@pytest.fixture(scope="module")
def stations():
    """Sites from under the ellipsoid to 4 km, and a satellite that each of them sees."""
    site = Geodetic(AZIMUTH - 180, LATITUDE, np.random.default_rng(1).uniform(-100, 4e3, COUNT))
    elevation = np.linspace(0, 1, COUNT) ** 3 * 90
    return cartesian_from_geodetic(*site), cartesian_from_topocentric(AZIMUTH, elevation, 2.3e6, site), site


@pytest.mark.parametrize("model", ["eikonal", "corrective"])
def test_the_limb_table(model):
    wavelength, unbent, altitude, bending = map(many, TABLE.T)
    ray = trace_limb(unbent, wavelength, model=model)
    np.testing.assert_allclose(ray.altitude, altitude, atol=0.02, rtol=0)
    np.testing.assert_allclose(ray.bending, bending, rtol=5e-4)


def test_bouguers_invariant_and_the_quadrature_on_a_sphere():
    ray, layered = trace_limb(UNBENT, ellipsoid=SPHERE), limb_bending(UNBENT)
    index = 1 + 1e-6 * StandardAtmosphere().refractivity(ray.altitude)
    invariant = index * np.linalg.norm(np.cross(ray.position, ray.direction), axis=-1)
    np.testing.assert_allclose(invariant, RADIUS + UNBENT, rtol=1e-10)
    np.testing.assert_allclose(ray.bending, layered.bending, rtol=1e-6)
    np.testing.assert_allclose(ray.altitude, layered.altitude, atol=MILLIMETRE, rtol=0)


def test_a_reversed_ray_returns(sight):
    there = EikonalRay().to_altitude(*sight, 700e3, far=True)
    back = EikonalRay().to_altitude(there.position, -there.direction, 800e3)
    assert apart(back.position, sight[0]) < MILLIMETRE
    np.testing.assert_allclose(back.optical_path, there.optical_path, atol=MILLIMETRE, rtol=0)


@pytest.mark.slow
def test_against_scipys_integrator_on_the_ellipsoid(sight, limb):
    air, row = StandardAtmosphere(), 100

    def index(position):
        return 1 + 1e-6 * air.refractivity(geodetic_from_cartesian(position).altitude)

    @jax.jit
    def rates(_, state):
        n, gradient = jax.value_and_grad(index)(state[:3])
        return jnp.hstack([state[3:6] / n, gradient, n])

    start, length = np.hstack([sight[0][row], sight[1][row], 0.0]), float(limb.path_length[row])
    end = solve_ivp(rates, (0, length), start, "DOP853", rtol=1e-13, atol=1e-13, max_step=2e3).y[:, -1]
    assert apart(end[:3], limb.position[row]) < MILLIMETRE
    assert abs(end[6] - limb.optical_path[row]) < MILLIMETRE


def test_refraction_from_the_ground_against_palpy():
    zenith = np.linspace(0, 90, COUNT)
    expected = np.degrees(
        palpy.refroVector(np.radians(zenith), 0, 288.15, 1013.25, 0, 0.55, 0.785, 0.0065, 1e-10)
    )
    found = np.asarray(refraction_angle(90 - zenith).bending)
    assert abs(found - expected)[zenith <= 75].max() < 0.1 * ARCSECOND
    assert abs(found[-1] / expected[-1] - 1) < 0.003
    look = np.stack([np.cos(np.radians(zenith)), np.sin(np.radians(zenith)), 0 * zenith], axis=-1)
    ray = EikonalRay(ellipsoid=SPHERE).to_altitude([RADIUS, 0, 0], look, 500e3)
    assert abs(np.radians(ray.bending - found)).max() < 1e-9
    # Kasten and Young (1989) tabulate 38.09 at the horizon, for red light. The zenith delay is 2.35 m.
    np.testing.assert_allclose(np.asarray(ray.air_mass)[[0, -1]], [1.0, 38.09], rtol=3e-3)
    assert abs(ray.optical_path[0] - ray.path_length[0] - 2.35) < 0.01


def test_an_observer_above_the_ground_sees_under_the_horizontal():
    elevation = np.linspace(-1.7, 0.0, COUNT)
    ray = refraction_angle(elevation, altitude=3e3)
    seen = np.asarray(ray.status) == Status.OK
    assert elevation[seen].min() == pytest.approx(-1.618, abs=0.003), "the dip of the sea's horizon"
    assert set(np.asarray(ray.status)[~seen]) == {Status.HIT_GROUND}
    look = np.stack([np.sin(np.radians(elevation)), np.cos(np.radians(elevation)), 0 * elevation], axis=-1)
    traced = EikonalRay(ellipsoid=SPHERE).to_altitude([RADIUS + 3e3, 0, 0], look, 500e3)
    np.testing.assert_allclose(traced.bending, ray.bending, rtol=1e-6)
    # A star 1.7 deg under the horizontal is lifted into view, and so is the ray there if the ground is lower.
    true = (elevation - np.asarray(ray.bending))[seen]
    assert -1.2 < np.interp(-1.7, true, elevation[seen]) < -1.0
    assert refraction_angle(elevation, altitude=3e3, ground=-500.0).bending[0] > 0.8


def test_between_two_points_and_back(stations):
    station, satellite, site = stations
    up = EikonalRay().between(station, satellite)
    assert apart(up.position, satellite) < MILLIMETRE
    down = EikonalRay().to_altitude(satellite, -up.direction, site.altitude)
    assert apart(down.position, station) < MILLIMETRE
    assert apart(down.direction, -up.look) < 1e-9


def test_a_radio_occultation_link(sight, limb):
    beyond = EikonalRay().to_altitude(*sight, 20e6, far=True).position
    link = EikonalRay().between(sight[0], beyond)
    assert apart(link.position, beyond) < MILLIMETRE
    # Just under the tropopause three rays join the same two points.
    assert np.mean(np.linalg.norm(link.look - limb.look, axis=-1) < 1e-9) > 0.95
    assert set(np.asarray(EikonalRay().between(sight[0], -sight[0]).status)) == {Status.HIT_GROUND}


@pytest.mark.slow
def test_the_quick_apparent_direction(stations):
    exact = EikonalRay().between(*stations[:2]).look
    error = np.degrees(np.linalg.norm(EikonalRay().apparent_direction(*stations[:2]) - exact, axis=-1))
    assert error.max() < 5 * ARCSECOND
    assert error[COUNT * 2 // 5 :].max() < 0.2 * ARCSECOND


@pytest.mark.parametrize("kind", [CorrectiveRay, pytest.param(EikonalRay, marks=pytest.mark.slow)])
def test_the_inverse_limb_problems(kind, sight):
    ray = kind().limb(*sight)
    assert apart(kind().limb_at(*sight, ray.altitude).look, ray.look) < 1e-10
    star = kind().limb_to_star(sight[0], ray.exit_direction)
    assert apart(star.exit_direction, ray.exit_direction) < 1e-9
    assert np.mean(np.linalg.norm(star.look - ray.look, axis=-1) < 1e-9) > 0.95


def test_the_straight_ray(sight):
    ray = StraightRay().limb(*sight)
    assert apart(ray.position, cartesian_from_geodetic(0.0, LATITUDE, UNBENT)) < MILLIMETRE
    assert abs(ray.bending).max() < 1e-12


def test_the_corrective_ray_is_rebuilt_at_all_latitudes(sight, limb):
    ray = CorrectiveRay().limb(*sight)
    assert abs(ray.altitude - limb.altitude).max() < 0.5
    assert abs(geodetic_from_cartesian(ray.position).altitude - ray.altitude).max() < 0.05
    assert apart(ray.position, limb.position) < 15.0
    assert apart(ray.exit_direction, limb.exit_direction) < 5e-6


def test_statuses():
    unbent = many([1500.0, -3e5, 1900.0, 81e3, 200e3])
    ground, outside = Status.HIT_GROUND, Status.OUT_OF_RANGE
    traced, corrected = trace_limb(unbent), trace_limb(unbent, model="corrective")
    assert traced.status[:5].tolist() == [ground, ground, 0, 0, 0]
    assert corrected.status[:5].tolist() == [ground, ground, outside, outside, outside]
    assert np.isnan(traced.position[:2]).all()
    assert (traced.bending[4], traced.altitude[4]) == pytest.approx((0.0, 200e3), abs=1e-6)
    assert trace_limb(UNBENT, 5e-6, model="corrective").status[0] == outside
    origin, looks = [RADIUS + 8e5, 0, 0], np.resize([[1.0, 0, 0], [-0.1, 1, 0], [-1.0, 0, 0]], (COUNT, 3))
    assert EikonalRay().to_altitude(origin, looks).status[:3].tolist() == [Status.NO_TARGET] * 2 + [0]
    assert EikonalRay().limb(origin, looks).status[:3].tolist() == [Status.NO_TARGET, 0, ground]


@pytest.mark.slow
def test_a_duct_traps_low_rays():
    levels = np.array([0.0, 100, 200, 300, 400, 600, 1e3, 2e3, 5e3, 1e4, 2e4])
    duct = RefractivityProfile(levels, 300 * np.exp(-levels / 8e3) + 80 * np.exp(-((levels / 250) ** 2)))
    elevation = np.array([0.0, 0.1, 0.5, 5.0])
    look = np.stack([np.sin(np.radians(elevation)), np.cos(np.radians(elevation)), 0 * elevation], axis=-1)
    traced = EikonalRay(atmosphere=duct, ellipsoid=SPHERE).to_space([RADIUS + 120, 0, 0], look)
    layered = refraction_angle(elevation, altitude=120.0, atmosphere=duct)
    assert traced.status.tolist() == layered.status.tolist() == [Status.TRAPPED] * 2 + [0, 0]
    np.testing.assert_allclose(traced.bending, layered.bending, rtol=1e-6)


def limb_outputs(kind, origin, x):
    """`x` holds the look direction and the wavelength in micrometres."""
    ray = kind(x[3] * 1e-6).limb(origin, x[:3])
    return jnp.stack([ray.altitude / 3e6, ray.bending / 500, ray.path_length / 6e7])


def test_derivatives_in_look_direction_and_wavelength(sight):
    """The differences are taken eagerly, by the program that the other tests have compiled."""
    origin, x = sight[0][300], np.append(sight[1][300], 0.4)
    found = jax.jit(jax.jacfwd(lambda x: limb_outputs(EikonalRay, origin, x)))(x)
    batch = np.tile(origin, (COUNT, 1))
    expected = finite_differences(lambda x: limb_outputs(EikonalRay, batch, x)[:, 0], x, [3e-6] * 3 + [2e-3])
    errors = np.linalg.norm((found - expected)[:, :3], axis=1) / np.linalg.norm(expected[:, :3], axis=1)
    assert errors.max() < 1e-6
    np.testing.assert_allclose(found[:, 3], expected[:, 3], rtol=1e-6)


@pytest.mark.slow
def test_a_failed_ray_leaves_the_gradient_of_the_others(sight):
    origin, good = np.asarray(sight[0][300]), np.asarray(sight[1][300])
    looks = np.stack([good, -origin, origin, good * np.nan])

    def bending(pressure, looks):
        return jnp.nansum(
            EikonalRay(atmosphere=StandardAtmosphere(pressure=pressure)).limb(origin, looks).bending
        )

    expected = finite_differences(lambda p: bending(p[0], np.tile(good, (COUNT, 1))) / COUNT, [1e5], 10.0)
    assert jax.jit(jax.grad(bending))(1e5, looks) == pytest.approx(expected[0], rel=1e-6)


@pytest.mark.slow
def test_derivatives_of_an_inverse_problem(stations):
    station, satellite = stations[0][200], np.asarray(stations[1][200])
    found = jax.jit(jax.jacfwd(lambda target: EikonalRay().between(station, target).look))(satellite)
    batch = np.tile(station, (COUNT, 1))
    expected = finite_differences(
        lambda target: EikonalRay().between(batch, target).look[0], satellite, 100.0
    )
    assert abs(found - expected).max() < 1e-6 * abs(expected).max()


@pytest.mark.slow
def test_the_quick_models_transform_and_differentiate():
    origin, look = limb_geometry(6e3, 40.0, 50.0)
    assert_gradient(lambda h: CorrectiveRay().limb_at(origin, look, h[0]).look, [6e3], 1.0, mode=jax.jacrev)
    assert_gradient(lambda x: limb_outputs(CorrectiveRay, origin, x), [*look, 0.4], [3e-7, 1e-4, 3e-7, 1e-4])
    assert_transforms(lambda h: limb_bending(h).bending, UNBENT[::100], atol=1e-12)
    assert_gradient(lambda x: limb_bending(*x).bending, [5e3, 4e-7], [1.0, 1e-9], mode=jax.jacrev)
    assert_gradient(lambda x: refraction_angle(x[0], altitude=x[1]).bending, [0.0, 3e3], [1e-3, 1.0])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: EikonalRay(0.55), RangeError, "in metres"),
        (lambda: CorrectiveRay(550), RangeError, "in metres"),
        (lambda: EikonalRay(atmosphere="us76.csv"), InputError, "load_atmosphere"),
        (lambda: EikonalRay().limb([7178.0, 0, 0], [0, 1, 0]), RangeError, "inside the Earth"),
        (lambda: EikonalRay().limb([7e6, 0, 0], [0, 0, 0]), InputError, "zero vector"),
        (lambda: EikonalRay().limb([7e6, 0, 0], [0, np.nan, 0]), InputError, "finite"),
        (lambda: EikonalRay(np.full(4, 5e-7)).limb([7e6, 0, 0], np.eye(3)), InputError, "do not broadcast"),
        (lambda: trace_limb(9e5), RangeError, "under the satellite"),
        (lambda: trace_limb(1e4, model="bent"), InputError, "none, eikonal, corrective"),
        (lambda: refraction_angle(91.0), RangeError, "between -90 and 90"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.slow
def test_second_derivatives():
    def bending(altitude):
        return trace_limb(altitude).bending

    def rate(altitude):
        return jax.jvp(bending, (altitude,), (1.0,))[1]

    near = np.asarray(bending(many(6e3 + 20.0 * np.arange(-2, 3))))[:5]
    expected = near @ [-1, 16, -30, 16, -1] / (12 * 20.0**2)
    assert jax.jit(jax.jacfwd(rate))(6e3) == pytest.approx(expected, rel=1e-4)
