import numpy as np
import pytest

import cfijax as cx
from cfijax.orbit import TleOrbit

START = cx.Epoch.parse("2023-10-13")
# The shapes are those of `cfijax fit --model tle`, whose test then shares the compiled program.
EPOCHS, EARTH = START + 60.0 * np.arange(1440), cx.Earth.iers()


@pytest.mark.parametrize(
    ("eccentricity", "inclination"), [(2e-5, 98.0), (0.05, 63.4), (1e-4, 0.02), (1e-3, 175.0)]
)
def test_an_element_set_is_recovered_near_the_singularities(eccentricity, inclination):
    truth = TleOrbit(START, 0.0555, eccentricity, inclination, 30.0, 250.0, 100.0, 2e-11)
    fit = cx.fit_orbit(truth.state(EPOCHS), model="tle", earth=EARTH)
    assert fit.converged
    assert fit.rms < 0.01
    assert float(fit.orbit.eccentricity) == pytest.approx(eccentricity, abs=1e-8)


def test_a_guess_keeps_its_labels_even_if_it_is_circular():
    truth = TleOrbit(START, 0.06, 1e-3, 98.0, 30.0, 250.0, 100.0, 2e-11, name="DEMO", earth=EARTH)
    fit = cx.fit_orbit(truth.state(EPOCHS), guess=truth.replace(eccentricity=0.0), earth=EARTH)
    assert (bool(fit.converged), fit.orbit.name) == (True, "DEMO")
    assert fit.rms < 0.01


@pytest.mark.slow
def test_mean_elements_follow_a_day_of_sentinel_1(data):
    precise = cx.load_orbit(next(data.glob("orbits/S1A*POEORB*V20231012*")))
    fit = cx.fit_orbit(precise.state(EPOCHS), model="mean")
    assert fit.converged
    assert fit.rms < 1000


def test_what_cannot_be_fitted_is_refused():
    states = TleOrbit(START, 0.06, 1e-3, 98.0, 30.0, 250.0, 100.0).state(EPOCHS)
    with pytest.raises(cx.InputError, match="takes no forces"):
        cx.fit_orbit(states, cx.ForceModel(), model="tle")
    with pytest.raises(cx.InputError, match="say what to fit of the InterpolatedOrbit"):
        cx.fit_orbit(states, guess=cx.orbit.InterpolatedOrbit(states))
    with pytest.raises(cx.InputError, match="numerical, tle, mean, two-body"):
        cx.fit_orbit(states, model="sgp8")
