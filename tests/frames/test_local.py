import erfa
import jax.numpy as jnp
import numpy as np
import pytest

from cfijax import Epoch, InputError, State, Status
from cfijax.frames import LocalFrame
from cfijax.geodesy import Ellipsoid
from tests.checks import assert_gradient, assert_transforms, finite_differences

MILLIMETRE, MU = 1e-3, 3.9860044e14
START = Epoch.parse("2023-10-13")
R, V, A = np.array([[4859964.0, -5265612.0, 1e5], [-1203.0, -1098.0, 7377.0], [-5.0, 6.0, 0.3]])


def test_the_sky_track_of_the_exercise():
    sidereal = np.radians(15 * np.arange(1, 25))
    anomaly, a, e, latitude = 2 * sidereal, 26560e3, 0.02, 53.0
    in_plane = a * np.transpose([np.cos(anomaly) - e, np.sqrt(1 - e * e) * np.sin(anomaly), 0 * anomaly])
    to_sky = erfa.rz(np.radians(-150), erfa.rx(np.radians(-55), erfa.rz(np.radians(-45), np.eye(3))))
    state = State(erfa.rxp(erfa.rz(sidereal, to_sky), in_plane), np.zeros(3), START, "EF")
    horizon = LocalFrame.horizon(0.0, latitude, ellipsoid=Ellipsoid(6371e3, 0.0))
    azimuth, elevation = erfa.c2s(horizon.local_from_state(state).position)
    np.testing.assert_array_equal(1 + np.flatnonzero(elevation > 0), [1, 2, 3, *range(10, 17)])
    found = np.transpose([np.degrees(azimuth) % 360, 90 - np.degrees(elevation)])[[1, 11, 12]]
    np.testing.assert_allclose(
        found, [[325.3850, 78.6264], [180.4378, 23.1191], [83.9176, 16.5808]], rtol=0, atol=1e-4
    )

    observer = 6371e3 * erfa.s2c(0, np.radians(latitude))
    hour_angle, declination = erfa.c2s(LocalFrame.hour_angle(0.0).local_from_state(state).position - observer)
    expected = erfa.hd2ae(hour_angle, declination, np.radians(latitude))
    np.testing.assert_allclose([azimuth % (2 * np.pi), elevation], expected, rtol=0, atol=1e-12)


def test_randv_of_the_lecture_in_the_perifocal_frame():
    state = State([6525368.0, 6861532.0, 6449119.0], [4902.279, 5533.140, -1975.710], START, "GCRF")
    frame, p, e, anomaly = LocalFrame.perifocal(state), 11067790.0, 0.83285, np.radians(92.335)
    local, (sine, cosine) = frame.local_from_state(state), (np.sin(anomaly), np.cos(anomaly))
    np.testing.assert_allclose(
        local.position, np.array([cosine, sine, 0]) * p / (1 + e * cosine), rtol=0, atol=3
    )
    np.testing.assert_allclose(
        local.velocity, np.sqrt(MU / p) * np.array([-sine, e + cosine, 0]), rtol=0, atol=2e-3
    )
    expected = erfa.rz(np.radians(53.38), erfa.rx(np.radians(87.87), erfa.rz(np.radians(227.89), np.eye(3))))
    np.testing.assert_allclose(frame.rotation, expected, rtol=0, atol=2e-7)


def test_orbits_without_a_perigee_a_node_or_a_plane():
    speed = np.sqrt(MU / 7e6)
    frame = LocalFrame.perifocal(
        State([0, 7e6, 0], [[0, 0, speed], [speed, 0, 0], [0, speed, 0]], START, "TOD")
    )
    np.testing.assert_allclose(frame.rotation[:2, 0], [[0, 1, 0], [1, 0, 0]], rtol=0, atol=1e-12)
    assert frame.status.tolist() == [Status.OK, Status.OK, Status.DEGENERATE]
    assert np.isnan(frame.rotation[2]).all()


def test_a_follower_on_the_same_circle_stands_still_behind():
    angle, speed = np.array([0.0, -0.01]), np.sqrt(MU / 7e6)
    up, ahead = erfa.s2c(angle, 0), erfa.s2c(angle + np.pi / 2, 0)
    states = State(7e6 * up, speed * ahead, START, "TOD", acceleration=-MU / 7e6**2 * up)
    local = LocalFrame.orbital(states[0].replace(acceleration=None)).local_from_state(states[1])
    np.testing.assert_allclose(
        local.position, [0, 7e6 * np.sin(0.01), 7e6 * (np.cos(0.01) - 1)], rtol=0, atol=1e-6
    )
    np.testing.assert_allclose([local.velocity, local.acceleration], 0, atol=1e-10)


def test_the_orbital_frame_turns_with_a_perturbed_satellite():
    def seen(time):
        t = time[0]
        chief, other = (
            State(k * R + t * (V + t / 2 * A), V + t * A, START + t, "TOD", acceleration=A) for k in (1, 1.1)
        )
        return np.array(LocalFrame.orbital(chief).local_from_state(other))

    np.testing.assert_allclose(
        seen([0.0])[1:], finite_differences(seen, [0.0], 1.0)[:2, :, 0], rtol=0, atol=1e-7
    )


@pytest.mark.parametrize("kind", ["topocentric", "horizon", "hour_angle", "orbital", "perifocal"])
def test_round_trips(kind):
    state = State(R, V, START, "EF" if kind[0] in "th" else "TOD", acceleration=A)
    place = {"topocentric": (40, 90, 5), "horizon": (200, -30), "hour_angle": (-70,)}
    frame = getattr(LocalFrame, kind)(*place.get(kind, [State(-A * 1e6, V, START, "TOD")]))
    r, v, a = frame.local_from_state(state)
    found = frame.state_from_local(r, v, START, acceleration=a)
    np.testing.assert_allclose(found._vectors, [R, V, A], rtol=0, atol=1e-5 * MILLIMETRE)


@pytest.mark.slow
def test_transforms_and_gradient():
    def seen(x):
        frame = LocalFrame.orbital(State(x[:3], x[3:], START, "EF"))
        return frame.local_from_state(State(1.1 * R, V, START, "GCRF")).position

    assert_transforms(seen, jnp.array([[*R, *V], [*-R, *V]]), atol=1e-3 * MILLIMETRE)
    assert_gradient(seen, [*R, *V], [100] * 3 + [0.1] * 3)


def test_an_orbital_frame_refuses_another_epoch():
    with pytest.raises(InputError, match="its own epoch, which is 60 s away"):
        LocalFrame.orbital(State(R, V, START, "TOD")).state_from_local(R, V, START + 60)
