"""A small orbit and its states, shared by the tests of attitude and pointing so that they compile once."""

import functools

import numpy as np

from cfijax.frames import State
from cfijax.orbit import InterpolatedOrbit
from cfijax.time import Correlation, Earth, Epoch

START = Epoch.parse("2023-10-13T00:00:00")
EARTH = Earth.cfi(Correlation.constant())
SPIN = np.array([0.0, 0.0, 7.2921158553e-5])
PERIOD = 2 * np.pi * np.sqrt(7.19e6**3 / 3.9860044e14)


def motion(times, radius=7.19e6, inclination=98.7):
    """Earth-fixed position, velocity and acceleration of a circular orbit that starts at its node."""
    rate, tilt, times = np.sqrt(3.9860044e14 / radius**3), np.radians(inclination), np.asarray(times, float)
    node, apex = np.array([1.0, 0.0, 0.0]), np.array([0.0, np.cos(tilt), np.sin(tilt)])
    cosine, sine = np.cos(rate * times)[..., None], np.sin(rate * times)[..., None]
    inertial = radius * (cosine * node + sine * apex), radius * rate * (cosine * apex - sine * node)

    def earth_fixed(vectors):
        turned = (vectors[..., 0] + 1j * vectors[..., 1]) * np.exp(-1j * SPIN[2] * times)
        return np.stack([turned.real, turned.imag, vectors[..., 2]], axis=-1)

    r = earth_fixed(inertial[0])
    v = earth_fixed(inertial[1]) - np.cross(SPIN, r)
    return r, v, -(rate**2) * r - np.cross(SPIN, 2 * v + np.cross(SPIN, r))


def states(times, **orbit):
    position, velocity, acceleration = motion(times, **orbit)
    return State(position, velocity, START + np.asarray(times, float), "EF", acceleration=acceleration)


# Eight places around the orbit, from the node to beyond the south pole.
TIMES = np.array([0.0, 700.0, 1500.0, 2300.0, 3100.0, 3900.0, 4550.0, 5400.0])
STATES = states(TIMES)


@functools.cache
def orbit():
    times = np.arange(-300.0, 12600.0, 30.0)
    return InterpolatedOrbit(State(*motion(times)[:2], START + times, "EF"))
