import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cfijax import Epoch, InputError, RangeError, State, Status
from cfijax.numerics._constants import EARTH_MU
from cfijax.orbit import Keplerian, MeanKeplerOrbit, mean_from_osculating, osculating_from_mean
from cfijax.orbit._liu_alford import J2, J3, J4, RADIUS
from tests.checks import assert_gradient, assert_transforms
from tests.orbit import esa

START = Epoch.parse("2023-10-13")
NOMINAL = Keplerian(7070981.7, 0.001181, 98.1834, 10.0, 90.0, 270.0)


def test_short_period_terms_are_esas(data):
    found = esa.case(data, "orbit information")["expected"]
    mean, printed = (
        [value for key, value in found.items() if key.startswith(kind)] for kind in ("Mean", "Osc")
    )
    osculating = osculating_from_mean(Keplerian(*mean))
    assert abs(osculating.semi_major_axis - printed[0]) < 1e-3
    np.testing.assert_allclose(osculating[1:], printed[1:], atol=2e-6, rtol=0)


def test_one_state_is_propagated_as_esa_does(data):
    found = esa.case(data, "orbit from one state")
    given = found["input"]
    epoch = Epoch.from_mjd2000(given["ut1"], scale="UT1", earth=esa.EARTH)
    orbit = MeanKeplerOrbit.from_state(State(given["pos"], given["vel"], epoch, "EF"), earth=esa.EARTH)
    states = orbit.state(epoch + 60.0 * np.arange(3))
    # ESA's library starts 3.4 m and 9 mm/s from the state that it was given.
    assert esa.distance(states.position[0], given["pos"]) < 1e-6
    assert esa.distance(states.position, esa.vectors(found, "pos")) < 3.5
    assert esa.distance(states.velocity, esa.vectors(found, "vel")) < 0.03


def test_mean_and_osculating_elements_invert_each_other():
    rng = np.random.default_rng(4)
    for e, inclination in [(0.0, 98.0), (1e-9, 0.0), (0.01, 180.0), (0.3, 63.43), (0.74, 30.0), (0.9, 116.0)]:
        mean = Keplerian(6.9e6 / (1 - e), e, inclination, *rng.uniform(0, 360, 3))
        back = mean_from_osculating(osculating_from_mean(mean))
        assert abs(back.semi_major_axis - mean.semi_major_axis) < 1e-4
        assert abs(back.eccentricity - e) < 1e-12
        assert abs((sum(back[4:]) - sum(mean[4:]) + 180) % 360 - 180) < 1e-9


def test_bad_elements_are_refused():
    with pytest.raises(RangeError, match="only ellipses"):
        MeanKeplerOrbit(NOMINAL._replace(eccentricity=1.2), START)
    with pytest.raises(InputError, match="do not broadcast"):
        MeanKeplerOrbit(NOMINAL._replace(raan=np.zeros(2)), START + np.zeros(3))


def zonal_motion(_, y):
    r, radius = y[:3], np.linalg.norm(y[:3])
    acceleration = -r / radius
    for n, zonal in (2, J2), (3, J3), (4, J4):
        slope, next_slope = (np.polynomial.Legendre.basis(k).deriv()(r[2] / radius) for k in (n, n + 1))
        acceleration += zonal * (RADIUS / radius) ** n * (next_slope * r / radius - [0, 0, slope])
    return np.append(y[3:], EARTH_MU / radius**2 * acceleration)


@pytest.mark.slow
@pytest.mark.parametrize(("e", "inclination"), [(0.0, 98.0), (0.0, 0.0), (0.1, 50.0), (0.3, 120.0)])
def test_a_zonal_integration_is_followed(e, inclination):
    orbit = MeanKeplerOrbit(Keplerian(7.1e6 / (1 - e), e, inclination, 20.0, 50.0, 30.0), START)
    seconds = np.linspace(0, 2e4, 101)
    states = orbit.state(START + seconds, "TOD")
    start = np.append(states.position[0], states.velocity[0])
    exact = solve_ivp(zonal_motion, (0, 2e4), start, "DOP853", seconds, rtol=1e-11, atol=1e-6).y[:3].T
    # A first-order theory misses the mean semi-major axis by tens of metres, and so runs ahead or behind.
    error, along = exact - states.position, states.velocity * seconds[:, None]
    drift = np.vdot(error, along) / np.vdot(along, along)
    assert abs(drift) < 2e-5
    assert esa.distance(error, drift * along) < 150.0


@pytest.mark.slow
def test_the_eccentricity_circles_its_frozen_value():
    orbit = MeanKeplerOrbit(NOMINAL._replace(eccentricity=0.0), START)
    e = orbit.mean_elements(START + 86400.0 * np.arange(121)).eccentricity
    frozen = -J3 / (2 * J2) * RADIUS / NOMINAL.semi_major_axis * np.sin(np.radians(NOMINAL.inclination))
    assert e.max() == pytest.approx(2 * frozen, rel=0.01)


@pytest.mark.slow
def test_the_orbit_at_its_node_is_the_same_orbit():
    orbit = MeanKeplerOrbit(NOMINAL._replace(mean_anomaly=100.0), START)
    moved = orbit.at_node()
    assert -3200 < moved.epoch - START < -3000
    states = moved.state(moved.epoch + np.linspace(0, 2e4, 101), "TOD")
    assert abs(states.position[0, 2]) < 1e-5 < states.velocity[0, 2]
    assert esa.distance(states.position, orbit.state(states.epoch, "TOD").position) < 0.01


@pytest.mark.slow
def test_transforms_and_gradients():
    def position(x):
        return MeanKeplerOrbit(Keplerian(*x), START).state(START + 5000.0, "TOD").position

    assert_transforms(
        position, np.array([NOMINAL, NOMINAL._replace(eccentricity=0.0, inclination=0.0)]), atol=1e-6
    )
    assert_gradient(position, NOMINAL._replace(eccentricity=0.0), [1.0, 1e-6, *[1e-4] * 4], rtol=1e-4)


@pytest.mark.slow
def test_the_inverse_has_the_implicit_gradient():
    steps = [1.0, 1e-6, *[1e-3] * 4]
    assert_gradient(
        lambda x: jax.numpy.stack(mean_from_osculating(Keplerian(*x))), NOMINAL, steps, 1e-5, jax.jacrev
    )


@pytest.mark.slow
def test_a_bad_orbit_in_a_batch_spares_the_others():
    def states(e):
        return MeanKeplerOrbit(NOMINAL._replace(eccentricity=e), START).state(START + 100.0, "TOD")

    found = jax.jit(states)(np.array([0.001, 1.5]))
    assert found.status.tolist() == [Status.OK, Status.INVALID_ELEMENTS]
    assert np.isfinite(found.position).all(axis=-1).tolist() == [True, False]
