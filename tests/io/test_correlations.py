import gzip
from pathlib import Path

import astropy_iers_data
import numpy as np
import pytest

from cfijax import Earth, Epoch, FileError
from cfijax.io._correlations import load_correlation
from cfijax.time import Correlation

ARCSECOND = 1 / 3600
# Model-written rows around a leap second that no installed table knows.
FUTURE = "2090 12 30 84780 0.1 0.2 -0.600000\n2090 12 31 84781 0.1 0.2 -0.601000\n2091 1 1 84782 0.1 0.2 0.398000\n"


def row(tables, mjd):
    """The pole [arcsec] and UT1 - UTC [s] that a correlation holds for a day."""
    (index,) = np.flatnonzero(tables.days == mjd - 51544)
    ut1_minus_utc = tables.ut1_minus_tai[index] + tables._leap_offset(tables.days[index])
    return tables.x_pole[index] / ARCSECOND, tables.y_pole[index] / ARCSECOND, ut1_minus_utc


def assert_near_installed(tables, last_day=np.inf):
    """Within 2 milliarcseconds and 0.3 ms of the C04 series, which another reader loads."""
    installed, past = Correlation.installed(), tables.days <= last_day
    for name, tolerance in (
        ("x_pole", 2e-3 * ARCSECOND),
        ("y_pole", 2e-3 * ARCSECOND),
        ("ut1_minus_tai", 3e-4),
    ):
        expected = np.interp(tables.days, installed.days, getattr(installed, name))
        assert abs(getattr(tables, name) - expected)[past].max() < tolerance


@pytest.fixture
def load(tmp_path):
    def run(content):
        path = tmp_path / "eop"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_correlation(path)

    return run


@pytest.mark.parametrize(
    ("name", "count", "mjd", "expected", "last_observed"),
    [
        ("iers/bulletina-xxxv-035.txt", 403, 59817, (0.30535, 0.34491, -0.016273), 59823),
        ("iers/bulletina-xxxv-035.txt", 403, 60188, (0.2609, 0.3995, 0.10105), 59823),
        ("iers/207_BULLETIN_B207.txt", 61, 59793, (0.287882, 0.403262, -0.0367846), 59853),
        ("iers/bulletinb-283.dat", 62, 55744, (0.045235, 0.436342, -0.2906481), 55800),
        ("iers/bulb.dat", 68, 52279, (-0.17955, 0.30644, -0.120255), 52320),
        ("iers/bulb.dat", 68, 52394, (0.092, 0.55603, -0.219177), 52320),
    ],
)
def test_bulletins(data, name, count, mjd, expected, last_observed):
    tables = load_correlation(data / name)
    assert len(tables.days) == count
    assert row(tables, mjd) == pytest.approx(expected, abs=1e-12)
    assert_near_installed(tables, last_observed - 51544)


def test_the_whole_c04_and_finals_series():
    c04, finals = map(load_correlation, (astropy_iers_data.IERS_B_FILE, astropy_iers_data.IERS_A_FILE))
    installed = Correlation.installed()
    np.testing.assert_array_equal(c04.ut1_minus_tai, installed.ut1_minus_tai[: len(c04.days)])
    assert row(finals, 41684) == pytest.approx((0.120733, 0.136966, 0.8084178), abs=1e-12)
    assert (np.diff(finals.days) == 1).all()
    assert row(finals, finals.days[-1] + 51544) == row(installed, installed.days[-1] + 51544)


@pytest.mark.parametrize(
    "text",
    [
        "  Date  MJD  x  y  UT1-UTC\n2005  11  12  53686   0.070000   0.400000  -0.6200000   0.0001\n",
        "  2005 NOV 12 53686 0.070000 0.400000 -0.6200000\n",
        " 51112 53686.00 I  0.070000 0.000050  0.400000 0.000050  I-0.6200000 0.0000050\n 51113 53687.00\n",
        "MJD;Year;Type;x_pole;sigma_x_pole;y_pole;Type;UT1-UTC\n53686;2005;final;0.07;0;0.4;final;-0.62\n53687;2005;;;;;;\n",
        "DATE,MJD,X (mas),Y (mas),UT1-UTC (ms)\n2005-11-12,53686,70,400,-620\n",
    ],
)
def test_other_layouts(load, text):
    assert row(load(text), 53686) == pytest.approx((0.07, 0.4, -0.62), abs=1e-12)


def test_a_bulletin_as_people_save_it(data, load):
    text = (data / "iers/bulletinb-283.dat").read_text()
    clean = load(text)
    for saved in (gzip.compress(text.replace("\n", "\r\n").encode("utf-16")), text.replace("   ", "\t")):
        np.testing.assert_array_equal(load(saved).ut1_minus_tai, clean.ut1_minus_tai)


def test_a_new_leap_second_is_found(load):
    earth = Earth.iers(load(FUTURE))
    start, end = Epoch.parse(["2090-12-31T23:59:60", "2091-01-01"], earth=earth)
    assert end - start == 1
    assert end.iso("UT1", earth=earth) == "2091-01-01T00:00:00.398000"


def test_a_later_file_wins_in_its_span(data):
    tables = load_correlation([data / "iers/bulletina-xxxv-035.txt", data / "iers/207_BULLETIN_B207.txt"])
    assert [row(tables, mjd)[2] for mjd in (59762, 59853, 60188)] == pytest.approx(
        [-0.06724, -0.0050034, 0.10105]
    )
    np.testing.assert_array_equal(tables.leap_days, Correlation.installed().leap_days)


def test_the_columns_of_a_scenario(data):
    earth = Earth.cfi(load_correlation(data / "eocfi_example_inputs/orbit/CRYOSAT_XML_OSF_ANR_527"))
    node = Epoch.parse("UTC=1999-08-18T21:59:29.967155", earth=earth)
    assert node.iso("TAI") == "1999-08-18T21:59:58.967155"
    assert node.iso("UT1", earth=earth) == "1999-08-18T21:59:29.807155"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Dear colleague,\n", "holds no Earth orientation in a known format"),
        (FUTURE[:-4], "line 3: UT1-UTC is '0.398', which is cut short"),
        (FUTURE[:-10], "line 3: UT1-UTC is missing"),
        (FUTURE.replace("0.2 -0.601", "O.2 -0.601"), "line 2: y is 'O.2', not a number"),
        (FUTURE.replace("84781", "84812"), "line 2: the MJD 84812 is not that of the date"),
        (FUTURE.replace("12 31 84781", "1231"), "line 2: .* does not start with a date"),
        (FUTURE.replace("-0.601", "0.401"), "jumps by 1 s on 2090-12-31"),
        (FUTURE.replace("0.1 ", "100.1 "), "x_pole must be between"),
        (
            "".join(Path(astropy_iers_data.IERS_B_FILE).read_text()[:3000].splitlines(True)[:9]),
            "ends before 1972",
        ),
        ("BULLETIN B 1\n 1 - DAILY FINAL VALUES\n", "truncated"),
    ],
    ids=range(10),
)
def test_bad_files(load, text, message):
    with pytest.raises(FileError, match=f"eop.*{message}"):
        load(text)
