"""The geolocation grids of real Sentinel-1 products."""

import numpy as np
import pytest

from cfijax.attitude import Attitude
from cfijax.geodesy import Geodetic, cartesian_from_geodetic
from cfijax.pointing import find_sighting, locate_range_rate
from tests.pointing.annotation import read_annotation

GROUND_SPEED = 6900.0


@pytest.fixture(scope="module", params=["s1a-iw", "s1b-iw", pytest.param("s1a-s3", marks=pytest.mark.slow)])
def product(data, request):
    return read_annotation(next(data.glob(f"s1_annotation/{request.param}*")))


def test_times_and_ranges_give_the_grid(product):
    pose = Attitude("zdop").pose(product.orbit, product.epochs)
    target = locate_range_rate(pose, product.range, altitude=product.altitude)
    expected = cartesian_from_geodetic(product.longitude, product.latitude, product.altitude)
    assert np.linalg.norm(target.position - expected, axis=-1).max() < 0.05


def test_the_grid_gives_times_and_ranges(product):
    points = Geodetic(product.longitude, product.latitude, product.altitude)
    target = find_sighting(product.orbit, Attitude("zdop"), points, product.orbit.span[0])
    assert GROUND_SPEED * np.abs(target.epoch - product.epochs).max() < 0.05
    assert np.abs(target.range - product.range).max() < 0.002
    np.testing.assert_allclose(target.angles().look_azimuth, 90.0, atol=1e-8)
