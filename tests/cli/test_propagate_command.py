import io
import lzma

import numpy as np
import pytest

HEADER = "utc,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s"
FIRST_RECORD = [-1696157.968481, 6771047.374475, -1173031.990688, 1840.819764, -799.887254, -7325.197416]


@pytest.fixture(scope="module")
def precise(data, tmp_path_factory):
    """The first 400 states of a precise orbit."""
    text = lzma.decompress(next(data.glob("orbits/*POEORB*20231102T*")).read_bytes()).decode()
    head, *records = text.replace('count="9361"', 'count="400"').split("<OSV>")
    path = tmp_path_factory.mktemp("orbit") / "precise.EOF"
    path.write_text("<OSV>".join([head, *records[:400]]) + text[text.index("</List_of_OSVs>") :])
    return path


def numbers(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, usecols=range(1, 7), ndmin=2)


def test_both_ends_are_written(cli, precise):
    result = cli("propagate", precise, "--start", "2023-10-12T22:59:42", "--duration", 25, "--step", 10)
    header, *rows = result.out.splitlines()
    assert (result.code, result.err, header) == (0, "", HEADER)
    assert [row[11:26] for row in rows] == [
        f"{time}.000000" for time in ("22:59:42", "22:59:52", "23:00:02", "23:00:07")
    ]
    np.testing.assert_allclose(numbers(result.out)[0], FIRST_RECORD, atol=1e-6, rtol=0)


def test_a_file_gets_what_is_printed(cli, precise, tmp_path):
    span = "--start", "TAI=2023-10-12T23:10:00", "--duration", -25, "--step", 10
    assert cli("propagate", precise, *span, "-o", tmp_path / "out.csv").out == ""
    assert (tmp_path / "out.csv").read_text() == cli("propagate", precise, *span).out


@pytest.mark.slow
@pytest.mark.parametrize(("model", "metres"), [("numerical", 5), ("mean", 1000), ("two-body", 100e3)])
def test_models_start_from_the_file_and_stay_near_it(cli, precise, model, metres):
    span = "--duration", 3600, "--step", 1200
    truth, found = (
        numbers(cli("propagate", precise, *span, "--model", name).out) for name in ("file", model)
    )
    misses = np.linalg.norm(found[:, :3] - truth[:, :3], axis=1)
    assert misses[0] < 0.01 < misses[-1] < metres


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--start", "2024-01-01", "--duration", 25], "outside the orbit, which covers 2023-10-12T22:59:42"),
        (["--duration", 1e5], "outside the orbit"),
        (["--duration", "nan"], "--duration must be a finite number"),
        (["--duration", 60, "--step", 0], "--step must be a positive number"),
        (["--duration", 60, "--frame", "ECEF2"], "unknown frame 'ECEF2'"),
        (["--duration", 60, "--model", "magic"], "unknown model 'magic'"),
        (["--duration", 60, "--start", "yesterday"], "yesterday"),
        (["--duration", "long"], "--duration"),
        ([], "--duration"),
    ],
)
def test_bad_options_get_one_line(refused, precise, options, cause):
    assert cause in refused("propagate", precise, *options)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: text.replace("-1696157.968481", "NaN"), "not a finite number"),
        (lambda text: text.replace("6771047.374475", "6771.047"), "inside the Earth"),
    ],
)
@pytest.mark.parametrize("command", [["propagate", "--duration", 60], ["fit"]])
def test_bad_files_get_one_line(refused, precise, tmp_path, command, spoil, cause):
    (tmp_path / "bad.EOF").write_text(spoil(precise.read_text()))
    assert cause in refused(*command, tmp_path / "bad.EOF")
    assert "No such file" in refused(*command, tmp_path / "absent.EOF")
