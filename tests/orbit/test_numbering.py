import jax
import numpy as np
import pytest

from cfijax import CfiWarning, Earth, Epoch, InputError, RangeError, State, Status, load_orbit
from cfijax.orbit import (
    GeostationaryOrbit,
    Keplerian,
    NumberedOrbit,
    TwoBodyOrbit,
    anx_time,
    cartesian_from_keplerian,
    epoch_from_orbit_time,
    orbit_info,
    orbit_time_from_epoch,
)
from tests.checks import assert_gradient
from tests.orbit import esa

START = Epoch.parse("2023-10-13")


def assert_numbers_are_the_files(orbit):
    with pytest.warns(CfiWarning, match="extrapolated"):
        found = orbit_time_from_epoch(orbit, orbit.states.epoch)
    np.testing.assert_array_equal(found.absolute_orbit, orbit.absolute_orbits)
    return found


def test_numbers_of_a_precise_orbit(data):
    orbit = esa.real(data, esa.PRECISE)
    found, epochs = assert_numbers_are_the_files(orbit), orbit.states.epoch
    assert found.since_anx.min() >= 0 and found.since_anx.max() < 5925
    with pytest.warns(CfiWarning, match="extrapolated"):
        assert abs(epoch_from_orbit_time(orbit, found.absolute_orbit, found.since_anx) - epochs).max() < 1e-6
    assert_numbers_are_the_files(esa.real(data, "orbits/*POEORB*V20191231*"))


@pytest.mark.slow
@pytest.mark.parametrize("day", ["20171213", "20220918", "20231013"])
def test_numbers_of_restituted_orbits(data, day):
    assert_numbers_are_the_files(esa.real(data, f"orbits/*RESORB*V{day}*"))


@pytest.mark.slow
def test_the_states_of_a_predicted_file_are_its_nodes(data):
    orbit = esa.real(data, "orbits/S1A*ORBPRE*")
    assert abs(epoch_from_orbit_time(orbit, orbit.absolute_orbits) - orbit.states.epoch).max() < 1e-6


@pytest.mark.slow
def test_a_node_before_the_file_is_esas(data):
    found = esa.case(data, "interpolation")
    orbit, earth = esa.example(data, found["input"]["files"][0])
    printed = found["expected"]["derived_at_last_state"]
    with pytest.warns(CfiWarning, match="extrapolated"):
        info = orbit_info(orbit, epoch := Epoch.parse("1999-03-22T00:18:18.5", earth=earth))
    assert info.absolute_orbit == printed["orbit"] and info.extrapolated
    assert abs(epoch - info.anx_time - printed["since_anx"]) < 0.1
    assert abs(info.nodal_period - printed["nodal_period"]) < 0.15


@pytest.mark.slow
def test_element_sets_count_on_from_their_revolution(data):
    history = load_orbit(esa.path(data, "tle/ENVISAT*"))
    sets = history.sets[np.array([2000, 2200])]
    later = sets.epoch[1] + 1000.0
    assert sets.revolution[1] - sets.revolution[0] > 500
    assert orbit_time_from_epoch(sets, later).absolute_orbit.tolist() == [sets.revolution[1]] * 2


@pytest.mark.slow
def test_an_eccentric_orbit_is_numbered_far_from_its_known_epoch():
    start = State(*cartesian_from_keplerian(Keplerian(26.56e6, 0.74, 63.4, 40.0, 270.0, 100.0)), START, "TOD")
    orbit = NumberedOrbit(TwoBodyOrbit(start, earth=Earth.cfi()), START, 1000)
    numbers = np.array([0.0, 999, 1000, 1001, 2000])
    nodes = epoch_from_orbit_time(orbit, numbers)
    period = 2 * np.pi * np.sqrt(26.56e6**3 / 3.9860044e14)
    np.testing.assert_allclose(nodes - nodes[2], (numbers - 1000) * period, atol=1e-4, rtol=0)
    assert nodes[2] < START < nodes[3]
    states = orbit.state(nodes)
    assert abs(states.position[:, 2]).max() < 1e-3 < states.velocity[:, 2].min()


@pytest.mark.slow
def test_node_times_under_jit_and_their_gradient():
    def seconds(velocity):
        orbit = TwoBodyOrbit(State([5e6, 0.0, 5e6], velocity, START, "TOD"), earth=Earth.cfi())
        return anx_time(orbit, START + 1e4) - START

    assert_gradient(seconds, [-3e3, 6e3, 3.1e3], 1e-2, mode=jax.jacrev)


@pytest.mark.slow
def test_an_uncovered_epoch_is_a_status_under_jit(data):
    orbit = esa.real(data, esa.RESTITUTED)
    found = jax.jit(orbit_time_from_epoch)(orbit, orbit.span[0] + np.array([-10.0, 100.0]))
    assert found.status.tolist() == [Status.OUT_OF_RANGE, Status.OK]
    assert np.isnan(found.since_anx).tolist() == [True, False]


def test_orbits_without_numbers_or_nodes_are_refused():
    with pytest.raises(InputError, match="NumberedOrbit"):
        orbit_time_from_epoch(GeostationaryOrbit(0.0), START)
    with pytest.raises(RangeError, match="lies in the equator"):
        anx_time(GeostationaryOrbit(0.0), START)
    with pytest.raises(InputError, match="either an epoch or an orbit number"):
        orbit_info(GeostationaryOrbit(0.0))
