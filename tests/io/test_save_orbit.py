import json
import os
import re
from xml.etree import ElementTree

import jax
import numpy as np
import pytest

from cfijax import Epoch, FileError, InputError, RangeError, State, load_orbit, load_tles
from cfijax.geodesy import geodetic_from_cartesian
from cfijax.io import _sampling, save_orbit
from cfijax.orbit import InterpolatedOrbit
from tests.io.samples import START, TIMES, circular, rows_of
from tests.orbit import esa

NAME = 'A&B </Mission> "é"\x01\nMETA_STOP'


def series(frame="EF", mission="Probe", rows=None, times=TIMES):
    rows = circular(times) if rows is None else rows
    return InterpolatedOrbit(State(rows[:, :3], rows[:, 3:], START + times, frame), mission=mission)


@pytest.mark.parametrize(
    ("name", "position", "velocity"),
    [
        ("o.csv", 1e-6, 1e-9),
        ("o.oem", 1e-6, 1e-9),
        ("o.oem.xml", 1e-6, 1e-9),
        ("o.SP3", 1e-3, 1e-7),
        ("o.EOF", 1e-3, 1e-6),
    ],
)
def test_write_then_read_keeps_the_last_digit(tmp_path, name, position, velocity):
    save_orbit(tmp_path / name, series())
    orbit = load_orbit(tmp_path / name)
    assert orbit.mission == ("" if name == "o.csv" else "Probe")
    assert abs(orbit.states.epoch - (START + TIMES)).max() == 0
    assert (abs(rows_of(orbit) - circular()) <= 0.51 * np.repeat([position, velocity], 3)).all()


def test_epochs_are_ordered_and_rounded_as_they_are_printed(tmp_path):
    save_orbit(tmp_path / "o.oem", series(), START + TIMES[::-1] * 0.99 + 4e-7)
    orbit = load_orbit(tmp_path / "o.oem")
    assert esa.distance(rows_of(orbit), circular(np.asarray(orbit.states.epoch - START))) < 1.5e-3
    assert re.search(r"START_TIME = \S+T00:00:00.000000", (tmp_path / "o.oem").read_text())


def test_a_leap_second_survives(tmp_path):
    epochs = Epoch.parse("2016-12-31T23:50:00") + TIMES
    orbit = series().replace(states=series().states.replace(epoch=epochs))
    for name in "o.csv", "o.oem", "o.sp3", "o.EOF":
        save_orbit(tmp_path / name, orbit)
        assert abs(load_orbit(tmp_path / name).states.epoch - epochs).max() == 0


@pytest.mark.parametrize("name", ["o.oem", "o.oem.xml"])
@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_the_oem_package_reads_our_messages(tmp_path, name):
    from astropy.utils import iers
    from oem import OrbitEphemerisMessage

    save_orbit(tmp_path / name, series(mission=NAME))
    with iers.conf.set_temp("auto_download", False):
        (segment,) = OrbitEphemerisMessage.open(str(tmp_path / name))
        states = list(segment.states)
        assert (states[0].frame, states[0].center, states[-1].epoch.isot[:19]) == (
            "ITRF2020",
            "EARTH",
            "2023-10-13T00:23:00",
        )
    assert segment.metadata["OBJECT_NAME"].replace("é", "e") == 'A&B </Mission> "e" META_STOP'
    assert esa.distance([1e3 * state.vector for state in states], circular()) < 1e-6


def test_georinex_reads_our_sp3(tmp_path):
    import georinex

    save_orbit(tmp_path / "o.sp3", series(mission=NAME))
    found = georinex.load(tmp_path / "o.sp3")
    assert (found.sv.values.tolist(), str(found.time.values[1])[:19]) == (["L01"], "2023-10-13T00:01:18")
    assert (
        esa.distance(np.hstack([1e3 * found.position[:, 0], 0.1 * found.velocity[:, 0]]), circular()) < 1e-3
    )
    lines = (tmp_path / "o.sp3").read_text().splitlines()
    assert lines[1] == "## 2283 432018.00000000    60.00000000 60230 0.0002083333333"
    assert {len(line) for line in lines[:22]} == {60} and lines[22] == "*  2023 10 13  0  0 18.00000000"


def outline(path):
    """The tags and attribute names in order, down to the end of the first state."""
    items = [(element.tag, sorted(element.attrib)) for element in ElementTree.parse(path).iter()]
    return items[: next(row for row, (tag, _) in enumerate(items) if tag.endswith("Quality")) + 1]


def test_our_restituted_file_has_the_elements_and_order_of_esas(data, tmp_path):
    save_orbit(tmp_path / "o.EOF", series(mission=NAME))
    assert outline(tmp_path / "o.EOF") == outline(esa.path(data, "eocfi_example_files/*02/*ORBRES*"))
    orbit = load_orbit(tmp_path / "o.EOF")
    assert orbit.mission == 'A&B </Mission> "é" META_STOP'
    np.testing.assert_array_equal(orbit.absolute_orbits, 1 + (circular()[:, 2] > 0))


@pytest.mark.slow
def test_a_precise_orbit_as_restituted_and_predicted_files(data, tmp_path):
    precise = esa.real(data, esa.PRECISE)
    save_orbit(tmp_path / "o.EOF", precise)
    copy = load_orbit(tmp_path / "o.EOF")
    np.testing.assert_array_equal(copy.absolute_orbits, precise.absolute_orbits)
    assert esa.distance(rows_of(copy), rows_of(precise)) < 1e-3
    save_orbit(tmp_path / "o.EOF", precise, precise.states.epoch[::300])
    np.testing.assert_array_equal(
        load_orbit(tmp_path / "o.EOF", refine=False).absolute_orbits, precise.absolute_orbits[::300]
    )
    save_orbit(path := tmp_path / "S1A_MPL_ORBPRE.EOF", precise)
    assert outline(path) == outline(esa.path(data, "eocfi_example_files/*02/*ORBPRE*"))
    nodes = load_orbit(path, refine=False)
    np.testing.assert_array_equal(nodes.absolute_orbits, np.unique(precise.absolute_orbits)[1:])
    assert abs(rows_of(nodes)[:, 2]).max() < 0.005 and (rows_of(nodes)[:, 5] > 0).all()


def test_a_ground_track_is_cut_at_the_antimeridian(tmp_path):
    rows = circular(inclination=50.0)
    save_orbit(tmp_path / "o.geojson", series(mission=NAME, rows=rows))
    (feature,) = json.loads((tmp_path / "o.geojson").read_text())["features"]
    assert feature["properties"]["name"] == 'A&B </Mission> "é" META_STOP'
    before, after = feature["geometry"]["coordinates"]
    assert (before[-1][0], after[0][0], before[-1][1]) == (180.0, -180.0, after[0][1])
    assert before[-2][1] < before[-1][1] < after[1][1]
    longitude, latitude, _ = geodetic_from_cartesian(rows[:, :3])
    np.testing.assert_allclose(
        before[:-1] + after[1:], np.transpose([longitude, latitude]), rtol=0, atol=1e-7
    )


def test_frames_are_kept_or_refused(tmp_path):
    orbit = series("TEME", rows=circular(spin=0))
    for name in "o.oem", "o.csv":
        save_orbit(tmp_path / name, orbit, frame="TEME")
    assert load_orbit(tmp_path / "o.oem").states.frame == "TEME"
    with pytest.raises(FileError, match="inertial"):
        load_orbit(tmp_path / "o.csv")
    for name in "o.sp3", "o.EOF":
        with pytest.raises(InputError, match="cannot hold the frame TEME"):
            save_orbit(tmp_path / name, orbit, frame="TEME")


def test_element_sets_are_written_as_they_are(data, tmp_path):
    sets = load_tles(data / "ccsds/sample_omm.json")
    save_orbit(tmp_path / "o.txt", sets[0], format="tle")
    assert load_tles(tmp_path / "o.txt").mean_motion == sets.mean_motion
    with pytest.raises(InputError, match="no states of its own"):
        save_orbit(tmp_path / "o.oem", sets[0])


def test_bad_requests(tmp_path):
    for name, epochs, cause in (
        ("o.dat", None, "use .csv, .oem"),
        ("o.tle", None, "no element set"),
        ("o", START + TIMES[:0], "no epochs"),
    ):
        with pytest.raises(InputError, match=cause):
            save_orbit(tmp_path / name, series(), epochs)
    with pytest.raises(InputError, match="under jit"):
        jax.jit(lambda orbit: save_orbit(tmp_path / "o.csv", orbit))(series())
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("name", ["o.csv", "o.oem", "o.oem.xml", "o.sp3", "o.geojson"])
def test_states_are_streamed_and_a_late_failure_leaves_the_old_file(tmp_path, monkeypatch, name):
    def without_date(path):
        return re.sub(".*CREATION_DATE.*", "", path.read_text())

    save_orbit(path := tmp_path / name, series(), START + np.arange(48.0))
    whole = without_date(path)
    monkeypatch.setattr(_sampling, "CHUNK", 24)
    save_orbit(path, series(), START + np.arange(48.0))
    with pytest.raises(RangeError, match="outside"):
        save_orbit(path, series(), START + 30.0 * np.arange(48))
    assert (without_date(path), os.listdir(tmp_path)) == (whole, [name])
