"""ESA's numbers are those of the EO CFI 4.17 and of its validation program."""

from pathlib import Path

import erfa
import jax.numpy as jnp
import numpy as np
import pytest
import skyfield_data
from jplephem.spk import SPK

from cfijax import Earth, Epoch, InputError, State, Status, sky
from cfijax.geodesy import Geodetic, cartesian_from_geodetic, topocentric_from_cartesian
from cfijax.time import Correlation
from tests.checks import assert_gradient, assert_transforms

KILOMETRE, JD_OF_2000, HOUR = 1e3, 2451544.5, 3600.0
ESA = Earth.cfi(Correlation.constant(-0.29993, tai_minus_utc=35))
EQUINOX = Epoch.parse("2023-03-20T21:25")
SATELLITE = State(
    [887750.901255, -1724570.169424, 6824367.489087],
    [-4240.733887, 5853.485065, 2038.099077],
    Epoch.parse("UT1=2004-07-04T15:33:18", earth=ESA),
    "EF",
)


@pytest.fixture(scope="module")
def epochs():
    return Epoch.from_mjd2000(np.linspace(0, 12784, 2000))


@pytest.fixture(scope="module")
def de421(epochs):
    with SPK.open(Path(skyfield_data.__file__).parent / "data" / "de421.bsp") as kernel:
        sun, system, earth, moon = (
            KILOMETRE * kernel[pair].compute(JD_OF_2000, epochs.mjd2000("TDB")).T
            for pair in ((0, 10), (0, 3), (3, 399), (3, 301))
        )
    return {"sun": sun - system - earth, "moon": moon - earth}


def arcseconds(a, b):
    return erfa.sepp(a, b).max() / erfa.DAS2R


@pytest.mark.parametrize(("body", "angle", "distance"), [("sun", 1.6, 1000), ("moon", 35, 50)])
def test_bodies_match_de421(epochs, de421, body, angle, distance):
    found = getattr(sky, body)(epochs, "GCRF").position
    assert arcseconds(found, de421[body]) < angle
    assert abs(erfa.pm(found) - erfa.pm(de421[body])).max() < distance * KILOMETRE


@pytest.mark.parametrize(("model", "errata"), [("textbook", 43), ("lecture", 434)])
def test_short_formulas_are_as_far_off_as_published(epochs, de421, model, errata):
    found = sky.sun(epochs, "MOD", model=model, earth=Earth.iers(Correlation.constant())).position
    expected = erfa.rxp(erfa.pmat06(JD_OF_2000, epochs.mjd2000("TT")), de421["sun"])
    assert arcseconds(found, expected) == pytest.approx(errata, rel=0.1)
    np.testing.assert_allclose(erfa.pm(found), erfa.pm(expected), rtol=3e-4)


@pytest.mark.parametrize(
    ("body", "position", "velocity", "tolerances"),
    [
        (
            "sun",
            [27194878.68362263, -132630129.1728563, -57503402.89730293],
            [29.76142628120521, 5.144322852105286, 2.231621282770508],
            (2000, 0.005, 3.6),
        ),
        (
            "moon",
            [-401090.0604245735, 8806.974516115712, 1317.167354695972],
            [0.01573390305025041, -0.924535097549946, -0.3073301858923245],
            (100, 0.005, 36),
        ),
    ],
)
def test_references_of_esas_validation_program(body, position, velocity, tolerances):
    earth = Earth.cfi(Correlation.constant(0.0, tai_minus_utc=0))
    found = getattr(sky, body)(Epoch(-1095.0), "GM2000", earth=earth)
    assert erfa.pm(found.position / KILOMETRE - np.array(position)) < tolerances[0]
    assert erfa.pm(found.velocity / KILOMETRE - np.array(velocity)) < tolerances[1]
    assert arcseconds(found.position, position) < tolerances[2]


def test_esas_sun_within_its_own_tolerance():
    epoch = Epoch.from_mjd2000(0.0, scale="UT1", earth=ESA)
    printed = (
        [-135328478167.93417, -1814352618.44099, -57646094600.11656],
        [-132763.338907, 9838089.719487, 2070.28306],
    )
    expected, found = State(*printed, epoch, "EF").to("TOD", earth=ESA), sky.sun(epoch, "TOD", earth=ESA)
    assert erfa.pm(found.position - expected.position) < 2000 * KILOMETRE
    assert erfa.pm(found.velocity - expected.velocity) < 5
    assert arcseconds(found.position, expected.position) < 3.6


@pytest.mark.parametrize(
    ("function", "printed", "tolerance"),
    [
        (sky.mean_local_solar_time, 11.370726, 1e-6),
        (sky.true_local_solar_time, 11.296049, 1e-3 / 15),
        (sky.sun_semi_diameter, 0.262194, 0.27 * 2000 / 1.47e8),
        (sky.moon_semi_diameter, 0.270638, 0.28 * 100 / 3.6e5),
        (sky.moon_lit_fraction, 0.929673, np.radians(0.01) / 2),
    ],
)
def test_esas_derived_quantities_within_its_tolerances_on_the_bodies(function, printed, tolerance):
    assert function(SATELLITE, earth=ESA) == pytest.approx(printed, abs=tolerance)


@pytest.mark.slow
def test_equation_of_time():
    epochs = Epoch.parse("2023-01-01T12:00") + 86400.0 * np.arange(365)
    tt, ut1 = (JD_OF_2000, epochs.mjd2000("TT")), (JD_OF_2000, epochs.mjd2000("UT1"))
    heliocentric, barycentric = erfa.epv00(*tt)
    apparent = erfa.ab(-erfa.pn(heliocentric["p"])[1], barycentric["v"] / erfa.DC, 1.0, 1.0)
    hour_angle = erfa.gst06a(*ut1, *tt) - erfa.c2s(erfa.rxp(erfa.pnm06a(*tt), apparent))[0]
    expected = erfa.anpm(hour_angle - 2 * np.pi * (ut1[1] % 1 - 0.5)) / erfa.DS2R
    assert abs(sky.equation_of_time(epochs) - expected).max() < 0.6
    assert abs(sky.equation_of_time(epochs, model="lecture") - expected).max() == pytest.approx(57, abs=3)


def test_the_geostationary_eclipse_of_the_textbook():
    sun = sky.sun(EQUINOX, "TOD").position
    angle = np.arctan2(sun[1], sun[0]) + np.pi + 2 * np.pi * np.arange(-2400, 2400, 0.25) / 86400
    states = State(42164e3 * erfa.s2c(angle, 0), np.zeros(3), EQUINOX, "TOD")
    cone, cylinder, ellipsoid = (
        sky.sunlit_fraction(states, model=m) for m in ("conical", "cylindrical", "ellipsoid")
    )
    minutes = [
        part.sum() / 240 for part in (cylinder == 0, cone == 0, (cone > 0) & (cone < 1), ellipsoid == 0)
    ]
    assert minutes == pytest.approx([69.60, 67.47, 4.27, 69.62], abs=0.02)


def test_the_ellipsoid_casts_a_shorter_shadow_over_the_pole():
    toward = erfa.pn(sky.sun(EQUINOX, "TOD").position)[1]
    heights = np.array([6356.3e3, 6356.8e3, 6378.0e3])[:, None] + 3e6 * 6356.75e3 / 1.49e11
    states = State(-3e6 * toward + heights * [0, 0, 1], np.zeros(3), EQUINOX, "TOD")
    assert sky.sun_visible(states).tolist() == [False, True, True]
    assert sky.sunlit_fraction(states[:2], model="cylindrical").tolist() == [0, 0]


@pytest.mark.parametrize(("body", "visible"), [(sky.sun, sky.sun_visible), (sky.moon, sky.moon_visible)])
def test_a_target_sees_down_to_its_horizon(body, visible):
    rng = np.random.default_rng(10)
    target = Geodetic(rng.uniform(-180, 180, 3000), rng.uniform(-90, 90, 3000), rng.choice([0, -50.0], 3000))
    state = State(cartesian_from_geodetic(*target), np.zeros(3), SATELLITE.epoch, "EF")
    elevation = topocentric_from_cartesian(body(state.epoch, earth=ESA).position, target).elevation
    np.testing.assert_array_equal(visible(state, earth=ESA), elevation > 0)


def test_radiation_pressure_and_a_failed_state():
    states = State(
        [[0, 0, 0], [np.nan] * 3], np.zeros(3), Epoch.parse("2023-01-04T16:17"), "TOD", status=[0, Status.GAP]
    )
    pressure = sky.radiation_pressure(states, solar_constant=1362)
    assert pressure[0] == pytest.approx(1362 / 299792458 / 0.9832956**2, rel=2e-5)
    assert np.isnan(pressure[1])


@pytest.mark.slow
def test_transforms_and_gradient():
    def everything(x):
        state = State(x[:3], np.zeros(3), EQUINOX + x[3], "TOD")
        return jnp.array(
            [sky.true_local_solar_time(state), sky.sunlit_fraction(state), sky.moon_lit_fraction(state)]
        )

    in_penumbra = [-3e6, 4.5e6, 4.52e6, 10.0]
    assert 0.1 < everything(np.array(in_penumbra))[1] < 0.9
    assert_transforms(everything, np.array([in_penumbra, [7e6, 0, 1e6, 9e5]]), atol=1e-9)
    assert_gradient(everything, in_penumbra, [30, 30, 30, 30])


def test_bad_input():
    with pytest.raises(InputError, match="unknown shadow model 'flat': use one of conical"):
        sky.sunlit_fraction(SATELLITE, model="flat")
    with pytest.raises(InputError, match="state must be of type State, not Epoch"):
        sky.mean_local_solar_time(EQUINOX)
