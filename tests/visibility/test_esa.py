"""The visibility example of ESA's EO CFI 4.17."""

import json

import numpy as np
import pytest

from cfijax.io import load_stations, load_swath, load_zones
from cfijax.io._orbits import load_orbit_and_earth
from cfijax.orbit import epoch_from_orbit_time
from cfijax.visibility import find_daylight, find_eclipses, find_nodes, find_overflights, find_passes

MILLISECOND = 1e-3


@pytest.fixture(scope="module")
def folder(data):
    return data / "eocfi_example_inputs" / "visibility"


@pytest.fixture(scope="module")
def envisat(folder):
    return load_orbit_and_earth(folder / "ACCEPTANCE_OSF.N1", "cfi")[0]


@pytest.fixture(scope="module")
def expected(data):
    cases = json.loads((data / "eocfi_results" / "visibility.json").read_text())["cases"]
    return {case["what"].split()[0].lower(): case["expected"] for case in cases}


def revolutions(orbit, first, last):
    start, stop = epoch_from_orbit_time(orbit, np.array([first, last + 1]))
    return start, float(stop - start)


def test_passes_over_kourou(envisat, folder, expected):
    passes = find_passes(
        envisat, load_stations(folder / "STATION_DB")["GKOUROUS"], *revolutions(envisat, 2900, 2910)
    )
    printed = np.array(expected["station"]["passes"])
    for end, time in enumerate(passes.orbit_times(envisat)):
        np.testing.assert_allclose(np.transpose(time[:2]), printed[:, end], atol=MILLISECOND, rtol=0)
    assert abs(passes.zero_doppler - epoch_from_orbit_time(envisat, *printed[:, 2].T)).max() < MILLISECOND


def test_the_sun(envisat, expected):
    (anx, period), printed = revolutions(envisat, 12426, 12426), expected["sun"]

    def only(windows):
        return np.concatenate([windows.start - anx, windows.stop - anx])

    for angle in (80, 90):
        found = only(find_daylight(envisat, anx, period, zenith_angle=angle))
        np.testing.assert_allclose(found, printed[f"sza{angle}_up_down"][::-1], atol=5 * MILLISECOND)
    lit = only(~find_eclipses(envisat, anx, period))
    np.testing.assert_allclose(lit, [printed["eclipse_exit"], printed["eclipse_entry"]], atol=5 * MILLISECOND)
    behind_moon = only(find_eclipses(envisat, anx, period, shadow="penumbra", body="moon"))
    np.testing.assert_allclose(behind_moon, [printed["sun_moon_entry"], printed["sun_moon_exit"]], atol=1.0)


def test_nodes_start_the_revolutions(envisat):
    anx, period = revolutions(envisat, 2900, 2901)
    north = find_nodes(envisat, anx - 100.0, period)
    assert abs(north.start - epoch_from_orbit_time(envisat, np.array([2900, 2901]))).max() < MILLISECOND / 10


def test_the_altimeter_over_antarctica(envisat, folder, expected):
    zone, swath = load_zones(next(folder.glob("MPL_STZ*")))["ZANA____"], load_swath(folder / "RA_2___501_.N1")
    windows = find_overflights(envisat, zone, *revolutions(envisat, 2900, 2950), swath=swath)
    assert windows.count == expected["zone"]["count"]
    for epochs, printed in zip(
        (windows.start, windows.stop), np.transpose(expected["zone"]["first"], (1, 2, 0)), strict=True
    ):
        assert abs(epochs[:5] - epoch_from_orbit_time(envisat, *printed)).max() < 0.2
