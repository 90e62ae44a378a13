import jax
import numpy as np
import pytest

from cfijax import Epoch, RangeError, Status, load_orbit
from cfijax.orbit import PredictedOrbit, orbit_time_from_epoch, refine_orbit
from tests.checks import assert_gradient
from tests.orbit import esa


@pytest.fixture(scope="module")
def precise(data):
    return esa.real(data, esa.PRECISE)


@pytest.fixture(scope="module")
def rows(precise):
    """The first state of each revolution, without four of them."""
    return np.delete(np.flatnonzero(np.diff(precise.absolute_orbits)) + 1, [8, 9, 10, 11])


@pytest.fixture(scope="module")
def predicted(precise, rows):
    return PredictedOrbit(precise.states[rows], absolute_orbits=precise.absolute_orbits[rows])


def test_the_zonal_theory_joins_the_states(precise, rows, predicted):
    truth = precise.states[rows[0] : rows[7] + 1]
    errors = np.linalg.norm(predicted.state(truth.epoch).position - truth.position, axis=-1)
    assert errors[rows[:8] - rows[0]].max() < 1e-5
    assert errors.max() < 600.0
    for hours, where in (-2, "outside"), (16, "in a gap"), (40, "outside"):
        with pytest.raises(RangeError, match=where):
            predicted.state(truth.epoch[0].broadcast_to(truth.shape) + 3600.0 * hours)


def test_an_escaping_state_is_refused(precise, rows):
    states = precise.states[rows]
    with pytest.raises(RangeError, match="not on an ellipse"):
        PredictedOrbit(states.replace(velocity=2 * states.velocity))


@pytest.mark.slow
def test_refining_recovers_the_precise_orbit(precise, rows, predicted):
    refined, truth = refine_orbit(predicted), precise.states
    found = jax.jit(lambda orbit, epochs: orbit.state(epochs))(refined, truth.epoch)
    errors = np.linalg.norm(found.position - truth.position, axis=-1)
    assert errors[rows].max() < 1e-5
    assert errors[rows[0] : rows[7]].max() < 6.0
    assert errors[rows[7] : rows[7] + 590].max() < 60.0
    assert (found.status[rows[7] + 610 : rows[8] - 610] == Status.GAP).all()
    middles = np.append(rows[:-1] + 300, rows[8] - 300)
    numbers = orbit_time_from_epoch(refined, truth.epoch[middles]).absolute_orbit
    np.testing.assert_array_equal(numbers, precise.absolute_orbits[middles])


@pytest.mark.slow
def test_esas_predicted_files(data):
    found = esa.case(data, "propagation from predicted files")
    _, earth = esa.example(data, found["input"]["files"][0])
    orbit = load_orbit([data / name for name in found["input"]["files"]], earth=earth)
    # ESA's program took the UT1 of the two nodes for UTC.
    epochs = Epoch.parse("2002-03-03T11:27:30.078238", earth=earth) + 594.6272696 * np.arange(1, 10)
    states = orbit.state(epochs)
    errors = esa.vectors(found, "pos") - states.position
    across = np.cross(states.position, states.velocity)
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    sideways = np.sum(errors * across, axis=-1, keepdims=True) * across
    assert esa.distance(errors, sideways) < 20.0
    assert esa.distance(sideways, 0.0) < 70.0


@pytest.mark.slow
def test_gradients_reach_the_states(precise, rows):
    states = precise.states[rows[:2]]

    def position(push):
        return (
            PredictedOrbit(states.replace(velocity=states.velocity + push))
            .state(states.epoch[0] + 2e3)
            .position
        )

    assert_gradient(position, np.zeros(3), 1e-2)
