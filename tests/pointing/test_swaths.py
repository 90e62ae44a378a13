import json

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

from cfijax import Earth, InputError, RangeError
from cfijax.attitude import Attitude
from cfijax.geodesy import cartesian_from_equatorial, geodetic_from_cartesian
from cfijax.io import load_correlation, load_scenario, load_swath, save_swath
from cfijax.orbit import epoch_from_orbit_time
from cfijax.pointing import SwathDefinition, SwathTemplate
from tests.pointing.annotation import read_annotation
from tests.pointing.scenes import EARTH, PERIOD, START, STATES, orbit

ARC = np.radians(1.0) * 6378e3


def degrees_apart(first, second):
    """The largest angle between two lists of longitudes and latitudes."""
    chords = np.asarray(cartesian_from_equatorial(*first[:2])) - cartesian_from_equatorial(*second[:2])
    return np.degrees(np.linalg.norm(chords, axis=-1).max())


def metres(footprint, row, first, second):
    longitude, latitude = (np.asarray(angle)[row] for angle in footprint[:2])
    return Geodesic.WGS84.Inverse(latitude[first], longitude[first], latitude[second], longitude[second])[
        "s12"
    ]


@pytest.fixture(scope="module")
def envisat(data):
    folder = data / "eocfi_example_inputs/visibility"
    earth = Earth.cfi(load_correlation(folder / "ACCEPTANCE_OSF.N1"))
    return folder, load_scenario(folder / "ACCEPTANCE_OSF.N1", mission="Envisat", earth=earth)


@pytest.mark.slow
def test_esas_meris_template(data, envisat, tmp_path):
    (folder, scenario), cases = (
        envisat,
        json.loads((data / "eocfi_results/visibility.json").read_text())["cases"],
    )
    expected = cases[-1]["expected"]
    template = load_swath(folder / "SDF_MERIS_1200pts.N1").template(scenario, cases[-1]["input"]["orbit"])
    save_swath(tmp_path / "meris.xml", template)
    template = load_swath(tmp_path / "meris.xml")
    assert (len(template.longitude), template.reference["cycle_length"]) == (expected["records"], 501)
    for row, name in ((0, "first_lon_lat"), (-1, "last_lon_lat")):
        assert (
            degrees_apart((template.longitude[row], template.latitude[row]), np.transpose(expected[name]))
            < 1e-4
        )


@pytest.mark.slow
def test_esas_templates_follow_from_their_definitions(envisat):
    folder, scenario = envisat
    epochs = epoch_from_orbit_time(scenario, 2950, np.linspace(0.0, 6035.0, 1200))
    gomos = SwathDefinition(Attitude("envisat"), [190.0, 140.0, 90.0], altitude=115e3, geometry="inertial")
    for definition, name, degrees in (
        (load_swath(folder / "SDF_MERIS_1200pts.N1"), "MERIS_1200.xz", 1e-4),
        (gomos, "GOMOIH_.N1.xz", 3e-4),
    ):
        ours, theirs = (
            swath.footprint(scenario, epochs) for swath in (definition, load_swath(folder / name))
        )
        assert degrees_apart(ours, theirs) < degrees


@pytest.mark.slow
def test_the_sentinel1_swath_covers_a_real_product(data):
    product = read_annotation(next(data.glob("s1_annotation/s1b-iw-grd*")))
    swath = load_swath(data / "missions/SENTINEL1B/SDF/SDF_SARWIW.S1").footprint(
        product.orbit, product.epochs
    )
    # The first line of the grid runs from the near edge to the far one, in 21 points.
    for point, row in ((0, 0), (2, 20)):
        edge = swath.longitude[row, point], swath.latitude[row, point]
        assert ARC * degrees_apart(edge, (product.longitude[row], product.latitude[row])) < 8e3
    assert 245e3 < metres(swath, 0, 0, 2) < 260e3


@pytest.mark.slow
def test_geometries_mix_and_keep_their_order():
    kinds = ["subsatellite", "limb", "distance", "incidence", "pointing"]
    swath = SwathDefinition(Attitude(), 90.0, [0, 0, 90, 0, 90], distance=1e5, incidence=0.0, geometry=kinds)
    found = swath.footprint(orbit(), STATES.epoch, earth=EARTH)
    assert (
        degrees_apart([angle[:, 0] for angle in found[:2]], geodetic_from_cartesian(STATES.position)) < 1e-9
    )
    np.testing.assert_allclose([metres(found, 2, 0, k) for k in (2, 3, 4)], [1e5, 0, 0], atol=1e-3)
    assert 3.0e6 < metres(found, 2, 0, 1) < 3.2e6


@pytest.mark.slow
def test_a_template_repeats_its_definition_on_the_next_revolution():
    swath = SwathDefinition(Attitude(), [270.0, 90.0], 50.0, records=100)
    template, later = swath.template(orbit(), START + 100.0, earth=EARTH), START + np.linspace(6e3, 12e3, 100)
    np.testing.assert_allclose(99 * template.step, PERIOD, atol=1e-6)
    shifted, exact = (one.footprint(orbit(), later, earth=EARTH) for one in (template, swath))
    assert ARC * degrees_apart(shifted, exact) < 0.05
    with pytest.raises(RangeError, match="nodal period of 5885 s; the orbit's is 6067 s"):
        template.replace(step=0.97 * template.step).footprint(orbit(), later, earth=EARTH)
    with pytest.raises(InputError, match="point 2 of the swath fails 0 s after the node: no point"):
        swath.replace(elevation=[50.0, 5.0]).template(orbit(), START + 100.0, earth=EARTH)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: SwathDefinition(Attitude(), [0, 1], [0, 1, 2]), "do not broadcast"),
        (lambda: SwathDefinition(Attitude(), geometry=["inertial", "limb"]), "do not mix"),
        (lambda: SwathDefinition(Attitude(), geometry="conical"), "unknown geometry"),
        (lambda: SwathDefinition("ysm"), "Attitude"),
        (lambda: SwathDefinition(Attitude(), records=1).template(orbit(), START), "between 50 and 6000"),
        (lambda: SwathTemplate(np.zeros((10, 1)), np.zeros((10, 1)), 5.0), "at least 50 records"),
        (lambda: SwathTemplate(np.zeros(100), np.zeros(100), 5.0), "records, points"),
    ],
)
def test_bad_swaths_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
