import erfa
import fluids
import jax
import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator

from cfijax import InputError, RangeError
from cfijax.atmosphere import (
    RefractivityProfile,
    Sounding,
    StandardAtmosphere,
    edlen_refractivity,
    radio_refractivity,
    us76,
)
from cfijax.atmosphere._us76 import CORNERS, ROUNDING, geometric_from_geopotential
from tests.checks import assert_gradient

LEVELS = np.array([300.0, 1e3, 1.2e3, 4e3, 9e3, 15e3, 22e3, 30e3])
VALUES = 280 * np.exp(-LEVELS / 7500) * [1.0, 1.01, 1.0, 0.99, 1.02, 1.0, 0.9, 0.85]
GRID = np.linspace(300, 30e3, 400)
EDGES = geometric_from_geopotential(CORNERS[:, None] + [-ROUNDING, 0.0, ROUNDING])


def test_us76_is_the_standard_away_from_its_corners():
    altitude = np.linspace(-2e3, 80e3, 400)
    standard = np.array([(air.T, air.P, air.rho) for air in map(fluids.ATMOSPHERE_1976, altitude)])
    away = ~((altitude[:, None] > EDGES[:, 0]) & (altitude[:, None] < EDGES[:, 2])).any(axis=1)
    np.testing.assert_allclose(np.transpose(us76(altitude))[away], standard[away], rtol=1e-9)


def test_us76_at_its_top():
    air = us76(np.full(400, 86e3))
    np.testing.assert_allclose([air.pressure[0], air.temperature[0]], [0.37338, 186.867], rtol=1e-5)


def test_slopes_are_continuous_across_the_corners():
    sides = np.stack([EDGES - 1e-3, EDGES + 1e-3])
    logs = jax.jit(
        lambda h: jax.jvp(lambda h: jax.numpy.log(jax.numpy.stack(us76(h))), (h,), (h * 0 + 1,))[1]
    )
    slopes = np.asarray(logs(sides))
    assert abs(slopes[0, 0, 0, 0] - slopes[0, 0, 0, 2]) > 2e-5, "the tropopause changes the slope"
    np.testing.assert_allclose(slopes[:, 0], slopes[:, 1], atol=1e-9, rtol=0)


def test_edlen_and_radio_against_erfa():
    def erfa_refractivity(humidity, microns):
        first, third = erfa.refco(900.0, 5.0, humidity, microns)
        return 1e6 * (first - third)

    vapour = 0.8 * 875.6
    for found, humidity, microns, tolerance in [
        (edlen_refractivity(9e4, 278.15, 1e-6), 0.0, 1.0, 0.1),
        (edlen_refractivity(9e4, 278.15, 1e-6, vapour_pressure=vapour), 0.8, 1.0, 0.1),
        (radio_refractivity(9e4, 278.15, vapour_pressure=vapour), 0.8, 1e5, 0.5),
    ]:
        assert abs(found - erfa_refractivity(humidity, microns)) < tolerance


def test_the_layers_of_the_standard_atmosphere_follow_its_formulas():
    altitude = np.linspace(-2e3, 110e3, 400)
    air = us76(altitude)
    expected = edlen_refractivity(air.pressure, air.temperature, 300e-9)
    np.testing.assert_allclose(StandardAtmosphere().refractivity(altitude, 300e-9), expected, rtol=1e-6)


def test_a_profile_is_a_cubic_spline_and_then_follows_us76():
    profile, above = RefractivityProfile(LEVELS, VALUES), np.linspace(31e3, 100e3, 400)
    np.testing.assert_allclose(profile.refractivity(GRID), CubicSpline(LEVELS, VALUES)(GRID), rtol=1e-12)
    scaled = VALUES[-1] * us76(above).density / us76(np.full(400, 30e3)).density
    np.testing.assert_allclose(profile.refractivity(above), scaled, rtol=3e-4)
    assert not np.any(profile.refractivity(above + 100e3))


@pytest.mark.slow
def test_a_profile_is_differentiable_in_its_values():
    assert_gradient(lambda values: RefractivityProfile(LEVELS, values).refractivity(GRID * 2), VALUES, 0.01)


def test_a_sounding_does_not_overshoot():
    air = us76(np.resize(LEVELS, 400))
    pressure, temperature = np.asarray(air.pressure)[:8], np.asarray(air.temperature)[:8]
    vapour = np.array([1500.0, 1400, 200, 200, 20, 0, 0, 0])
    dry, wet = 0.776 * pressure / temperature, (3750 / temperature - 0.056) * vapour / temperature
    grid = np.linspace(1e3, 22e3, 400)
    found = Sounding(LEVELS, pressure, temperature, vapour_pressure=vapour, radio=True).refractivity(
        grid, 0.2
    )
    np.testing.assert_allclose(
        found, sum(PchipInterpolator(LEVELS, part)(grid) for part in (dry, wet)), rtol=1e-10
    )


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: RefractivityProfile(LEVELS[:3], VALUES[:3]), InputError, "at least 4 levels"),
        (lambda: RefractivityProfile(LEVELS[::-1], VALUES), InputError, "must rise"),
        (lambda: RefractivityProfile(LEVELS, VALUES[1:]), InputError, "one value for each"),
        (lambda: RefractivityProfile(LEVELS / 1e3, VALUES), RangeError, "kilometres"),
        (lambda: RefractivityProfile(LEVELS, 1 + VALUES / 1e6), RangeError, "not that of air"),
        (lambda: Sounding(LEVELS, 3.6 * VALUES, np.full(8, 250.0)), RangeError, "pascals"),
        (lambda: edlen_refractivity(1e5, 15.0, 550e-9), RangeError, "kelvins"),
        (lambda: edlen_refractivity(1e5, 288.0, 0.55), RangeError, "in metres"),
        (lambda: us76(np.nan), InputError, "finite"),
    ],
)
def test_bad_input(build, error, message):
    with pytest.raises(error, match=message):
        build()
