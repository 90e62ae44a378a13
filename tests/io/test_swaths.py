import lzma
import re

import numpy as np
import pytest

from cfijax import FileError, InputError
from cfijax.io import load_swath, save_swath
from cfijax.pointing import SwathDefinition
from cfijax.refraction import CorrectiveRay, EikonalRay, StraightRay
from tests.io.test_attitudes import layout

MERIS = "eocfi_example_inputs/visibility/SDF_MERIS_1200pts.N1"
GOMOS = "eocfi_example_inputs/visibility/GOMOIL_.N1.xz"


@pytest.fixture(scope="module")
def swaths(data):
    return {
        path.name: load_swath(path)
        for path in data.rglob("*")
        if re.search("SDF_|SW_DEF|SWT|SWATH|GOMO|MERIS|RA_2", path.name)
    }


def edited(data, tmp_path, name, old, new):
    content = (data / name).read_bytes()
    text = (lzma.decompress(content) if name.endswith(".xz") else content).decode()
    assert old in text
    (tmp_path / "swath").write_text(text.replace(old, new, 1))
    return tmp_path / "swath"


def test_every_definition_opens(swaths):
    kinds = {
        kind for swath in swaths.values() if isinstance(swath, SwathDefinition) for kind in swath.geometry
    }
    assert kinds == {"pointing", "distance", "slant", "incidence", "limb"}
    for meris in (swaths["SDF_MERIS_1200pts.N1"], swaths["SWATH_DEF_FILE"]):
        assert (meris.azimuth.tolist(), meris.elevation.tolist()) == ([270, 90, 90], [55.75, 90, 55.75])
    assert swaths["SDF_BBR_N.EC"].closed
    assert swaths["SDF_ALADIN.AE"].altitude.tolist() == [30e3, 15e3, 0]
    assert swaths["SDF_ROBH.MSG"].azimuth.tolist() == [125, 180, 235]
    np.testing.assert_allclose(swaths["SDF_SARWIW.S1"].distance, [-23954.9, 0, 27730.8], atol=0.1)
    # Biomass looks left, so its left edge is the far one.
    np.testing.assert_allclose(swaths["SDF_SW1.BM"].distance, [12013.7, 0, -12013.7], atol=0.1)


def test_every_layout_of_a_template_opens(swaths):
    for name, shape, first, step in (
        ("RA_2___501_.N1", (1201, 1), [0.0, 0.0], 5.02994),
        ("MERIS_1200.xz", (1201, 3), [-4.85082, -1.078218], 5.02994),
        ("GOMOIH_.N1.xz", (1200, 3), [174.748492, -64.798904], 5.02994),
        (
            "S2A_OPER_MPL_SWTREF_20120627T223001_99999999T999999_0003.EOF.xz",
            (1200, 3),
            [-1.264963, -0.282046],
            5.039164226,
        ),
    ):
        swath = swaths[name]
        assert (swath.longitude.shape, [swath.longitude[0, 0], swath.latitude[0, 0]], swath.step) == (
            shape,
            first,
            step,
        )
    gomos = swaths["GOMOIL_.N1.xz"]
    assert (gomos.inertial, gomos.altitude.tolist(), gomos.refraction) == (True, [15e3] * 3, "PRED_REF")
    assert (gomos.reference["cycle_length"], gomos.reference["frequency"]) == (501, 6e14)


def test_a_written_template_has_the_elements_of_esas_and_reads_back(data, swaths, tmp_path):
    example, path = next(data.glob("eocfi_example_files/*02/*SWTREF*")), tmp_path / "template.EOF"
    for original in (swaths["GOMOIL_.N1.xz"], swaths[example.name]):
        save_swath(path, original)
        copy = load_swath(path)
        np.testing.assert_allclose(copy.longitude % 360, original.longitude % 360, atol=1e-12, rtol=0)
        for name in ("latitude", "altitude", "step", "closed", "inertial", "refraction"):
            np.testing.assert_array_equal(getattr(copy, name), getattr(original, name))
    assert (copy.reference, layout(path)) == (original.reference, layout(example))
    with pytest.raises(InputError, match="SwathDefinition.template"):
        save_swath(path, swaths["SDF_MSI.S2"])


def test_a_model_of_refraction_becomes_a_ray(data, tmp_path):
    for model, kind in (("STD_REF", EikonalRay), ("PRED_REF", CorrectiveRay)):
        ray = load_swath(edited(data, tmp_path, MERIS, "NO_REF", model)).ray
        assert isinstance(ray, kind)
        np.testing.assert_allclose(ray.wavelength, 681.35e-9, rtol=1e-5)
    assert isinstance(
        load_swath(edited(data, tmp_path, MERIS, "NO_REF", "USER_REF"), ray=StraightRay()).ray, StraightRay
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (MERIS, "NO_REF", "USER_REF", "pass it in ray="),
        (MERIS, "+055.750000", "", "swath point 1: Left_Pt/Elevation is missing"),
        (MERIS, '<Altitude unit="m"', '<Altitude unit="ft"', "is in 'ft'"),
        (MERIS, "</Earth_Explorer_File>", "", "truncated"),
        (GOMOS, "ENDLIST", "", "truncated"),
        (GOMOS, "num_swath_rec=01200", "num_swath_rec=01201", "count=1201 but holds 1200"),
        (GOMOS, "DEC=-032.980751<deg>", "", "record 1: Dec is missing"),
        (GOMOS, "-032.980751", "-132.980751", "between -90 and 90"),
        ("orbits/S1_orbit_example.EOF", "<", "<", "not a swath file"),
    ],
)
def test_a_damaged_file_names_the_cause(data, tmp_path, name, old, new, cause):
    with pytest.raises(FileError, match=cause):
        load_swath(edited(data, tmp_path, name, old, new))
