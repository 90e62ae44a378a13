import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import cfijax as cx
from cfijax import plot
from cfijax.plot._maps import _swath
from cfijax.pointing import Footprint
from cfijax.visibility import Coverage, Station, Windows, find_passes
from tests.visibility.scan import LOW, beneath, earth_fixed, saved

START = cx.Epoch.parse("2021-03-04")
WHITE = (255, 255, 255)


@pytest.fixture(scope="module")
def orbit(tmp_path_factory):
    return cx.load_orbit(saved(tmp_path_factory.mktemp("sets"), LOW), earth=cx.Earth.cfi())


def colours(axes, *points):
    """What is drawn at points in the coordinates of the axes."""
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return [tuple(pixels[y, x, :3]) for x, y in axes.transData.transform(points).astype(int)]


def test_land_is_filled_and_the_sea_is_not():
    plot.coastlines(axes := Figure().add_subplot())
    land, sea = [(20, 10), (100, -82), (-100, 45), (120, 62)], [(-140, 0), (-20, 55), (-60, -62), (75, -20)]
    assert [colour == WHITE for colour in colours(axes, *land, *sea)] == [False] * 4 + [True] * 4


def test_a_ground_track_does_not_streak_across_the_map(orbit):
    plot.ground_track(
        axes := Figure().add_subplot(), orbit, START, 12000.0, stations=[Station(350.0, 10.0, name="A")]
    )
    pieces = axes.collections[1].get_segments()
    assert len(pieces) == 3
    assert max(abs(np.diff(piece[:, 0])).max() for piece in pieces) < 5.0
    np.testing.assert_allclose(
        [pieces[0][0], pieces[-1][-1]], beneath(earth_fixed(LOW, START, [0, 12000])).T, atol=1e-5
    )
    assert axes.lines[0].get_xydata().tolist() == [[-10.0, 10.0]]


def test_a_swath_is_drawn_on_both_sides_of_the_antimeridian():
    longitude, latitude = np.meshgrid([165.0, -165.0], np.linspace(-12.0, 12.0, 2))
    plot.coastlines(axes := Figure().add_subplot())
    _swath(axes, Footprint(longitude, latitude, 0 * latitude, 0 * latitude), closed=False)
    assert [colour == WHITE for colour in colours(axes, (174, 5), (-174, 5), (-30, 5))] == [
        False,
        False,
        True,
    ]


def test_the_sky_plot_has_the_zenith_at_its_centre(orbit):
    station, axes = Station(5.0, 53.0, min_elevation=10.0), Figure().add_subplot(projection="polar")
    passes = find_passes(orbit, station, START, 86400.0)
    plot.sky_plot(axes, orbit, station, passes)
    azimuth, zenith = np.transpose([line.get_data() for line in axes.lines], (1, 0, 2))
    np.testing.assert_allclose(np.degrees(azimuth[:, 0]), passes.start_azimuth, atol=1e-4)
    np.testing.assert_allclose(90 - zenith.min(axis=1), passes.max_elevation, atol=0.2)
    assert [colour == WHITE for colour in colours(axes, (0.2, 85.0), (0.2, 75.0))] == [False, True]
    centre, north, east = axes.transData.transform([(0, 0), (0, 90), (np.pi / 2, 90)])
    assert north[1] > centre[1] + 100
    assert east[0] > centre[0] + 100
    with pytest.raises(cx.InputError, match="polar axes"):
        plot.sky_plot(Figure().add_subplot(), orbit, station, passes)


def test_a_timeline_has_a_row_for_each_name():
    busy, axes = (
        Windows(START + 3600.0 * np.array([0, 2]), START + 3600.0 * np.array([1, 3])),
        Figure().add_subplot(),
    )
    plot.timeline(axes, {"busy": busy, "free": ~busy})
    assert [label.get_text() for label in axes.get_yticklabels()] == ["busy", "free"]
    found = colours(axes, (0.7, 0), (1.7, 0), (0.7, 1), (1.7, 1))
    assert [colour == WHITE for colour in found] == [False, True, True, False]


def test_a_coverage_map_leaves_what_is_unseen_blank():
    begin = np.array([[[0.0, 7300.0], [np.nan, np.nan]], [[5.0, np.nan], [0.0, 3700.0]]])
    coverage = Coverage(
        np.array([0.0, 10.0]), np.array([0.0, 10.0]), Windows._made(START, begin, begin + 100, (0, 9000), 0)
    )
    for quantity, expected in (("visits", [[2, None], [1, 2]]), ("mean_revisit", [[2, None], [None, 1]])):
        plot.coverage_map(axes := Figure().add_subplot(), coverage, quantity=quantity)
        assert axes.collections[1].get_array().tolist() == expected
