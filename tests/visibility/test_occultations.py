import jax
import numpy as np
import pytest
import skyfield.api
import skyfield.framelib
from skyfield_data import get_skyfield_data_path

import cfijax as cx
from cfijax.orbit import DrsOrbit, GeostationaryOrbit
from cfijax.sky import Star
from cfijax.visibility import find_daylight, find_eclipses, find_links, find_occultations
from tests.visibility.scan import LOW, assert_matches_scan, earth_fixed, skyfield_time

SPAN = 12000.0
SECONDS = np.arange(0.0, SPAN, 4.0)


def misses_earth(near, far, altitude=0.0):
    """Whether lines have no point in common with the ellipsoid: by the roots of their quadratic."""
    axes = altitude + np.array([6378137.0, 6378137.0, 6356752.3142])
    origin, line = near / axes, (far - near) / axes
    a, b, c = (line * line).sum(-1), (origin * line).sum(-1), (origin * origin).sum(-1) - 1
    return (b * b < a * c) | (-b / a < 0) | (-b / a > 1)


@pytest.fixture(scope="module")
def sky(start):
    """Gives the Earth-fixed position of a body of DE421, or of a star, and that of the satellite."""
    planets, minutes = (
        skyfield.api.load_file(get_skyfield_data_path() + "/de421.bsp"),
        np.linspace(0.0, SPAN, 201),
    )
    times = skyfield_time(start, minutes)

    def place(body):
        if isinstance(body, str):
            seen = (planets[body] - planets["earth"]).at(times)
        else:
            seen = planets["earth"].at(times).observe(body).apparent()
        return np.transpose(
            [np.interp(SECONDS, minutes, part) for part in seen.frame_xyz(skyfield.framelib.itrs).m]
        )

    yield place
    planets.close()


def test_eclipses_against_de421(low, start, sky):
    position, sun = earth_fixed(LOW, start, SECONDS), sky("sun")
    down = -position - (sun - position) * (-position * (sun - position)).sum(-1, keepdims=True) / (
        (sun - position) ** 2
    ).sum(-1, keepdims=True)
    rim = 6.96e8 * down / np.linalg.norm(down, axis=-1, keepdims=True)
    durations = []
    for shadow, side in (("umbra", -1), ("centre", 0), ("penumbra", 1)):
        windows = find_eclipses(low, start, SPAN, shadow=shadow)
        assert_matches_scan(windows, start, SECONDS, ~misses_earth(position, sun + side * rim), slack=0.05)
        durations.append(windows.duration[1])
    assert (np.diff(durations) > 7.0).all()


@pytest.mark.parametrize("body", ["sun", "moon"])
def test_a_body_sets_through_a_layer(low, start, sky, body):
    top, ground = (find_occultations(low, body, start, SPAN, altitude=altitude) for altitude in (100e3, 0.0))
    position, source = earth_fixed(LOW, start, SECONDS), sky(body)
    in_layer = misses_earth(position, source) & ~misses_earth(position, source, 100e3)
    assert in_layer.any()
    assert_matches_scan(top - ground, start, SECONDS, in_layer, slack=0.3)


@pytest.mark.slow
def test_a_link_to_a_relay(low, start):
    relay = DrsOrbit.from_state(
        GeostationaryOrbit(21.5).state(start, "TOD", earth=low.earth), earth=low.earth
    )
    windows = find_links(low, relay, start, SPAN, altitude=50e3)
    far = np.asarray(relay.state(start + SECONDS).position)
    assert windows.count >= 2
    assert_matches_scan(windows, start, SECONDS, misses_earth(earth_fixed(LOW, start, SECONDS), far, 50e3))


@pytest.mark.slow
def test_stars_behind_the_earth(low, start, sky):
    places = np.array([[101.287, -16.716], [279.235, 38.784]])
    windows = find_occultations(low, Star(*places.T), start, SPAN, altitude=20e3)
    for (ascension, declination), one in zip(places, windows, strict=True):
        star = sky(skyfield.api.Star(ra_hours=ascension / 15, dec_degrees=declination))
        hidden = ~misses_earth(earth_fixed(LOW, start, SECONDS), star, 20e3)
        assert hidden.any()
        assert_matches_scan(one, start, SECONDS, hidden, slack=0.1)


def test_every_search_has_a_fixed_shape_under_jit(low, start):
    def searches(orbit):
        span, options = (start, SPAN), {"capacity": 3}
        return [
            find_eclipses(orbit, *span, **options).duration,
            find_occultations(orbit, "moon", *span, **options).duration,
            find_links(orbit, GeostationaryOrbit(21.5), *span, **options).duration,
            find_daylight(orbit, *span, **options).duration,
        ]

    assert [result.shape for result in jax.eval_shape(searches, low)] == [(3,)] * 4


def test_unknown_choices_are_refused(low, start):
    with pytest.raises(cx.InputError, match="centre, umbra, penumbra"):
        find_eclipses(low, start, SPAN, shadow="dark")
    with pytest.raises(cx.InputError, match="sun, moon"):
        find_occultations(low, "mars", start, SPAN)
    with pytest.raises(cx.InputError, match="must be of type Orbit"):
        find_eclipses("orbit.txt", start, SPAN)
