import numpy as np
import pytest

from cfijax import FileError
from cfijax.io import load_atmosphere, load_limb_measurements, save_atmosphere

ALTITUDE, VALUES = [0.0, 5e3, 10e3, 20e3], [272.0, 164.0, 92.0, 20.0]
ESA = "eocfi_example_inputs/pointing/REFRACT_1976.DAT_conv"
WYOMING = """<H2>72357 OUN Norman Observations at 12Z 22 May 2023</H2><PRE>
-----------------------------------
   PRES   HGHT   TEMP   DWPT   RELH
    hPa     m      C      C      %
-----------------------------------
 1000.0    140
  977.0    345   12.8   12.8    100
  850.0   1520   14.4  -13.6     13
  700.0   3132    4.6
  500.0   5790  -11.3  -16.1     68
</PRE><H3>Station information and sounding indices</H3>
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "air").write_text(text)
        return load_atmosphere(tmp_path / "air", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0 272\n5000 164\n10000 92\n20000 20\n",
        "20 20\n5 164\n0 272\n10 92\n10 92\n",
        "N;Height (km)\n272,0;0\n164;5\n92;10\n20;20\n",
        "altitude,n\n0,1.000272\n5000,1.000164\n10000,1.000092\n20000,1.00002\n",
        "0\t272e-6\n5e3\t164e-6\n1e4\t92e-6\n2e4\t20e-6\n",
    ],
)
def test_tables_in_any_order_and_unit(read, text):
    profile = read(text)
    np.testing.assert_allclose([profile.altitude, profile.values], [ALTITUDE, VALUES], rtol=1e-10)


def test_esas_records(data, read):
    profile = load_atmosphere(data / ESA)
    assert (len(profile.values), profile.altitude[26], profile.values[26]) == (46, 27500.0, 6.03)
    text = (data / ESA).read_text()
    with pytest.raises(FileError, match="num_alt is 46; it may be truncated"):
        read(text[: text.index("  RECORD alt: ALT=+020")])


def test_the_radiosonde(data):
    sonde = load_atmosphere(data / "atmosphere" / "radiosonde_OUN_2023-05-22T12.csv")
    assert (len(sonde.altitude), sonde.pressure[0], sonde.temperature[0]) == (256, 97700.0, 285.95)
    assert sonde.altitude[-1] == pytest.approx(35181.6, abs=0.1), "geometric, from 34988 geopotential metres"
    # The file's own mixing ratio, 9.54 g/kg, gives 1476 Pa.
    assert sonde.vapour_pressure[0] == pytest.approx(1476, abs=5)


def test_wyomings_text_list_and_a_round_trip(read, tmp_path):
    sonde = read(WYOMING)
    assert sonde.pressure.tolist() == [97700.0, 85000.0, 70000.0, 50000.0]
    assert 150 < sonde.vapour_pressure[2] < 250
    assert not read(WYOMING, dry=True).vapour_pressure.any()
    save_atmosphere(tmp_path / "sonde.csv", sonde)
    np.testing.assert_allclose(load_atmosphere(tmp_path / "sonde.csv").vapour_pressure, sonde.vapour_pressure)


@pytest.mark.parametrize(("name", "wavelength"), [("air.csv", 1e-6), ("air.dat", None)])
def test_a_profile_is_read_back(read, tmp_path, name, wavelength):
    save_atmosphere(tmp_path / name, read("0 272\n5 164\n10 92\n20 20\n").replace(wavelength=1e-6))
    again = load_atmosphere(tmp_path / name)
    assert (again.altitude.tolist(), again.values.tolist(), again.wavelength) == (
        ALTITUDE,
        VALUES,
        wavelength,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 272\n5000 164\n", "at least 4 levels"),
        ("0 272\n5000 164\n5000 160\n10000 92\n20000 20\n", "line 3: the altitude repeats that of line 2"),
        ("0 272\n50000 164\n10000 92\n20000 20\n", "line 2: the refractivity rises"),
        ("0 272\n5000 -164\n10000 92\n20000 20\n", "line 2: the refractivity is negative"),
        ("0 272\n16400 164\n32800 92\n65600 20\n", "too slowly for altitudes in metres"),
        ("0 272\n5000 abc\n10000 92\n20000 20\n", "line 2, column 'refractivity'"),
        ("0 1.2\n5000 0.7\n10000 0.4\n20000 0.09\n", "not that of air"),
        (WYOMING.replace("5790", "9790"), "line 10, column 'HGHT'"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(FileError, match=message):
        read(text)


def test_measurements(tmp_path):
    rows = "".join(f"{km},500,{10 / km if km > 5 else ''},2\n" for km in range(5, 20))
    (path := tmp_path / "seen.csv").write_text(
        "Impact height (km),wavelength_nm,bending_mrad,weight\n" + rows
    )
    measured = load_limb_measurements(path)
    assert np.isnan(measured.bending[0])
    found = measured.altitude[5], measured.wavelength[5], measured.bending[5], measured.weights[5]
    assert found == pytest.approx((10e3, 500e-9, np.degrees(1e-3), 2.0))
