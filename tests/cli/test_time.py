import json

import pytest

ESA = ["--tai-utc", 35, "--ut1-utc", -0.29993]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["2016-12-31T23:59:60.5", "--to", "TAI"], "TAI=2017-01-01T00:00:36.500000"),
        (["TAI=2017-01-01T00:00:36.5", "--to", "utc"], "UTC=2016-12-31T23:59:60.500000"),
        (
            ["2010-05-03", "--to", "GPS", "--format", "Envisat", "--no-microseconds"],
            "GPS=03-MAY-2010 00:00:15",
        ),
        (["2010-05-03", "--format", "compact", "--no-reference"], "20100503_000000000000"),
        (["TT=2000-01-01T12:00", "--to", "TT", "--format", "jd"], "2451545.000000000"),
        (["2451545.00000000001157407", "--from", "jd"], "UTC=2000-01-01T12:00:00.000001"),
        (["TAI=-0.25", "--from", "mjd2000", "--to", "TAI", "--format", "mjd"], "51543.75000000000"),
        (["2048,0,0", "--from", "gps-week"], "UTC=2019-04-06T23:59:42.000000"),
        (
            ["245 6000 500 300000", "--from", "cryosat_siral", "--to", "TAI", "--format", "transport", *ESA],
            "245 41 619250",
        ),
        (
            ["TAI=2010-05-03_14:12:10", "--to", "UT1", "--format", "compact", *ESA],
            "UT1=20100503_141134700070",
        ),
    ],
)
def test_conversions(cli, arguments, expected):
    result = cli("time", *arguments)
    assert (result.code, result.out, result.err) == (0, expected + "\n", "")


def test_json_and_a_bulletin(cli, data):
    result = cli(
        "time", "2011-07-02", "--to", "UT1", "--correlation", data / "iers/bulletinb-283.dat", "--json"
    )
    expected = {"time": "UT1=2011-07-01T23:59:59.709352", "scale": "UT1", "format": "ccsds"}
    assert json.loads(result.out) == expected | {"utc": "2011-07-02T00:00:00.000000"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["2023-02-30"], "'2023-02-30'"),
        (["2023-06-30T23:59:60"], "no leap second"),
        (["2023-01-01", "--to", "CET"], "'CET': use one of UTC"),
        (["2023-01-01", "--format", "rfc"], "'rfc': use one of ccsds"),
        (["1,2", "--from", "jd"], "write it like TAI=245.1"),
        (["245.1", "--from", "jd"], "years 1 to 9999"),
        (["2023-01-01", "--correlation", "absent.txt"], "absent.txt"),
        (["2023-01-01", "--correlation", "absent.txt", *ESA], "not both"),
    ],
)
def test_bad_input(refused, arguments, message):
    assert message in refused("time", *arguments)
