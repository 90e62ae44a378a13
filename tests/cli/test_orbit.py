import json

import pytest

from tests.orbit import esa


def answer(cli, *arguments):
    result = cli(*arguments, "--json")
    assert (result.code, result.err) == (0, "")
    return json.loads(result.out)


def test_a_revolution_of_a_precise_orbit(cli, refused, data):
    path = esa.path(data, esa.PRECISE)
    found = answer(cli, "orbit", path, "--at", "2023-10-13T04:00:00")
    # Sentinel-1A's relative orbit is (absolute - 73) mod 175 + 1.
    assert (found["absolute_orbit"], found["relative_orbit"], found["cycle"]) == (50741, 94, None)
    assert abs(found["mlst_h"] - 18.025) < 0.001
    assert abs(found["mlst_drift_s_per_day"]) < 0.2
    by_number = answer(cli, "orbit", path, "--number", 50741)
    assert by_number["anx_time"] == found["anx_time"]
    assert answer(cli, "orbit", path, "--at", found["anx_time"])["absolute_orbit"] == 50741
    assert "outside the orbit" in refused("orbit", path, "--at", "2023-10-15")
    assert "from orbit 50738 to orbit 50754" in refused("orbit", path, "--number", 7)
    assert "not of 'S2A'" in refused("orbit", path, "--number", 50741, "--object", "S2A")


def test_both_time_columns_of_an_example_find_its_record(cli, data):
    path = esa.path(data, "eocfi_example_files/*/MA1*ORBSCT*")
    for time in "UTC=2021-03-31T21:30:00.972399", "TAI=2021-03-31T21:29:25.972399":
        found = answer(cli, "orbit", path, "--at", time)
        assert (found["anx_time"], found["since_anx_s"]) == ("2021-03-31T21:30:00.972399", 0.0)


@pytest.mark.slow
def test_a_scenario_gives_the_cycle_of_a_real_orbit(cli, data):
    scenario = esa.path(data, "missions/SENTINEL1A/OSF/*ORBSCT*")
    path = esa.path(data, esa.PRECISE)
    found = answer(cli, "orbit", path, "--number", 50741, "--scenario", scenario, "--parameters")
    # The scenario's last change starts cycle 251 with orbit 41373.
    assert (found["relative_orbit"], found["cycle"], found["phase"]) == (94, 251 + (50741 - 41373) // 175, 1)
    assert abs(found["parameters"]["lat_deg"]) < 1e-8


@pytest.mark.slow
def test_one_object_of_a_catalogue(cli, refused, data):
    arguments = "orbit", esa.path(data, "tle/celestrak*"), "--at", "2026-03-19T12:00"
    assert "--object" in refused(*arguments)
    found = answer(cli, *arguments, "--object", "SENTINEL-2A")
    # Sentinel-2A's scenario keeps its ascending node at 22:30.
    assert abs(found["mlst_h"] - 22.5) < 0.03


def test_a_design_is_written_and_read_back(cli, tmp_path):
    path = tmp_path / "scenario.EOF"
    design = answer(
        cli, "design", "--repeat", 10, "--cycle", 143, "--mlst", "22:30", "--start", "2030-01-01", "-o", path
    )
    assert abs(design["semi_major_axis_m"] - 7164273.725355) < 1e-3
    found = answer(cli, "orbit", path, "--number", 144)
    assert (found["relative_orbit"], found["cycle"], found["mlst"]) == (1, 2, "22:30:00.000000")
    assert (design["anx_time"], found["anx_time"]) == (
        "2030-01-01T22:30:01.272398",
        "2030-01-11T22:30:01.272398",
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("design --repeat 1 --cycle 20 --mlst 6", "perigee below"),
        ("design --repeat 12 --cycle 175 --mlst noon", "time of day"),
        ("design --repeat 12 --cycle 175 --mlst 30", "between 0 and 24"),
        ("design --repeat 0 --cycle 175 --mlst 6", "--repeat"),
        ("design --repeat 12 --cycle 175 --mlst 6 --mission Sputnik", "unknown mission"),
        ("orbit absent.EOF --number 1", "cannot be read"),
        ("orbit absent.EOF", "either --at T or --number N"),
    ],
)
def test_bad_input(refused, arguments, cause):
    assert cause in refused(*arguments.split())
