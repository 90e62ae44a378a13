import jax
import numpy as np
import pytest

from cfijax import CfiWarning, InputError, RangeError
from cfijax.atmosphere._space_weather import SpaceWeather, day_of_year
from cfijax.numerics._status import Status
from cfijax.time import Epoch

# From 2016-12-30, across a leap second.
WEATHER = SpaceWeather(6208, f107=[70, 71, 72], f107_mean=[80, 81, 82], ap=[0, 1, 2])


def test_indices_change_at_midnight_utc():
    activity = WEATHER.at(Epoch.parse(["2016-12-31", "2016-12-31T23:59:60.5", "2017-01-01"]))
    assert np.array(activity).tolist() == [[70, 70, 71], [81, 81, 82], [1, 1, 2], [0, 0, 0]]


@pytest.mark.parametrize("time", ["2016-12-30T23:59:59", "2017-01-02"])
def test_an_epoch_outside_is_refused(time):
    with pytest.raises(RangeError, match=f"covers 2016-12-31 to 2017-01-01, not {time[:10]}"):
        WEATHER.at(Epoch.parse(time))
    activity = jax.jit(SpaceWeather.at)(WEATHER, Epoch.parse(time))
    assert activity.status == Status.OUT_OF_RANGE
    assert np.isnan(activity[:3]).all()


def test_the_outlook_warns():
    with pytest.warns(CfiWarning, match="from 2017-01-01 on"):
        WEATHER.replace(outlook_day=6210).at(Epoch.parse("2017-01-01"))


def test_the_table_is_differentiable():
    gradient = jax.grad(lambda weather: weather.at(Epoch.parse("2017-01-01")).f107)(WEATHER)
    assert gradient.f107.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ap": [1, 2]}, "one value a day"),
        ({"first_day": 0.5}, "whole"),
        ({"f107": [70, 0, 70]}, "f107 must"),
    ],
)
def test_a_bad_table_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        WEATHER.replace(**change)


def test_day_of_year_follows_the_calendar():
    dates = np.arange("1901-01-01", "2100-01-01", dtype="datetime64[D]")
    found = day_of_year((dates - np.datetime64("2000-01-01")).astype(float))
    np.testing.assert_array_equal(found, (dates - dates.astype("datetime64[Y]")).astype(int) + 1)
