import jax
import numpy as np
import pytest

from cfijax import Earth, Epoch, InputError, RangeError, Status
from cfijax.orbit import InterpolatedOrbit, PredictedOrbit, merge_orbits
from tests.checks import assert_gradient
from tests.orbit import esa


@pytest.fixture(scope="module")
def states(data):
    return esa.real(data, esa.PRECISE).states


def test_esas_interpolation(data):
    found = esa.case(data, "interpolation")
    orbit, earth = esa.example(data, found["input"]["files"][0])
    result = orbit.state(Epoch.parse("1999-03-22T00:03:00.5", earth=earth) + 102.0 * np.arange(1, 10))
    assert esa.distance(result.position, esa.vectors(found, "pos")) < 1e-3
    assert esa.distance(result.velocity, esa.vectors(found, "vel")) < 1e-5


def test_states_left_out_are_recovered(states):
    result = InterpolatedOrbit(states[::3]).state(states.epoch[9:-9])
    assert esa.distance(result.position, states.position[9:-9]) < 0.5e-3


def test_gaps_are_reported_and_short_runs_use_their_velocities(states):
    # A run of 20 states, a gap, a pair that is 20 s apart, a gap, and a lone state.
    orbit = InterpolatedOrbit(states[np.r_[10:30, 100, 102, 200]])
    wanted = states[np.array([0, 29, 30, 101, 150, 200, 201])]
    with pytest.raises(RangeError, match="is outside the orbit, which covers 2023-10-12T23:01:22"):
        orbit.state(wanted.epoch)
    with pytest.raises(RangeError, match="in a gap"):
        orbit.state(states.epoch[np.full(7, 30)])
    found = orbit._states(wanted.epoch, Earth.iers())
    ok, gap, outside = Status.OK, Status.GAP, Status.OUT_OF_RANGE
    assert found.status.tolist() == [outside, ok, gap, ok, gap, ok, outside]
    good = found.status == ok
    assert np.isnan(found.position[~good]).all()
    assert esa.distance(found.position[good], wanted.position[good]) < 0.01
    assert esa.distance(found.velocity[good], wanted.velocity[good]) < 1e-3


def test_bad_series_are_refused(states):
    with pytest.raises(InputError, match="must rise"):
        InterpolatedOrbit(states[np.array([0, 2, 1])])
    with pytest.raises(InputError, match="series of states"):
        InterpolatedOrbit(states[0])
    with pytest.raises(InputError, match="shape of the states"):
        InterpolatedOrbit(states[:5], absolute_orbits=[1, 2])


def test_the_later_listed_orbit_wins_right_up_to_its_ends(states):
    shifted = states[50:80].replace(position=states.position[50:80] + 1000.0)
    early, late, inner = (InterpolatedOrbit(part) for part in (states[:60], states[60:120], shifted))
    orbit = merge_orbits([late, early, inner])
    assert orbit.states.shape == (120,)
    epochs = states.epoch[np.array([0, 48, 50, 60, 78, 80, 118])] + 5.0
    offsets = orbit.state(epochs).position - merge_orbits([inner, late, early]).state(epochs).position
    np.testing.assert_allclose(offsets[:, 0], [0, 0, 1000, 1000, 1000, 0, 0], atol=1e-3, rtol=0)


def test_an_earlier_orbit_fills_the_gap_of_a_later_one(states):
    orbit = merge_orbits([InterpolatedOrbit(states[:100]), InterpolatedOrbit(states[np.r_[0:20, 80:120]])])
    np.testing.assert_array_equal(orbit.states.position, states.position[:120])


@pytest.mark.slow
def test_orbits_of_different_kinds_are_merged(states):
    sparse, dense = PredictedOrbit(states[:1800:590]), InterpolatedOrbit(states[800:900])
    epochs = states.epoch[np.array([300, 850, 5000])]
    found = jax.jit(lambda orbit, epochs: orbit.state(epochs))(merge_orbits([sparse, dense]), epochs)
    assert found.status.tolist() == [Status.OK, Status.OK, Status.OUT_OF_RANGE]
    assert 1.0 < esa.distance(found.position[0], states.position[300]) < 1000.0
    assert esa.distance(found.position[1], states.position[850]) < 1e-6


@pytest.mark.slow
def test_gradient_and_acceleration(states):
    orbit, epoch = InterpolatedOrbit(states[:20]), states.epoch[7]
    assert_gradient(lambda delay: orbit.state(epoch + delay).position, 3.0, 0.1, mode=jax.jacrev)
    central = (states.velocity[8] - states.velocity[6]) / 20
    assert esa.distance(orbit.state(epoch, acceleration=True).acceleration, central) < 1e-3
