import erfa
import jax.numpy as jnp
import numpy as np
import pytest

from cfijax import Earth, Epoch, InputError, State
from cfijax.sky import Star, earth_state, star_direction, star_place
from cfijax.time import Correlation
from tests.checks import assert_gradient, assert_transforms

JD_OF_2000, YEAR, COUNT = 2451544.5, 365.25 * 86400, 500
ESA = Earth.cfi(Correlation.constant(-0.29993, tai_minus_utc=35))


@pytest.fixture(scope="module")
def catalogue():
    """In ERFA's units, with motions and parallaxes up to those of the nearest stars."""
    rng = np.random.default_rng(11)
    ra, dec = rng.uniform(0, 2 * np.pi, COUNT), np.arcsin(rng.uniform(-1, 1, COUNT))
    rates = erfa.DAS2R * rng.uniform(-7, 7, (2, COUNT))
    return (
        ra,
        dec,
        rates[0] / np.cos(dec),
        rates[1],
        rng.uniform(0.01, 0.8, COUNT),
        rng.uniform(-120, 120, COUNT),
    )


def stars(catalogue, frame):
    ra, dec, ra_rate, dec_rate, parallax, radial = catalogue
    return Star.from_catalogue(
        *np.degrees([ra, dec]),
        ra_mas_per_year=ra_rate * np.cos(dec) / erfa.DMAS2R,
        dec_mas_per_year=dec_rate / erfa.DMAS2R,
        parallax_mas=1e3 * parallax,
        radial_km_s=radial,
        frame=frame,
    )


def milliarcseconds(found, expected):
    return erfa.seps(*np.radians(found), *expected).max() / erfa.DMAS2R


def assert_same_stars(found, expected):
    assert (
        milliarcseconds(
            [found.right_ascension, found.declination],
            np.radians([expected.right_ascension, expected.declination]),
        )
        < 0.1
    )
    across = (found.right_ascension_rate - expected.right_ascension_rate) * np.cos(
        np.radians(found.declination)
    )
    assert (
        abs(np.array([across, found.declination_rate - expected.declination_rate])).max() * YEAR * 3.6e6
        < 0.01
    )
    np.testing.assert_allclose(found.parallax, expected.parallax, rtol=1e-6)
    # ERFA converts km/s with one factor for the tropical and the Julian century, which are 2e-5 apart.
    np.testing.assert_allclose(found.radial_velocity, expected.radial_velocity, rtol=3e-5, atol=0.1)


def test_fk4_to_fk5_matches_erfa(catalogue):
    assert_same_stars(stars(catalogue, "BM1950").to("BM2000"), stars(erfa.fk425(*catalogue), "BM2000"))


def test_round_trip_through_every_frame(catalogue):
    start = stars(catalogue, "ICRS")
    assert_same_stars(start.to("GALACTIC").to("ICRS"), start)


def test_galactic_places_go_by_way_of_fk4(catalogue):
    """So a star at rest in GALACTIC drifts with the FK4 equinox, and lands 0.6" from its modern place."""
    found = Star(*np.degrees(catalogue[:2]), frame="GALACTIC").to("ICRS")
    assert milliarcseconds([found.right_ascension, found.declination], erfa.g2icrs(*catalogue[:2])) < 600


def test_apparent_places_match_erfa(catalogue):
    epochs = Epoch.from_mjd2000(np.linspace(0, 12784, COUNT))
    ra, dec, equation_of_origins = erfa.atci13(*catalogue, JD_OF_2000, epochs.mjd2000("TDB"))
    assert (
        milliarcseconds(star_place(stars(catalogue, "ICRS"), epochs), (ra - equation_of_origins, dec)) < 1.5
    )


@pytest.mark.slow
def test_a_satellite_adds_its_aberration(catalogue):
    epoch, velocity, star = (
        Epoch.parse("2023-10-13"),
        np.array([1e3, -2e3, 7.2e3]),
        stars(catalogue, "BM2000"),
    )
    resting, moving = (
        star_direction(star, State([7e6, 0, 0], k * velocity, epoch, "GM2000"), "GM2000", earth=ESA)
        for k in (0, 1)
    )
    beta, angle = erfa.pm(velocity) / erfa.CMPS, erfa.sepp(resting, velocity)
    shift = np.arcsin(beta * np.sin(angle) - beta**2 / 4 * np.sin(2 * angle))
    assert abs(angle - shift - erfa.sepp(moving, velocity)).max() < 1e-5 * erfa.DMAS2R


def test_esa_case():
    """Printed by ESA's EO CFI 4.17, to a microradian."""
    star = Star(
        *np.degrees([0.35399670615, 4.8672587 - 2 * np.pi]),
        right_ascension_rate=np.degrees(1e-5) / YEAR,
        declination_rate=np.degrees(-1e-5) / YEAR,
        parallax=np.degrees(1e-4),
        radial_velocity=1e-4 * erfa.DAU / YEAR,
    )
    found = star_place(star, Epoch.from_mjd2000(-200.0, scale="UT1", earth=ESA), earth=ESA)
    np.testing.assert_allclose(np.radians(found), [0.354027, -1.415871], rtol=0, atol=5e-7)


@pytest.mark.slow
def test_esas_fk4_case_printed_the_direction_of_the_earth_instead():
    position = earth_state(Epoch.from_mjd2000(1646.0, earth=ESA), earth=ESA).position
    np.testing.assert_allclose(erfa.c2s(position), [4.94958 - 2 * np.pi, -0.3989], rtol=0, atol=1e-5)


@pytest.mark.slow
def test_transforms_and_gradient():
    def place(x):
        star = Star(x[0], x[1], parallax=x[2], declination_rate=1e-12, frame="BM1950")
        return jnp.stack(star_place(star, Epoch(8000.0) + x[3], "MOD", earth=ESA))

    assert_transforms(place, np.array([[10, 20, 1e-4, 0], [200, -80, 0, 1e7]]), atol=1e-10)
    assert_gradient(place, [10, 20, 1e-4, 0], [1e-3, 1e-3, 1e-5, 1e4])


def test_bad_input():
    with pytest.raises(InputError, match="from_catalogue takes milliarcseconds"):
        Star(101.3, -16.7, parallax=379.21)
    with pytest.raises(InputError, match="unknown frame of a star 'TOD': use one of ICRS"):
        Star(101.3, -16.7).to("TOD")
