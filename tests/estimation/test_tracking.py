import warnings

import jax
import numpy as np
import palpy
import pytest
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from skyfield.api import load, wgs84
from skyfield.framelib import itrs

import cfijax as cx
from cfijax.estimation import (
    AzimuthElevation,
    Measurement,
    Range,
    RangeRate,
    RightAscensionDeclination,
    _signal,
)
from cfijax.visibility import Station
from tests.checks import assert_gradient, assert_transforms

C, MU, SPIN = 299792458.0, 3.9860044e14, 7.292115146706979e-5
START, EARTH = cx.Epoch.parse("2023-10-13"), cx.Earth.iers()
STATION = Station(20.0, 50.0, 400.0, name="Hill")
PLACE = np.asarray(STATION.position)
# Inertial states that the station sees: in a low orbit, and in a high one.
STATES = np.array([[4.3e6, 2.6e6, 5.0e6, -3e3, -4.2e3, 5.4e3], [3e7, -1e7, 1.5e7, 500.0, 2.5e3, 300.0]])
EPOCHS, ZEROS = START + np.zeros(2), np.zeros(2)


def fixed(rows, epochs=EPOCHS):
    return cx.State(
        rows[:, :3], rows[:, 3:] - jax.numpy.cross(np.array([0, 0, SPIN]), rows[:, :3]), epochs, "EF"
    )


def predicted(measurement):
    return np.asarray(jax.jit(type(measurement).predict)(measurement, fixed(STATES), EARTH))


def flown(row, seconds):
    def rate(_, y):
        return np.concatenate([y[3:], -MU * y[:3] / np.linalg.norm(y[:3]) ** 3])

    return (
        solve_ivp(rate, (0, seconds), row, "DOP853", rtol=1e-13, atol=1e-9).y[:3, -1] if seconds else row[:3]
    )


def exact_path(row, received, two_way):
    """The range, and the satellite's place, from light times solved on an integrated orbit."""

    def distance(point, seconds):
        return np.linalg.norm(point - Rotation.from_rotvec([0, 0, SPIN * seconds]).apply(PLACE.copy()))

    down = brentq(lambda t: distance(flown(row, received - t), received) - C * t, 0, 1, xtol=1e-15)
    echo = flown(row, received - down)
    up = brentq(lambda t: distance(echo, received - down - t) - C * t, 0, 1, xtol=1e-15)
    return C * ((down + up) / 2 if two_way else down), echo


@pytest.mark.parametrize("two_way", [False, True])
def test_range_and_its_rate_agree_with_solved_light_times(two_way):
    def exact(seconds):
        return np.array([exact_path(row, seconds, two_way)[0] for row in STATES])

    options = {"sigma": 1.0, "two_way": two_way, "zenith_delay": 0.0}
    np.testing.assert_allclose(
        predicted(Range(EPOCHS, ZEROS, STATION, **options)), exact(0.0), atol=2e-5, rtol=0
    )
    rate = (8 * (exact(0.5) - exact(-0.5)) - (exact(1.0) - exact(-1.0))) / 6
    np.testing.assert_allclose(
        predicted(RangeRate(EPOCHS, ZEROS, STATION, **options)), rate, atol=2e-5, rtol=0
    )
    counted = predicted(RangeRate(EPOCHS, ZEROS, STATION, interval=10.0, **options))
    np.testing.assert_allclose(counted, (exact(5.0) - exact(-5.0)) / 10, atol=2e-5, rtol=0)


def test_angles_agree_with_skyfield():
    now, site = load.timescale(builtin=True).utc(2023, 10, 13), wgs84.latlon(50.0, 20.0, 400.0)
    lines = [itrs.rotation_at(now).T @ (exact_path(row, 0.0, False)[1] - PLACE) for row in STATES]
    north, east, up = site.rotation_at(now) @ np.transpose(lines)
    found = predicted(AzimuthElevation(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0, refractivity=0.0))
    np.testing.assert_allclose(found.T, angles(north, east, up), atol=1e-8, rtol=0)
    # Skyfield leaves out the 0.4" of polar motion.
    found = predicted(RightAscensionDeclination(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0))
    np.testing.assert_allclose(found.T, angles(*np.transpose(lines)), atol=0.6 / 3600, rtol=0)


def angles(x, y, z):
    return np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))])


def traced(apparent, length, radius=6371e3):
    """The geometric elevation [rad], distance and delay of a ray through exponential air."""

    def rate(_, y):
        height = np.hypot(*y[:2]) - radius
        excess = 315e-6 * np.exp(-height / 7350.0)
        return [*(y[2:4] / (1 + excess)), *(-excess / 7350.0 * y[:2] / (radius + height)), excess]

    start = [0, radius, *(1.000315 * np.array([np.cos(apparent), np.sin(apparent)])), 0]
    x, y, *_, slowing = solve_ivp(rate, (0, length), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return np.arctan2(y - radius, x), np.hypot(x, y - radius), length + slowing - np.hypot(x, y - radius)


@pytest.mark.parametrize(
    ("elevation", "arcseconds", "metres"), [(60, 0.2, 0.002), (20, 0.6, 0.01), (10, 3, 0.04), (5, 8, 0.2)]
)
@pytest.mark.parametrize("length", [2e6, 4e7])
def test_refraction_and_delay_agree_with_a_traced_ray(elevation, length, arcseconds, metres):
    geometric, distance, delay = traced(np.radians(elevation), length)
    lift = _signal.lift(np.sin(geometric), np.cos(geometric), distance, 315.0)
    assert abs(np.degrees(geometric + lift) - elevation) * 3600 < arcseconds
    assert abs(315e-6 * 7350 * _signal.air_mass(np.sin(geometric)) - delay) < metres


def test_refraction_of_light_agrees_with_pal():
    refractivity = float(cx.atmosphere.edlen_refractivity(101325.0, 288.15, 550e-9))
    for apparent, arcseconds in ((45, 0.1), (20, 0.5), (10, 3), (5, 15)):
        bending = palpy.refro(np.radians(90 - apparent), 0, 288.15, 1013.25, 0, 0.55, 0.8, 0.0065, 1e-10)
        geometric = np.radians(apparent) - bending
        lift = _signal.lift(np.sin(geometric), np.cos(geometric), 1e12, refractivity)
        assert abs(np.degrees(lift - bending)) * 3600 < arcseconds


def test_the_air_and_the_bias_reach_the_prediction():
    plain = predicted(AzimuthElevation(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0, refractivity=0.0))
    usual = predicted(AzimuthElevation(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0, bias=[0.5, 0.0]))
    elevation = np.radians(plain[:, 1])
    np.testing.assert_allclose(
        (usual - plain).T, [[0.5] * 2, np.degrees(298e-6 / np.tan(elevation))], rtol=0.02
    )
    vacuum = predicted(Range(EPOCHS, ZEROS, STATION, sigma=1.0, zenith_delay=0.0))
    delayed = predicted(Range(EPOCHS, ZEROS, STATION, sigma=1.0, bias=7.0))
    np.testing.assert_allclose(delayed - vacuum, 7 + 2.28 / np.sin(elevation), atol=0.03)


def test_residuals_wrap():
    series = AzimuthElevation(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0)
    turned = series.replace(values=predicted(series) + np.array([359.0, 0.0]))
    np.testing.assert_allclose(jax.jit(turned.residuals)(fixed(STATES), EARTH), [[-1, 0]] * 2, atol=1e-9)
    series = Range(EPOCHS, ZEROS, STATION, sigma=1.0)
    ambiguous = series.replace(values=(predicted(series) + 3) % 1e5, modulus=1e5)
    np.testing.assert_allclose(jax.jit(ambiguous.residuals)(fixed(STATES), EARTH), 3, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "shape"), [(Range, (1,)), (RangeRate, (1,)), (AzimuthElevation, (1, 2))])
def test_derivatives_in_the_state_and_the_station(kind, shape):
    @jax.jit
    def observed(x):
        series = kind(EPOCHS[:1], np.zeros(shape), x[6:], sigma=1.0)
        return series.predict(fixed(x[None, :6], EPOCHS[:1]), EARTH)

    points = np.column_stack([STATES, [PLACE] * 2])
    assert_gradient(observed, points[0], 100.0, rtol=1e-5)
    assert_transforms(observed, points, atol=1e-6)


def test_bad_series_are_refused():
    with pytest.raises(cx.InputError, match="Earth-fixed position in metres"):
        Range(EPOCHS, ZEROS, [20.0, 50.0, 400.0], sigma=1.0)
    with pytest.raises(cx.InputError, match=r"takes values of shape \(2, 2\)"):
        AzimuthElevation(EPOCHS, ZEROS, STATION, sigma=1.0)
    with pytest.raises(cx.RangeError, match="sigma must be positive"):
        Range(EPOCHS, ZEROS, STATION, sigma=0.0)
    with pytest.raises(cx.InputError, match="inertial frame"):
        RightAscensionDeclination(EPOCHS, np.zeros((2, 2)), STATION, sigma=1.0, frame="EF")
    with pytest.raises(cx.InputError, match="ranges with angles from one station: give a guess"):
        cx.fit_orbit(Range(EPOCHS, ZEROS, STATION, sigma=1.0))


class Radius(Measurement):
    """A kind that a user might add."""

    offset: jax.Array

    def predict(self, state, earth):
        return jax.numpy.linalg.norm(state.position, axis=-1) + self.offset


class TestFit:
    """A day of passes of a low orbit over one station. The ellipse keeps the compilation short."""

    TRUTH = cx.State(STATES[0, :3], STATES[0, 3:], START, "GCRF")

    @pytest.fixture(scope="class")
    @classmethod
    def series(cls):
        states = cx.orbit.TwoBodyOrbit(cls.TRUTH).state(START + 20.0 * np.arange(4320))
        lines = np.asarray(states.position) - PLACE
        rows = np.flatnonzero(lines @ PLACE > 0.15 * np.linalg.norm(lines, axis=1) * np.linalg.norm(PLACE))
        random, found = np.random.default_rng(0), []
        for kind, seen, shape, options in (
            (Range, states[rows[1::2]], (), {"sigma": 5.0, "bias": 80.0}),
            (AzimuthElevation, states[rows[::2]], (2,), {"sigma": 0.01, "bias": [0.05, -0.03]}),
        ):
            blank = kind(seen.epoch, np.zeros(seen.shape + shape), STATION, **options)
            values = np.asarray(jax.jit(kind.predict)(blank, seen, EARTH))
            found.append(blank.replace(values=random.normal(values, options["sigma"]), bias=0.0))
        radii = np.linalg.norm(states.position, axis=1)[::400]
        return [*found, Radius(states.epoch[::400], random.normal(radii + 30.0, 2.0), 2.0, 0.0)]

    @staticmethod
    def fitted(series, **options):
        names = ["orbit.start", "measurements[*].bias", "measurements[2].offset"]
        return cx.fit_orbit(series, model="two-body", estimate=names, **options)

    def test_orbit_and_biases_are_found_without_a_guess(self, series):
        fit = self.fitted(series)
        start = cx.orbit.TwoBodyOrbit(self.TRUTH).state(fit.orbit.start.epoch, "GCRF")
        truth = np.concatenate([start.position, start.velocity, [80.0, 0.05, -0.03, 30.0]])
        assert fit.converged
        assert (abs(fit.values - truth) < 3.5 * fit.sigmas).all()
        assert float(fit.weighted_rms) == pytest.approx(1.0, abs=0.15)

        axes = Figure().subplots()
        cx.plot.residuals(axes, fit, component="elevation")
        np.testing.assert_array_equal(axes.lines[0].get_ydata(), np.asarray(fit.residuals[1])[:, 1])
        axes.clear()
        cx.plot.residuals(axes, fit)
        assert axes.get_legend_handles_labels()[1] == ["range", "azimuth", "elevation", "Radius"]

    def test_a_wild_guess_finds_the_truth_or_fails_clearly(self, series):
        outcomes = set()
        for seed in range(12):
            turn = Rotation.random(random_state=seed)
            guess = cx.State(*turn.apply(STATES[0].reshape(2, 3)), START, "GCRF")
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                fit = self.fitted(series, guess=guess)
            outcomes.add(bool(fit.converged))
            if fit.converged:
                np.testing.assert_allclose(fit.values[:3], self.TRUTH.position, atol=100.0)
            else:
                assert "did not converge" in str(caught[0].message)
                assert np.isnan(fit.covariance).all()
        assert False in outcomes

    def test_sigmas_that_are_too_small_are_pointed_out(self, series):
        with pytest.warns(cx.CfiWarning, match="worse than its covariance says"):
            self.fitted([series[0].replace(sigma=0.5), *series[1:]])
