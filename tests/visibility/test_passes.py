import lzma
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import cfijax as cx
from cfijax.geodesy import topocentric_from_cartesian
from cfijax.orbit import GeostationaryOrbit
from cfijax.refraction import EikonalRay
from cfijax.visibility import Station, find_passes
from tests.checks import finite_differences
from tests.visibility.scan import DECAYING, ECCENTRIC, LOW, assert_matches_scan, earth_fixed, saved, seen

DAY = 86400.0
MILLISECOND = 1e-3
CFI = cx.Earth.cfi()
SITE = Station(5.0, 53.0, 40.0, min_elevation=5.0)


def test_an_eccentric_orbit_rises_twice_in_a_revolution(tmp_path):
    orbit = cx.load_orbit(saved(tmp_path, ECCENTRIC), earth=CFI)
    passes = find_passes(orbit, Station(5.0, 53.0), cx.Epoch.parse("2024-12-07T12:35"), 2 * DAY)
    rises = cx.Epoch.parse([f"2024-12-08T{time}" for time in ("00:26:41", "15:33:55", "22:56:49")])
    assert abs(passes.start - rises).max() < 1.0
    assert abs(passes.stop[:2] - cx.Epoch.parse(["2024-12-08T12:10:54", "2024-12-08T17:05:38"])).max() < 1.0
    assert passes.stop_clipped.tolist() == [False, False, True]


@pytest.mark.parametrize("duration", [1200.0, DAY, 2 * DAY])
def test_a_pass_of_one_second(low, start, duration):
    passes = find_passes(low, Station(8.85132, 53.10373, min_elevation=25.0), start, duration).lasting(
        0.0, 2.0
    )
    assert passes.count == 1
    assert abs(passes.start[0] - cx.Epoch.parse("2021-03-04T00:19:38")) < 0.1
    assert abs(passes.stop[0] - cx.Epoch.parse("2021-03-04T00:19:39")) < 0.1
    assert passes.max_elevation[0] == pytest.approx(25.0002, abs=5e-5)


def test_the_geometry_of_each_pass(low, start):
    passes = find_passes(low, SITE, start, 3 * DAY)
    passes = passes.where(~passes.stop_clipped)

    def at(epochs, delay=0.0):
        return seen(earth_fixed(LOW, start, epochs - start + delay), SITE)

    for epochs, azimuths in ((passes.start, passes.start_azimuth), (passes.stop, passes.stop_azimuth)):
        np.testing.assert_allclose(at(epochs)[:2], [azimuths, 5.0 + 0 * azimuths], atol=2e-5)
    np.testing.assert_allclose(at(passes.culmination)[1], passes.max_elevation, atol=1e-4)
    np.testing.assert_allclose(at(passes.zero_doppler)[2], passes.min_range, atol=0.5)
    for delay in (-2 * MILLISECOND, 2 * MILLISECOND):
        assert (at(passes.culmination, delay)[1] < at(passes.culmination)[1]).all()
        assert (at(passes.zero_doppler, delay)[2] > at(passes.zero_doppler)[2]).all()


def test_a_span_that_starts_inside_a_pass(low, start):
    whole = find_passes(low, SITE, start, DAY)
    for delay in (10.0, 11.0):
        cut = find_passes(low, SITE, whole.start[0] + delay, start + DAY - whole.start[0])
        assert cut.start_clipped.tolist() == [True] + [False] * (whole.count - 1)
        assert abs(cut.stop - whole.stop).max() < MILLISECOND / 10
        assert abs(cut.culmination - whole.culmination).max() < MILLISECOND
    rising = find_passes(low, SITE, whole.start[0] + 10.0, 20.0)
    assert (rising.start_clipped & rising.stop_clipped).tolist() == [True]
    assert (rising.culmination == rising.stop).all()
    assert rising.zero_doppler.iso() == ["NaT"]


def test_a_pass_across_two_stretches_keeps_its_culmination(low, start):
    whole = find_passes(low, SITE, start, DAY)
    for delay in (-30.0, 30.0):
        passes = find_passes(low, SITE, whole.culmination[1] + delay - 2 * DAY, 4 * DAY)
        index = abs(passes.start - whole.start[1]).argmin()
        for name in ("start", "stop", "culmination", "zero_doppler"):
            assert abs(getattr(passes, name)[index] - getattr(whole, name)[1]) < 2 * MILLISECOND
        assert passes.stop_azimuth[index] == pytest.approx(whole.stop_azimuth[1], abs=1e-4)


def test_always_never_and_an_empty_span(low, start):
    relay = GeostationaryOrbit(10.0)
    always = find_passes(relay, SITE, start, 3 * DAY)
    assert (always.duration.tolist(), always.start_clipped[0], always.stop_clipped[0]) == (
        [3 * DAY],
        True,
        True,
    )
    for nothing in (
        find_passes(relay, Station(-170.0, 0.0), start, DAY),
        find_passes(low, Station(0.0, 90.0), start, DAY),
        find_passes(relay, SITE, start, 0.0),
    ):
        assert (nothing.count, nothing.start.iso(), nothing.status) == (0, [], cx.Status.OK)


@pytest.mark.parametrize(("rise", "fall"), [(20.0, 5.0), (5.0, 20.0)])
def test_rise_and_set_at_different_elevations(low, start, rise, fall):
    passes = find_passes(low, SITE.replace(min_elevation=rise, set_elevation=fall), start, DAY)
    assert 0 < passes.count == (find_passes(low, SITE, start, DAY).max_elevation > 20.0).sum()
    for epochs, limit in ((passes.start, rise), (passes.stop, fall)):
        np.testing.assert_allclose(seen(earth_fixed(LOW, start, epochs - start), SITE)[1], limit, atol=1e-4)


def test_a_decayed_satellite_is_an_error(tmp_path):
    orbit = cx.load_orbit(saved(tmp_path, DECAYING), earth=CFI)
    for delay in (0.0, 21.8 * DAY):
        with pytest.raises(cx.RangeError, match="re-entered"):
            find_passes(orbit, SITE, orbit.epoch + delay, 2 * DAY)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"latitude": 95.0}, "latitude must be between -90 and 90"),
        ({"latitude": [1.0, 2.0]}, "one latitude"),
        ({"min_elevation": 91.0}, "minimum elevation"),
        ({"mask": [1.0, 2.0]}, "rows of an azimuth"),
        ({"mask": [[400.0, 2.0]]}, "azimuth of a mask"),
    ],
)
def test_bad_stations_are_refused(arguments, cause):
    with pytest.raises(cx.InputError, match=cause):
        SITE.replace(**arguments)


@pytest.mark.slow
def test_derivatives_by_an_element_and_by_the_latitude(low, start):
    def geometry(values, capacity=None):
        orbit, station = low.replace(inclination=values[0]), SITE.replace(latitude=values[1])
        passes = find_passes(orbit, station, start, DAY, capacity=capacity)
        return jnp.stack([passes.duration[0], passes.culmination[0] - start, passes.max_elevation[0]])

    values = np.array([53.0, 52.0])
    found = jax.jit(jax.jacrev(lambda values: geometry(values, 12)))(values)
    np.testing.assert_allclose(found, finite_differences(geometry, values, 0.05), rtol=1e-4)


@pytest.mark.slow
def test_a_failed_orbit_spares_the_others(tmp_path):
    orbits = cx.load_tles(saved(tmp_path, DECAYING, DECAYING), earth=CFI)
    orbits = orbits.replace(bstar=orbits.bstar * np.array([1.0, 0.0]))
    start = orbits.epoch[0]
    with pytest.warns(cx.CfiWarning, match="1 of 2 searches ended early"):
        passes = find_passes(orbits, SITE, start, 5 * DAY)
    assert passes.status.tolist() == [cx.Status.DECAYED, cx.Status.OK]
    assert (passes.span[1] - start) / DAY == pytest.approx([0.96, 5.0], abs=0.03)
    assert ((~passes)[0].stop - start).max() < DAY
    assert abs(passes[1].start - find_passes(orbits[1], SITE, start, 5 * DAY).start).max() < 1e-6
    assert passes.at_least(2).total_duration == pytest.approx((passes[0] & passes[1]).total_duration)


@pytest.mark.slow
def test_a_jagged_mask_cuts_passes_into_pieces(low, start):
    teeth = np.stack([np.repeat(np.arange(0.0, 360.0, 4.0), 2), np.tile([30.0, 2.0, 2.0, 30.0], 45)], axis=-1)
    station, seconds = SITE.replace(mask=teeth), np.arange(0.0, DAY, 0.25)
    azimuth, elevation, _ = seen(earth_fixed(LOW, start, seconds), station)
    passes = find_passes(low, station, start, DAY)
    assert passes.count == 45
    assert_matches_scan(passes, start, seconds, elevation > np.where(azimuth // 4 % 2, 30.0, 5.0))


@pytest.mark.slow
def test_refraction_lifts_a_satellite_over_the_horizon(low, start):
    station, ray = Station(5.0, 53.0, 3000.0, min_elevation=-1.0), EikonalRay()
    passes = find_passes(low, station, start, DAY, ray=ray)
    look = ray.between(station.position, low.state(passes.start).position).look
    traced = topocentric_from_cartesian(station.position + 1e6 * look, station.geodetic)
    np.testing.assert_allclose(traced.elevation, -1.0, atol=2e-3)
    assert (passes.start < find_passes(low, station, start, DAY).start - 5.0).all()


@pytest.mark.slow
def test_200_real_orbits_against_a_scan_of_every_second(data, tmp_path):
    lines = (
        lzma.decompress((data / "tle" / "celestrak_active_2026-078.txt.xz").read_bytes())
        .decode()
        .splitlines()
    )
    sets = list(zip(lines[1::3], lines[2::3], strict=True))
    motion, eccentricity = np.array([(float(two[52:63]), float("." + two[26:33])) for _, two in sets]).T
    kinds = np.where(eccentricity > 0.1, 0, np.digitize(motion, [0.0, 0.99, 1.01, 11.0, 15.0, 15.8]))
    random = np.random.default_rng(7)
    rows = [random.permutation(np.flatnonzero(kinds == kind))[:30] for kind in range(7)]
    rows = list(dict.fromkeys(np.concatenate([*rows, random.permutation(len(sets))])))[:200]
    start, seconds = cx.Epoch.parse("2026-03-19"), np.arange(2 * DAY + 1)
    with warnings.catch_warnings():
        # Some of the lowest sets fail within the span. They are compared up to there.
        warnings.filterwarnings("ignore", ".*searches ended early")
        orbits = cx.load_tles(saved(tmp_path, *(sets[row] for row in rows)), earth=CFI)
        passes = find_passes(orbits, SITE, start, 2 * DAY)
    assert len(set(kinds[rows])) == 7
    assert (passes.status != cx.Status.OK).sum() <= 2
    for row, one in zip(rows, passes, strict=True):
        elevation = seen(earth_fixed(sets[row], start, seconds), SITE)[1][seconds <= one.span[1] - start]
        # The two tables of UT1 differ a little, which matters for a satellite that takes hours to rise.
        clear = abs(elevation - 5.0) > 1e-4
        assert_matches_scan(one, start, np.flatnonzero(clear), elevation[clear] > 5.0)
        assert one.count == np.diff(elevation > 5.0, prepend=False, append=False).sum() // 2
        for begin, end, highest in zip(one.start - start, one.stop - start, one.max_elevation, strict=True):
            # From a metre at the lowest range, to half a second at the fastest turn.
            assert -5e-4 < highest - elevation[int(np.ceil(begin - 1e-6)) : int(end + 1e-6) + 1].max() < 1.0
