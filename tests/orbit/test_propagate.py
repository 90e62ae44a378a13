import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import cfijax as cx
from cfijax.orbit import Keplerian, cartesian_from_keplerian
from tests.checks import assert_gradient, counted_compilations, finite_differences
from tests.peers import satkit

START = cx.Epoch.parse("2023-10-13")
MU = 3.986004415e14
POINT_MASS = cx.ForceModel(0, sun=False, moon=False)
FULL = cx.ForceModel(4, mass=2200.0, drag=cx.Drag(area=10.0), radiation=cx.RadiationPressure(area=10.0))
MILLIMETRE = 1e-3


def state_of(a=7078e3, e=0.001, inclination=98.0, raan=200.0, anomaly=10.0):
    position, velocity = cartesian_from_keplerian(Keplerian(a, e, inclination, raan, 40.0, anomaly), mu=MU)
    return cx.State(position, velocity, START, "GCRF")


def ellipse(seconds, a=7078e3, e=0.001):
    return state_of(a, e, anomaly=10.0 + np.degrees(np.sqrt(MU / a**3)) * seconds)


def distance(found, expected):
    return np.linalg.norm(found.position - expected.position, axis=-1)


def test_error_falls_with_the_eighth_power_of_the_step():
    def error(step):
        seconds = np.array([6400.0, 6400.0 - step / 2])
        orbit = cx.propagate(state_of(8e6, 0.1), POINT_MASS, step=step, steps=64)
        return distance(orbit.state(START + seconds, "GCRF"), ellipse(seconds, 8e6, 0.1))

    orders = np.log2(error(400.0) / error(200.0))
    assert ((orders > 7.5) & (orders < 9.5)).all(), orders


@pytest.mark.parametrize("step", [60.0, -60.0])
def test_output_at_any_epoch_in_both_directions(step):
    seconds = step * np.concatenate([[0, 64], np.random.default_rng(0).uniform(0, 64, 50)])
    found = cx.propagate(state_of(), POINT_MASS, step=step, steps=64).state(START + seconds, "GCRF")
    assert distance(found, ellipse(seconds)).max() < 0.005 * MILLIMETRE
    np.testing.assert_allclose(found.velocity, ellipse(seconds).velocity, atol=1e-7, rtol=0)


def test_a_day_of_gravity_agrees_with_satkit():
    sk, start = satkit(), state_of()
    settings = sk.propsettings(
        abs_error=1e-12,
        rel_error=1e-13,
        gravity_degree=36,
        gravity_model=sk.gravmodel.egm96,
        use_sun_gravity=False,
        use_moon_gravity=False,
        tide_model=sk.tidemodel.none,
        use_relativistic_correction=False,
    )
    initial = np.concatenate([start.position, start.velocity])
    expected = sk.propagate(initial, sk.time(2023, 10, 13), duration_days=1.0, propsettings=settings).pos
    orbit = cx.propagate(start, cx.ForceModel(36, sun=False, moon=False), step=60.0, steps=1440)
    assert np.linalg.norm(orbit.state(START + 86400, "GCRF").position - expected) < 0.05


def test_the_shadow_does_not_spoil_long_steps():
    states = state_of(inclination=np.array([30.0, 60.0, 98.0]), raan=np.array([10.0, 100.0, 200.0]))
    forces = FULL.replace(drag=None)
    coarse, fine = (
        cx.propagate(states, forces, step=step, steps=2880).state(START + 86400, "GCRF")
        for step in (120.0, 30.0)
    )
    assert distance(coarse, fine).max() < 0.02


def test_a_batch_equals_its_members_whatever_their_epochs():
    count = 70
    states = state_of(raan=np.linspace(0, 300, count)).replace(epoch=START + 100.0 * np.arange(count))
    forces = cx.ForceModel(2, sun=False)
    orbits = cx.propagate(states, forces, step=120.0, steps=64)
    times = START + np.array([7000.0, 7500.0])
    found = orbits.state(times)
    assert (orbits.shape, found.position.shape) == ((count,), (count, 2, 3))

    def alone(state):
        return cx.propagate(state, forces, step=120.0, steps=64).state(times)

    assert distance(jax.jit(jax.vmap(alone))(states), found).max() < 0.001 * MILLIMETRE
    assert distance(orbits[69].state(times), found[69]).max() < 0.001 * MILLIMETRE


class TestFailures:
    """Four satellites: two healthy, one that drag brings down, and one that is not a number."""

    @staticmethod
    def final_positions(cd, spoilt):
        states = state_of(
            a=jnp.array([7078e3, 6700e3, jnp.where(spoilt, 6500e3, 7e6), 7e6]), e=0.0, inclination=10.0
        )
        position = states.position.at[3, 0].add(jnp.where(spoilt, jnp.nan, 0.0))
        forces = FULL.replace(drag=cx.Drag(area=10.0, cd=cd))
        end = cx.propagate(states.replace(position=position), forces, step=60.0, steps=100).state(
            START + 6000
        )
        return end.position[:2].sum(), end

    @pytest.fixture(scope="class")
    @classmethod
    def runs(cls):
        run = jax.jit(jax.grad(cls.final_positions, has_aux=True))
        return run(2.2, True), run(2.2, False)

    def test_each_gets_its_status(self, runs):
        (_, end), _ = runs
        assert end.status.tolist() == [cx.Status.OK, cx.Status.OK, cx.Status.DECAYED, cx.Status.INVALID_INPUT]
        assert np.isnan(end.position[2:]).all()

    def test_the_others_and_their_gradient_are_untouched(self, runs):
        (gradient, end), (clean_gradient, clean_end) = runs
        np.testing.assert_array_equal(end.position[:2], clean_end.position[:2])
        assert abs(gradient) > 1
        np.testing.assert_allclose(gradient, clean_gradient, rtol=1e-12)


def test_a_fall_to_the_ground_ends_the_orbit():
    falling = cx.State([8e6, 1e6, 0.0], [-500.0, -500.0, 0.0], START, "GCRF")
    orbit = cx.propagate(falling, POINT_MASS, step=60.0, steps=64)
    assert orbit.status == cx.Status.DECAYED
    last = orbit.state(orbit.end + np.array([0.0, 1.0]), "GCRF")
    assert last.status.tolist() == [cx.Status.OK, cx.Status.DECAYED]
    assert 0 < np.linalg.norm(last.position[0]) - 6378137 < 60 * np.linalg.norm(last.velocity[0]) * 1.1


def final_position(x):
    """Of a light satellite, so that drag and sunlight move it by enough for finite differences."""
    state = state_of(a=6878e3)
    field = FULL.gravity.replace(c=FULL.gravity.c.at[3, 1].add(x[8]))
    forces = FULL.replace(
        mass=20.0, drag=cx.Drag(10.0, x[6]), radiation=cx.RadiationPressure(10.0, x[7]), gravity=field
    )
    state = cx.State(state.position + x[:3], state.velocity + x[3:6], START + x[9], "GCRF")
    return cx.propagate(state, forces, step=60.0, steps=100).state(START + 5000.0).position


@pytest.mark.parametrize("mode", [jax.jacfwd, pytest.param(jax.jacrev, marks=pytest.mark.slow)])
def test_derivatives_in_state_coefficients_and_epoch(mode):
    x = [0, 0, 0, 0, 0, 0, 2.2, 1.3, 0, 0]
    assert_gradient(final_position, x, [1, 1, 1, 1e-3, 1e-3, 1e-3, 0.01, 0.1, 1e-7, 0.01], mode=mode)


def test_the_velocity_is_the_rate_of_the_position():
    orbit = cx.propagate(state_of(), POINT_MASS, step=60.0, steps=64)
    rate = finite_differences(lambda seconds: orbit.state(START + seconds).position, 1000.0, 1.0)
    np.testing.assert_allclose(orbit.state(START + 1000.0).velocity, rate, atol=1e-6, rtol=0)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_reverse_mode_over_a_day_fits_in_a_gigabyte():
    program = """
import cfijax as cx, jax, numpy as np
start = cx.State([7078e3, 0, 0], [0, -1e3, 7.43e3], cx.Epoch.parse("2023-10-13"), "GCRF")
forces = cx.ForceModel(36, mass=2200.0, drag=cx.Drag(10.0), radiation=cx.RadiationPressure(10.0))
def final_x(position, velocity, cd, cp):
    changed = forces.replace(drag=cx.Drag(10.0, cd), radiation=cx.RadiationPressure(10.0, cp))
    orbit = cx.propagate(start.replace(position=position, velocity=velocity), changed, step=60.0, steps=1440)
    return orbit.state(cx.Epoch.parse("2023-10-14")).position[0]
assert abs(jax.grad(final_x, (0, 1, 2, 3))(start.position, start.velocity, 2.2, 1.3)[2]) > 0.01
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
    kilobytes = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert int(kilobytes) * 1024 < 1e9


def test_bad_input_is_refused():
    with pytest.raises(cx.RangeError, match="inside the Earth.*7078"):
        cx.propagate(cx.State([7078.0, 0, 0], [0, 7.5, 0], START, "GCRF"), FULL, step=60.0, steps=10)
    with pytest.raises(cx.InputError, match="position must be finite"):
        cx.State([np.nan, 0, 0], [0, 7.5e3, 0], START, "GCRF")
    with pytest.raises(cx.InputError, match="float32"):
        cx.State(np.array([7e6, 0, 0], np.float32), [0, 7.5e3, 0], START, "GCRF")
    with pytest.raises(cx.InputError, match="other than zero"):
        cx.propagate(state_of(), FULL, step=0.0, steps=10)
    with pytest.raises(cx.InputError, match=r"do not broadcast: state \(2,\), mass \(3,\)"):
        cx.propagate(state_of(raan=np.zeros(2)), FULL.replace(mass=np.ones(3)), step=60.0, steps=10)
    with pytest.raises(cx.RangeError, match="outside the orbit, which covers 2023-10-13T00:00:00"):
        cx.propagate(state_of(), POINT_MASS, step=60.0, steps=64).state(START - 1.0)
    with pytest.warns(cx.CfiWarning, match="too long"):
        cx.propagate(state_of(), POINT_MASS, step=3600.0, steps=64)


@pytest.mark.parametrize("step", [45.0, -45.0])
def test_the_multistep_method_follows_an_ellipse(step):
    seconds = step * np.linspace(0, 1920, 500)
    orbit = cx.propagate(state_of(), POINT_MASS, step=step, steps=1920, method="multistep")
    assert distance(orbit.state(START + seconds, "GCRF"), ellipse(seconds)).max() < MILLIMETRE


def test_the_multistep_method_reports_a_fall():
    for state in (
        cx.State([8e6, 1e6, 0.0], [-500.0, -500.0, 0.0], START, "GCRF"),
        state_of(7e6, 0.1, anomaly=100.0),
    ):
        orbit = cx.propagate(state, POINT_MASS, step=45.0, steps=1920, method="multistep")
        assert orbit.status == cx.Status.DECAYED
        assert 500 < orbit.end - START < 4300


@pytest.mark.slow
def test_both_methods_agree_under_all_forces():
    states, forces = (
        state_of(inclination=np.array([30.0, 98.0]), raan=np.array([10.0, 200.0])),
        FULL.replace(degree=36),
    )
    multistep = cx.propagate(states, forces, step=45.0, steps=1920, method="multistep")
    rk8 = cx.propagate(states, forces, step=60.0, steps=1440)
    assert distance(multistep.state(START + 86400, "GCRF"), rk8.state(START + 86400, "GCRF")).max() < 0.2


@pytest.mark.slow
def test_derivatives_through_the_multistep_method():
    def end(velocity):
        orbit = cx.propagate(
            state_of().replace(velocity=velocity), POINT_MASS, step=45.0, steps=99, method="multistep"
        )
        return orbit.state(START + 4000.0, "GCRF").position

    assert_gradient(end, state_of().velocity, 0.01, mode=jax.jacrev)


def test_new_values_compile_nothing():
    def run(shift):
        forces = POINT_MASS.replace(gravity=POINT_MASS.gravity.replace(mu=MU + shift))
        state = state_of(anomaly=shift).replace(epoch=START + shift)
        return cx.propagate(state, forces, step=60.0 + shift, steps=64).state(START + 100.0 * shift)

    run(1.0)
    with counted_compilations() as compilations:
        run(2.0)
    assert not compilations
    with counted_compilations() as compilations:
        jax.jit(lambda x: x + 1)(1.0)
    assert compilations, "the counter is deaf"
