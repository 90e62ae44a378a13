import erfa
import numpy as np
import pytest

from cfijax import CfiWarning, FileError
from cfijax.io._hipparcos import load_hipparcos

MILLIARCSECOND = 1 / 3.6e6


@pytest.fixture(scope="module")
def path(data):
    return data / "stars/hip_main_V_le_4.dat"


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_sirius_is_moved_to_2000_as_erfa_moves_it(path):
    with pytest.warns(CfiWarning, match="left out 1 entries without astrometry, such as HIP 55203"):
        stars, numbers, magnitudes = load_hipparcos(path)
    assert (len(stars), stars.frame) == (518, "ICRS")
    assert (numbers[magnitudes.argmin()], magnitudes.min()) == (32349, -1.44)
    ra, dec = np.radians([101.28854105, -16.71314306])
    rates = np.array([-546.01 / np.cos(dec), -1223.08]) * erfa.DMAS2R
    expected = erfa.pmsafe(ra, dec, *rates, 0.37921, 0.0, *erfa.epj2jd(1991.25), *erfa.epj2jd(2000.0))
    sirius = stars[magnitudes.argmin()]
    found = sirius.right_ascension, sirius.declination, sirius.parallax
    np.testing.assert_allclose(
        found, [*np.degrees(expected[:2]), expected[4] / 3600], rtol=0, atol=0.001 * MILLIARCSECOND
    )


def test_a_title_and_other_delimiters(path, tmp_path):
    (tmp_path / "stars").write_text("My stars\n" + path.read_text().replace("|", ";"), encoding="utf-16")
    with pytest.warns(CfiWarning, match="left out"):
        saved, clean = map(load_hipparcos, (tmp_path / "stars", path))
    np.testing.assert_array_equal(saved.stars.declination, clean.stars.declination)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:600], "line 2: is cut short"),
        (lambda text: text.replace("002.29204036", "002.292O4036"), "line 2: RAdeg is '002.292O4036'"),
        (lambda text: text.replace("H|", "T|", 1), "line 1: starts with 'T"),
        (lambda text: "Sirius\n", "holds no stars"),
    ],
)
def test_bad_files(path, tmp_path, change, message):
    (tmp_path / "stars").write_text(change(path.read_text()))
    with pytest.raises(FileError, match=message):
        load_hipparcos(tmp_path / "stars")
