"""ESA's numbers are those printed by the EO CFI 4.17."""

import erfa
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from cfijax import InputError, geodesy
from cfijax.geodesy import WGS84, Geodetic, cartesian_from_geodetic, geodetic_from_cartesian
from tests.checks import assert_gradient, assert_transforms, finite_differences

MICROMETRE, MILLIMETRE, PRINTED = 1e-6, 1e-3, 6e-7
R = np.array([887750.901255, -1724570.169424, 6824367.489087])
V, A = np.array([[-4240.733887, 5853.485065, 2038.099077], [-0.127786, 2.525114, -7.60111]])


@pytest.fixture(scope="module")
def points():
    """From deep inside the Earth to the Moon, with many on and near the poles and the equator."""
    rng = np.random.default_rng(9)
    near = 10 ** rng.uniform(-14, 0, 500)
    latitude = np.concatenate([rng.uniform(-90, 90, 1497), 90 - near, near - 90, near, [90, -90, 0]])
    altitude = rng.choice([-6e6, -1e4, 0, 8e5, 4e7, 4e8], 3000) * rng.uniform(0.5, 1, 3000)
    return Geodetic(rng.uniform(-180, 180, 3000), latitude, altitude)


def test_round_trips_and_erfa(points):
    position = cartesian_from_geodetic(*points)
    expected = erfa.gd2gc(erfa.WGS84, *np.radians(points[:2]), points.altitude)
    assert abs(position - expected).max() < MICROMETRE
    found = geodetic_from_cartesian(position)
    assert abs(found.altitude - points.altitude).max() < MICROMETRE
    assert abs(cartesian_from_geodetic(*found) - position).max() < MICROMETRE


def test_the_pole():
    assert geodetic_from_cartesian(cartesian_from_geodetic(0, 90, 0))[1:] == pytest.approx((90, 0), abs=1e-8)
    slope = jax.grad(lambda r: geodetic_from_cartesian(r).altitude)(jnp.array([0.0, 0.0, -7e6]))
    np.testing.assert_allclose(slope, [0, 0, -1], rtol=0, atol=1e-14)


def test_esa_conversions():
    r, v = [4859964.138, -5265612.059, 0.002], [-1203.303801, -1098.845511, 7377.22441]
    assert geodetic_from_cartesian(r) == pytest.approx((312.70586 - 360, 0, 787469.867428), abs=PRINTED)
    assert geodesy.geodetic_rates(r, v) == pytest.approx((-0.01303, 0.059341, -8.641157), abs=PRINTED)
    expected = [4505913.499988, 328521.680567, 4487631.251515]
    np.testing.assert_allclose(
        cartesian_from_geodetic(4.17, 45, 400), expected, rtol=0, atol=0.1 * MILLIMETRE
    )
    found = geodesy.cartesian_from_topocentric(20, 30, 1e4, [3460675.389, 2903851.443, 4487348.409])
    np.testing.assert_allclose(found, [3457071.7, 2904694.181, 4496638.361], rtol=0, atol=0.6 * MILLIMETRE)


def test_esa_radii_and_ground_motion():
    latitude, velocity = geodetic_from_cartesian(R).latitude, geodesy.ground_velocity(R, V)
    radii = geodesy.meridian_radius(latitude), geodesy.prime_vertical_radius(latitude)
    along_track = geodesy.radius_of_curvature(latitude, velocity.azimuth)
    assert (*radii, along_track) == pytest.approx(
        (6394814.562929, 6398000.208108, 6394881.820786), abs=0.1 * MILLIMETRE
    )
    assert velocity == pytest.approx(
        (6663.092644, -978.792164, 6734.600039, 6734.600039, 351.643157), abs=PRINTED
    )
    acceleration = geodesy.ground_acceleration(R, V, A)
    assert acceleration[:3] == pytest.approx((0.103659, 0.939296, -0.033957), abs=PRINTED)
    assert acceleration.azimuth == pytest.approx(83.702412, abs=5e-5)
    bending = velocity.magnitude**2 / along_track
    assert acceleration.magnitude == pytest.approx(np.linalg.norm([*acceleration[:2], bending]), abs=1e-9)


def test_geocentric_latitude_radius_and_aspect_angles(points):
    latitude, altitude = points.latitude, abs(points.altitude) + 1
    ground, satellite = (erfa.gd2gc(erfa.WGS84, 0, np.radians(latitude), h) for h in (0, altitude))
    geocentric = geodesy.geocentric_latitude(latitude)
    np.testing.assert_allclose(geocentric, np.degrees(erfa.c2s(ground)[1]), rtol=0, atol=1e-12)
    np.testing.assert_allclose(geodesy.geodetic_latitude(geocentric), latitude, rtol=0, atol=1e-12)
    np.testing.assert_allclose(geodesy.geocentric_radius(latitude), erfa.pm(ground), rtol=0, atol=MICROMETRE)
    angles, above = geodesy.aspect_angles(satellite), geodesy.geocentric_latitude(latitude, altitude)
    np.testing.assert_allclose(
        angles[:2], abs(np.array([latitude - above, above - geocentric])), rtol=0, atol=1e-11
    )
    np.testing.assert_allclose(sum(angles), 180, rtol=0, atol=1e-11)


def test_topocentric_directions_match_erfa_and_round_trip(points):
    origin = points._replace(altitude=0 * points.altitude)
    hour_angle, declination = erfa.c2s(R - cartesian_from_geodetic(*origin))
    expected = erfa.hd2ae(np.radians(origin.longitude) - hour_angle, declination, np.radians(origin.latitude))
    seen = geodesy.topocentric_from_cartesian(R, origin)
    np.testing.assert_allclose(seen[:2], np.degrees(expected), rtol=0, atol=1e-11)
    assert abs(geodesy.cartesian_from_topocentric(*seen, origin) - R).max() < MICROMETRE


def test_equatorial_directions_match_erfa_and_round_trip(points):
    direction = geodesy.cartesian_from_equatorial(*points[:2])
    np.testing.assert_allclose(direction, erfa.s2c(*np.radians(points[:2])), rtol=0, atol=1e-15)
    found = geodesy.equatorial_from_cartesian(direction[:1497])
    np.testing.assert_allclose(
        found, [points.longitude[:1497] % 360, points.latitude[:1497]], rtol=0, atol=1e-10
    )
    np.testing.assert_allclose(
        geodesy.equatorial_rates(R, V), np.degrees(erfa.pv2s(np.array((R, V), erfa.dt_pv))[3:5]), rtol=1e-12
    )


def test_topocentric_rates_and_doppler_shift():
    station = Geodetic(-60.0, 70.0, 100.0)
    expected = finite_differences(
        lambda t: geodesy.topocentric_from_cartesian(R + t * V, station), [0.0], 0.1
    )
    np.testing.assert_allclose(geodesy.topocentric_rates(R, V, station), expected[:, 0], rtol=1e-8)
    assert geodesy.doppler_shift(2997.92458, 145e6) == pytest.approx(-1450)
    assert geodesy.doppler_shift(-2997.92458, 145e6, two_way=True) == pytest.approx(2900)


def test_the_raised_ellipsoid_is_14_cm_off_at_100_km():
    position = cartesian_from_geodetic(0, 45, ellipsoid=WGS84.raised(1e5))
    assert abs(geodetic_from_cartesian(position).altitude - 1e5) == pytest.approx(0.14, abs=0.005)


def test_transforms_and_gradients():
    def geodetic(x):
        return jnp.stack(geodetic_from_cartesian(x[:3], ellipsoid=WGS84.replace(flattening=x[3]))) * np.array(
            [1e5, 1e5, 1]
        )

    assert_transforms(geodetic_from_cartesian, np.array([R, -2 * R]), atol=MICROMETRE)
    assert_gradient(geodetic, [*R, 0.003], [100, 100, 100, 1e-5], mode=jax.jacrev)


@pytest.mark.slow
def test_transforms_and_gradients_of_directions():
    def everything(r):
        seen = geodesy.topocentric_from_cartesian(2 * R + 1e6, r)
        return jnp.array([*seen[:2], *geodesy.ground_acceleration(r, V, A), *geodesy.aspect_angles(r)])

    assert_transforms(everything, np.array([R, -2 * R]), atol=1e-9)
    assert_gradient(everything, R, 100.0)


def test_bad_input():
    for position in (R / 1e3, 0 * R):
        with pytest.raises(InputError, match="from the Earth's centre; is it in km"):
            geodetic_from_cartesian(position)
    with pytest.raises(InputError, match="latitude must be between -90 and 90 deg, not 120"):
        cartesian_from_geodetic(45, 120)
    with pytest.raises(InputError, match="give f, not 1 / f"):
        geodesy.Ellipsoid(6378137, 298.257)
    with pytest.raises(InputError, match=r"position \(2,\), origin \(4,\)"):
        geodesy.topocentric_from_cartesian(np.ones((2, 3)), Geodetic(np.zeros(4), 0.0, 0.0))
