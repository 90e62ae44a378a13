import erfa
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from cfijax import CfiWarning, Earth, Epoch, InputError
from cfijax.time import Correlation
from tests.checks import assert_gradient, assert_transforms

NANOSECOND, MICROSECOND = 1e-9, 1e-6
JD_OF_2000, DAY = 2451544.5, 86400.0
SCALES = ["UTC", "TAI", "UT1", "GPS", "TT", "TDB", "TCG", "TCB"]


@pytest.fixture(scope="module")
def calendar():
    """Times of UTC from 1972 to 2026: at random, and in the seconds around every leap second."""
    rng = np.random.default_rng(3)
    year, month, day, _ = erfa.jd2cal(JD_OF_2000, rng.integers(-10226, 9500, 500))
    rows = [
        np.transpose([year, month, day, *rng.integers(0, [[24], [60]], (2, 500)), rng.uniform(0, 60, 500)])
    ]
    for year, month, _ in erfa.leap_seconds.get()[15:]:
        eve = (year, 6, 30) if month == 7 else (year - 1, 12, 31)
        rows += [[(*eve, 23, 59, second) for second in (0, 59.5, 60, 60.999999)], [(year, month, 1, 0, 0, 0)]]
    *whole, second = np.concatenate(rows).T
    return *np.array(whole, int), second


@pytest.fixture(scope="module")
def epochs(calendar):
    return Epoch.from_calendar(*calendar)


def apart(epoch, scale, julian_pair):
    days, seconds = epoch.days_and_seconds(scale)
    return abs(DAY * (julian_pair[0] - JD_OF_2000 - days + julian_pair[1]) - seconds).max()


def test_scales_match_erfa(calendar, epochs):
    tai = erfa.utctai(*erfa.dtf2d("UTC", *calendar))
    tt = erfa.taitt(*tai)
    assert apart(epochs, "TAI", tai) < NANOSECOND
    assert apart(epochs, "GPS", (tai[0], tai[1] - 19 / DAY)) < NANOSECOND
    assert apart(epochs, "TT", tt) < NANOSECOND
    assert apart(epochs, "TCG", erfa.tttcg(*tt)) < NANOSECOND
    assert apart(epochs, "TDB", erfa.tttdb(*tt, erfa.dtdb(*tt, 0, 0, 0, 0))) < 10 * MICROSECOND
    days, seconds = epochs.days_and_seconds("TDB")
    assert apart(epochs, "TCB", erfa.tdbtcb(JD_OF_2000 + days, seconds / DAY)) < NANOSECOND


def test_ut1_matches_erfa(calendar, epochs):
    ordinary = calendar[5] < 60
    days, seconds = epochs[ordinary].days_and_seconds("UT1", earth=Earth.iers(Correlation.constant(0.3)))
    ut1 = erfa.utcut1(*erfa.dtf2d("UTC", *(field[ordinary] for field in calendar)), 0.3)
    assert abs(DAY * (ut1[0] - JD_OF_2000 - days + ut1[1]) - seconds).max() < NANOSECOND


def test_installed_ut1_is_that_of_bulletin_b():
    _, seconds = Epoch.parse("2022-08-02").days_and_seconds("UT1")
    assert seconds - DAY == pytest.approx(-0.0367846, abs=50 * MICROSECOND)


@pytest.mark.parametrize("scale", SCALES)
def test_round_trips(epochs, scale):
    def error(found):
        return abs(found - epochs).max()

    assert error(Epoch.from_mjd2000(*epochs.days_and_seconds(scale), scale=scale)) < 0.1 * NANOSECOND
    assert error(Epoch.from_calendar(*epochs.calendar(scale), scale=scale)) < NANOSECOND
    assert error(Epoch.from_mjd2000(epochs.mjd2000(scale), scale=scale)) < 0.2 * MICROSECOND
    assert error(Epoch.from_mjd(epochs.mjd(scale), scale=scale)) < MICROSECOND
    assert error(Epoch.from_jd(epochs.jd(scale), scale=scale)) < 25 * MICROSECOND


def test_calendar_matches_erfa_over_many_centuries():
    days = np.concatenate([np.arange(-36600, 36600), np.random.default_rng(0).integers(-2e6, 2e6, 2000)])
    found = Epoch(days).calendar("TAI")
    np.testing.assert_array_equal(found[:3], erfa.jd2cal(JD_OF_2000, days)[:3])
    np.testing.assert_array_equal(Epoch.from_calendar(*found[:3], scale="TAI").days, days)


def test_elapsed_time_of_the_lecture():
    launch, later = Epoch.parse(["1957-10-04 19:26:24", "2004-05-12 14:45:30"]).jd()
    assert (launch, later) == pytest.approx((2436116.31, 2453138.11493056), abs=1e-8)
    assert later - launch == pytest.approx(17021.80493, abs=1e-5)
    assert Epoch.from_jd(2451545.0, scale="TT").iso() == "2000-01-01T11:58:55.816000"


def test_only_the_last_minute_of_a_leap_day_is_squeezed():
    minutes = (Epoch.parse(["2016-12-31T23:58:30", "2016-12-31T23:59:60.5"]).mjd2000() - 6209) * 1440
    np.testing.assert_allclose(minutes, [1438.5, 1439 + 60.5 / 61], rtol=0, atol=1e-8)


def test_a_negative_leap_second_is_skipped():
    earth = Earth.iers(Correlation.from_samples([0.0, 1.0], 0.0, tai_minus_utc=[37, 36]))
    assert (Epoch.parse("2000-01-01T23:59:58.5", earth=earth) + 1).iso(
        earth=earth
    ) == "2000-01-02T00:00:00.500000"
    with pytest.raises(InputError, match="23:59:59 does not exist"):
        Epoch.parse("2000-01-01T23:59:59", earth=earth)


def test_beyond_the_tables_one_warning_names_span_and_cure():
    with pytest.warns(CfiWarning, match="from 1972-01-01 to 20.*upgrade astropy-iers-data") as caught:
        Epoch.parse("2090-01-01").mjd2000("UT1")
    assert len(caught) == 1


def test_transforms_and_rates(epochs):
    def readings(epoch):
        return [epoch.days_and_seconds(scale)[1] for scale in ("UTC", "UT1", "TDB")], epoch.calendar()

    assert_transforms(readings, epochs[-3:-1], atol=2 * NANOSECOND)
    rate = jax.grad(lambda delay: (epochs[0] + delay).days_and_seconds("TCG")[1])(0.0)
    assert rate == pytest.approx(1 + 6.969290134e-10, abs=1e-15)
    assert_gradient(
        lambda dut1: epochs[0].days_and_seconds("UT1", earth=Earth.cfi(Correlation.constant(dut1[0])))[1],
        [0.1],
        0.01,
    )
    assert (
        jax.jit(Epoch.from_calendar)(2016, 12, 31, 23, 59, jnp.array(60.5)).iso()
        == "2016-12-31T23:59:60.500000"
    )
