import collections
import json
import warnings

import pytest

from cfijax.io._description import describe
from tests.io import samples
from tests.orbit import esa

FACTS = {
    "orbits/*POEORB*V20191231*": {
        "mission": "Sentinel-1A",
        "states": 9361,
        "step_s": 10,
        "first_orbit": 30598,
    },
    "orbits/S1A*ORBPRE*": {"kind": "predicted orbit", "states": 102},
    "missions/SENTINEL1A/OSF/*": {"kind": "orbit scenario", "orbit_changes": 28},
    "missions/CHIME/ADF/*": {"kind": "attitude definition", "format": "Earth Observation XML"},
    "missions/SENTINEL1A/SDF/*SAR1EW*": {"kind": "swath definition", "points": 3},
    "eocfi_example_files/*02/*ATTREF*": {"kind": "attitude", "quaternions": 238},
    "eocfi_example_files/*02/*ZON_DB*": {"zones": 3},
    "eocfi_example_files/*02/*PPRCFG*": {"kind": "force model", "degree": 9, "mass_kg": 2000},
    "eocfi_example_files/*02/*FOVCFG*": {
        "file_type": "INT_FOVCFG",
        "records": {"List_of_Masks": 2, "List_of_Mask_Points": 12},
    },
    "eocfi_example_files/*01/*.HDR": {
        "format": "DORIS navigator",
        "states": 200,
        "start": "2010-06-16T17:58:50.991298",
    },
    "eocfi_example_inputs/*/*TRACKER_DATA.DBL": {"kind": "telemetry (not read)", "records": 2000},
    "eocfi_example_inputs/*/GOMOIH*": {"kind": "swath template", "records": 1200},
    "eocfi_example_inputs/*/STATION_DB": {"stations": 124},
    "eocfi_example_inputs/*/REFRACT*": {"kind": "atmosphere", "levels": 46},
    "eocfi_example_inputs/*/NOAA*": {"format": "TLE", "objects": 19},
    "eocfi_example_inputs/*/*.sp3": {"format": "SP3-c", "states": 96, "time_system": "GPS"},
    "ccsds/OEMExample1.txt": {"centre": "MARS BARYCENTER", "stop": "1996-12-30T01:28:02.267000"},
    "ccsds/OEMExample3.xml": {"mission": "MARS GLOBAL SURVEYOR", "states": 4},
    "ccsds/32275.omm": {"catalogue_number": 32275},
    "iers/bulletina*": {"format": "IERS Bulletin A", "stop": "2023-09-01T00:00:00.000000"},
    "tracking/W3B.aer": {"kind": "tracking"},
    "tracking/W3B_stations.txt": {"stations": 5},
    "tracking/*.npt": {"format": "ILRS CRD", "ranges": 95},
    "atmosphere/*": {"format": "sounding"},
    "stars/*": {"stars": 519},
}


@pytest.mark.parametrize("pattern", FACTS)
def test_a_value_of_each_kind(cli, data, pattern):
    facts = json.loads(cli("info", esa.path(data, pattern), "--json").out)
    assert {key: facts[key] for key in FACTS[pattern]} == FACTS[pattern]


def test_every_file_opens(data):
    paths = [path for path in data.glob("*/**/*") if path.is_file() and "eocfi_results" not in path.parts]
    with warnings.catch_warnings(action="ignore"):
        kinds = collections.Counter(describe(path)["kind"] for path in paths)
    assert (kinds["orbit scenario"], kinds["swath definition"], kinds["other (not read)"]) == (29, 107, 15)


def test_the_report_as_text(cli, tmp_path):
    rows = "".join(f"S{number}\x1b[2J,{number},10,0\n" for number in range(20))
    (tmp_path / "stations").write_text("name,lon,lat,alt\n" + rows)
    out = cli("info", tmp_path / "stations").out
    assert (
        out.startswith("kind      stations\nstations  20\n")
        and out.endswith("and 8 more\n")
        and "\x1b" not in out
    )


def test_a_satellite_is_picked_from_sp3(cli, refused, tmp_path):
    (path := tmp_path / "two.sp3").write_text(samples.sp3(["G01", "G02"]))
    assert "pick one with --object" in refused("propagate", path, "--duration", 1380)
    x = cli("propagate", path, "--duration", 1380, "--object", "G02").out.splitlines()[1].split(",")[1]
    assert float(x) == pytest.approx(samples.circular(phase=0.5)[0, 0], abs=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Dear reader,\n", "not a file of a known kind"),
        (samples.sp3()[:900], "EOF"),
        ("<a><b>", "truncated"),
        ("", "empty"),
    ],
    ids=range(4),
)
def test_bad_files(refused, tmp_path, content, cause):
    (tmp_path / "file").write_text(content)
    assert cause in refused("info", tmp_path / "file")
