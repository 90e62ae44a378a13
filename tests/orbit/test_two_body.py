import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cfijax import CfiWarning, Epoch, RangeError, State, Status
from cfijax.numerics._constants import EARTH_MU
from cfijax.orbit import DrsOrbit, Equinoctial, TwoBodyOrbit, cartesian_from_equinoctial
from tests.checks import assert_gradient
from tests.orbit import esa

START = Epoch.parse("2023-10-13")
ARTEMIS = Equinoctial(42164.2e3, 2e-4, -1e-4, 5e-4, 3e-4, 38.0)
# Retrograde and equatorial, nearly parabolic, circular, and inclined.
STARTS = np.array(
    [
        [1e7, 0, 0, 0, -8000, 0],
        [8e6, 1e6, 0, -500, -500, 0],
        [7e6, 0, 0, 0, np.sqrt(EARTH_MU / 7e6), 0],
        [5e6, 1e6, 5e6, -3e3, 6e3, 3e3],
    ]
)


def test_an_integration_is_followed():
    def motion(_, y):
        return np.append(y[3:], -EARTH_MU * y[:3] / np.linalg.norm(y[:3]) ** 3)

    seconds = np.array([0.0, 100.0, 3600.0])
    states = TwoBodyOrbit.from_state(State(STARTS[:, :3], STARTS[:, 3:], START, "GCRF")).state(
        START + seconds, "GCRF"
    )
    exact = np.array(
        [solve_ivp(motion, (0, 3600), y, "DOP853", seconds, rtol=1e-13, atol=1e-9).y.T for y in STARTS]
    )
    assert esa.distance(states.position, exact[..., :3]) < 0.01
    assert esa.distance(states.velocity, exact[..., 3:]) < 1e-4


def test_an_escape_is_refused():
    with pytest.raises(RangeError, match="not on an ellipse"):
        TwoBodyOrbit(State([7e6, 0, 0], [0, 12e3, 0], START, "GCRF"))


@pytest.mark.slow
def test_gradients_on_a_circular_equatorial_orbit_and_statuses():
    def state(y):
        return TwoBodyOrbit(State(y[:3], y[3:], START, "GCRF")).state(START + 2000.0, "GCRF")

    assert_gradient(lambda y: state(y).position, STARTS[2], [10.0] * 3 + [0.01] * 3, mode=jax.jacrev)
    found = jax.jit(jax.vmap(state))(STARTS[2:] * [[1.0], [2.0]])
    assert found.status.tolist() == [Status.OK, Status.INVALID_ELEMENTS]


@pytest.mark.slow
def test_only_the_longitude_of_a_relay_satellite_moves():
    longitude = ARTEMIS.mean_longitude + np.degrees(np.sqrt(EARTH_MU / ARTEMIS.semi_major_axis**3)) * 5e4
    position, _ = cartesian_from_equinoctial(ARTEMIS._replace(mean_longitude=longitude))
    assert esa.distance(DrsOrbit(ARTEMIS, START).state(START + 5e4, "TOD").position, position) < 1e-4


def test_the_tolerances_of_a_relay_satellite():
    with pytest.warns(CfiWarning, match="inclination is 0.57"):
        DrsOrbit(ARTEMIS._replace(ix=0.01), START)
    with pytest.raises(RangeError, match="semi_major_axis is 29000000 m"):
        DrsOrbit(ARTEMIS._replace(semi_major_axis=29e6), START)
