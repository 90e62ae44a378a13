import erfa
import jax
import numpy as np
import pytest
from geographiclib.geodesic import Geodesic
from matplotlib.path import Path

import cfijax as cx
from cfijax.attitude import Attitude
from cfijax.pointing import SwathDefinition
from cfijax.visibility import Zone, find_coverage, find_overflights
from tests.checks import finite_differences
from tests.visibility.scan import LOW, assert_matches_scan, beneath, earth_fixed

DAY = 86400.0
SECONDS = np.arange(0.0, DAY)
# A grid whose lines run through vertices and along meridians of the zones, but not along their parallels.
LON, LAT = (part.ravel() for part in np.meshgrid(np.arange(-180.0, 180.0, 5.0), np.linspace(-90.0, 90.0, 48)))
STAR = np.stack([np.cos(np.arange(14) * np.pi / 7), np.sin(np.arange(14) * np.pi / 7)], -1) * np.tile(
    [[44], [17]], (7, 1)
)

SHAPES = {
    "antimeridian": (
        lambda: Zone([[179, -40], [-179, -40], [-179, 40], [179, 40]], edges="straight"),
        lambda lon, lat: (abs(lon) >= 179) & (abs(lat) < 40),
    ),
    "wide box": (
        lambda: Zone.box(30, -20, -40, 45),
        lambda lon, lat: ((lon - 30) % 360 <= 290) & (lat > -20) & (lat < 45),
    ),
    "band": (lambda: Zone.box(-180, -10, 180, 5), lambda lon, lat: (lat > -10) & (lat < 5)),
    "world": (lambda: Zone.box(-180, -90, 180, 90), lambda lon, lat: lat == lat),
    "north cap": (
        lambda: Zone([[0, 50], [-120, 50], [120, 50]], edges="straight"),
        lambda lon, lat: lat > 50,
    ),
    "south cap": (
        lambda: Zone([[0, -50], [120, -50], [-120, -50]], edges="straight"),
        lambda lon, lat: lat < -50,
    ),
    "octant": (
        lambda: Zone([[0, 0], [90, 0], [0, 90]]),
        lambda lon, lat: (lon >= 0) & (lon <= 90) & (lat > 0) | (lat == 90),
    ),
    "star with a hole": (
        lambda: Zone(STAR, holes=[STAR[::-1] / 3], edges="straight"),
        lambda *point: (
            Path(STAR).contains_points(np.c_[point]) & ~Path(STAR / 3).contains_points(np.c_[point])
        ),
    ),
    "overlapping": (
        lambda: Zone.box(0, 0, 40, 40) | Zone.box(20, 0, 60, 40),
        lambda lon, lat: (lon >= 0) & (lon <= 60) & (lat > 0) & (lat < 40),
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_what_a_zone_contains(name):
    zone, rule = SHAPES[name]
    np.testing.assert_array_equal(zone().contains(LON, LAT), rule(LON, LAT))


@pytest.mark.parametrize(("longitude", "latitude"), [(179.5, 10.0), (40.0, 86.0), (0.0, -90.0)])
def test_a_circle_has_a_geodesic_radius(longitude, latitude):
    zone = Zone.circle(longitude, latitude, 1e6)
    for distance, inside in ((0.0, True), (1e6 - 50, True), (1e6 + 50, False), (1.9e7, False)):
        ends = [Geodesic.WGS84.Direct(latitude, longitude, azimuth, distance) for azimuth in range(0, 360, 7)]
        assert (zone.contains(*np.transpose([(end["lon2"], end["lat2"]) for end in ends])) == inside).all()


@pytest.mark.parametrize("name", ["antimeridian", "world", "north cap", "octant", "overlapping"])
def test_the_track_over_a_zone(low, start, name):
    zone, rule = SHAPES[name]
    windows, inside = (
        find_overflights(low, zone(), start, DAY),
        rule(*beneath(earth_fixed(LOW, start, SECONDS))),
    )
    assert windows.count == np.diff(inside, prepend=False, append=False).sum() // 2 > 0
    assert_matches_scan(windows, start, SECONDS, inside, slack=0.05)


def test_a_track_that_grazes_a_point(low, start):
    (longitude,), (latitude,) = beneath(earth_fixed(LOW, start, [1234.5]))
    windows = find_overflights(low, Zone.point(longitude, latitude), start, DAY, within=10.0)
    assert windows.duration == pytest.approx([20 / 6900], rel=0.05)
    assert abs(windows.start[0] - start - 1234.5) < 2e-3


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Zone([[0, 0], [10, 95], [5, 5]]), "latitude must be between"),
        (lambda: Zone([0, 1, 2]), "rows of a longitude"),
        (lambda: Zone([[0, 0], [180, 0], [90, 40]]), "opposite on the globe"),
        (lambda: Zone.box(0, 10, 5, 0), "south of a box"),
        (lambda: Zone.circle(0, 0, -1.0), "radius"),
    ],
)
def test_bad_zones_are_refused(make, cause):
    with pytest.raises(cx.InputError, match=cause):
        make()


@pytest.mark.slow
def test_coverage_of_a_grid(low, start):
    longitude, latitude = np.array([-180.0, -70.0, 15.0]), np.array([-52.0, 0.0, 30.0, 80.0])
    coverage = find_coverage(low, start, DAY, within=9e5, longitude=longitude, latitude=latitude)
    lon, lat = np.radians(beneath(earth_fixed(LOW, start, SECONDS)))
    for (row, column), visits in np.ndenumerate(coverage.visits):
        east, north = np.radians([longitude[column], latitude[row]])
        near = np.sin(lat) * np.sin(north) + np.cos(lat) * np.cos(north) * np.cos(lon - east) > np.cos(
            9e5 / 6371008.8
        )
        assert_matches_scan(coverage.windows[row, column], start, SECONDS, near)
        waits = np.diff(np.flatnonzero(np.diff(near, prepend=False, append=False)))[1::2]
        expected = (waits.mean(), waits.max()) if visits > 1 else (np.nan, np.nan)
        np.testing.assert_allclose(
            (coverage.mean_revisit[row, column], coverage.longest_revisit[row, column]), expected, atol=1.0
        )
    assert coverage.visits[0].min() > 1
    areas = np.cos(np.radians(latitude))[:, None] * np.ones(3)
    assert coverage.fraction == pytest.approx(areas[coverage.visits > 0].sum() / areas.sum())
    with pytest.raises(cx.InputError, match="covers no area"):
        find_coverage(low, start, DAY)


@pytest.mark.slow
@pytest.mark.parametrize("closed", [False, True])
def test_a_swath_sees_a_zone_between_its_points(low, start, closed):
    azimuths = [-45.0, 45.0, 135.0, -135.0] if closed else [-90.0, 90.0]
    swath = SwathDefinition(Attitude("ysm"), azimuths, 50.0, closed=closed)
    (longitude,), (latitude,) = beneath(earth_fixed(LOW, start, [1234.5]))
    point, disc = (
        find_overflights(low, Zone.circle(longitude, latitude, radius), start, 3000.0, swath=swath)
        for radius in (0.0, 35e3)
    )
    before, after = earth_fixed(LOW, start, [1234.0, 1235.0])
    altitude, radius, off_nadir = erfa.gc2gd(1, before)[2], 6378e3, np.radians(40.0)
    corner, rate = (
        np.arcsin((1 + altitude / radius) * np.sin(off_nadir)) - off_nadir,
        erfa.sepp(before, after),
    )
    length = 2 * np.arctan(np.tan(corner) * np.sqrt(0.5)) / rate if closed else 0.0
    assert point.duration == pytest.approx([length], rel=0.01, abs=1e-4)
    assert disc.duration - point.duration == pytest.approx([70e3 / radius / rate], rel=0.01)
    assert abs(point.start[0] + point.duration[0] / 2 - start - 1234.5) < 0.3


@pytest.mark.slow
def test_the_derivative_of_an_overflight(low, start):
    zone = Zone(STAR, edges="straight")

    def length(raan, capacity=None):
        return find_overflights(low.replace(raan=raan), zone, start, 40000.0, capacity=capacity).duration[0]

    found = jax.jit(jax.grad(lambda raan: length(raan, 12)))(36.7)
    assert found == pytest.approx(finite_differences(length, 36.7, 0.02), rel=2e-3)
