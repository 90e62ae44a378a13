import json

import pytest

GREEN = ("--wavelength", "550e-9")


def limb(cli, *arguments):
    result = cli("limb", *arguments, "--json")
    assert (result.code, result.err) == (0, "")
    return json.loads(result.out)


@pytest.mark.parametrize(
    "model", ["corrective", *(pytest.param(m, marks=pytest.mark.slow) for m in ("eikonal", "none"))]
)
def test_limb(cli, model):
    ray = limb(cli, "--altitude", 8000, *GREEN, "--model", model)
    expected = (8000.0, 0.0) if model == "none" else (7161.11, 0.551396)
    assert ray["tangent_altitude_m"] == pytest.approx(expected[0], abs=0.02)
    assert ray["bending_deg"] == pytest.approx(expected[1], abs=1e-4)
    assert 0 <= ray["path_length_m"] - ray["distance_m"] + 1e-6 < 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--altitude", 8000, "--wavelength", 0.55), "in metres"),
        (("--altitude", 8000, *GREEN, "--radio"), "radio wavelength"),
        (("--altitude", "nan", *GREEN), "finite"),
        (("--altitude", 9e5, *GREEN), "under the satellite"),
        (("--altitude", 8000, *GREEN, "--lat", 91), "latitude"),
        (("--altitude", 8000, *GREEN, "--atmosphere", "absent.csv"), "absent.csv"),
        (("--altitude", 8, *GREEN, "--model", "corrective"), "meets the ground"),
        (("--altitude", 9e4, *GREEN, "--model", "corrective"), "cover 2000 to 80000 m"),
    ],
)
def test_limb_refuses(refused, arguments, message):
    assert message in refused("limb", *arguments)


def test_a_saved_set_is_used_again(cli, refused, tmp_path):
    saved = tmp_path / "set.json"
    report = json.loads(cli("calibrate", "-o", saved, "--json").out)
    assert max(report[where]["max_altitude_m"] for where in ("held_out", "all_latitudes")) < 0.5
    ray = limb(cli, "--altitude", 8000, *GREEN, "--functions", saved)
    assert ray["tangent_altitude_m"] == pytest.approx(7161.11, abs=0.02)
    assert "overwritten" in refused("calibrate", "--atmosphere", saved, "-o", saved)
    assert "cannot be written" in refused("calibrate", "-o", tmp_path / "absent" / "set.json")


@pytest.mark.slow
def test_esas_table(cli, data, tmp_path):
    table, saved = data / "eocfi_example_inputs/pointing/REFRACT_1976.DAT_conv", tmp_path / "set.json"
    assert cli("calibrate", "--atmosphere", table, "-o", saved, "--plot", tmp_path / "errors.png").code == 0
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
    # The table has 91.93 at 10 km, so by the invariant this ray is tangent there.
    where = "--altitude", 10e3 + 91.93e-6 * 6388137, *GREEN
    assert limb(cli, *where, "--atmosphere", table)["tangent_altitude_m"] == pytest.approx(10e3, abs=1e-3)
    assert limb(cli, *where, "--functions", saved)["tangent_altitude_m"] == pytest.approx(10e3, abs=0.1)
