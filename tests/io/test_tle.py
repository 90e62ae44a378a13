import json
import re
import warnings

import jax
import numpy as np
import pytest
from sgp4 import omm
from sgp4.api import Satrec

import cfijax as cx
from cfijax.io import save_tles
from cfijax.io._files import read_text
from cfijax.io._tle import holds_tles, orbit_from_tles
from cfijax.orbit import TleHistory
from tests.orbit import tle_cases as cases

MESSAGE = {
    "OBJECT_NAME": "SAMPLE 1",
    "OBJECT_ID": "2019-029BR",
    "EPOCH": "2025-03-26T05:19:34.116960",
    "MEAN_MOTION": 15.05527065,
    "ECCENTRICITY": 0.0003481,
    "INCLINATION": 53.0,
    "RA_OF_ASC_NODE": 36.7036,
    "ARG_OF_PERICENTER": 299.7327,
    "MEAN_ANOMALY": 99.3331,
    "NORAD_CAT_ID": 999100101,
    "BSTAR": 3.3518e-05,
    "MEAN_MOTION_DOT": 1.103e-05,
}


def as_json(*messages):
    return json.dumps(messages)


def as_csv(*messages):
    return "".join(
        ",".join(map(str, row)) + "\n" for row in (messages[0], *(one.values() for one in messages))
    )


def as_kvn(*messages):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in one.items()) for one in messages
    )


def as_xml(*messages):
    tags = ("".join(f"<{k}>{v}</{k}>" for k, v in one.items()) for one in messages)
    body = "<omm><body><segment><data><meanElements>{}</meanElements></data></segment></body></omm>"
    return f"<ndm>{''.join(map(body.format, tags))}</ndm>"


ENCODINGS = [as_json, as_csv, as_kvn, as_xml]


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (path := tmp_path / "sets.txt").write_bytes(text.encode(encoding))
        return cx.load_tles(path, **options)

    return from_text


@pytest.fixture
def written(tmp_path):
    def as_text(sets):
        save_tles(tmp_path / "out.txt", sets)
        return (tmp_path / "out.txt").read_text(encoding="utf-8")

    return as_text


def assert_same(found, expected):
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def assert_as_sgp4_reads(sets, satellites):
    def theirs(key):
        return np.array([getattr(satellite, key) for satellite in satellites])

    per_minute = np.radians(60)
    for key, ours in {
        "satnum": sets.number,
        "revnum": sets.revolution,
        "no_kozai": np.asarray(sets.mean_motion) * per_minute,
        "ndot": sets.mean_motion_rate * per_minute * 60 / 2,
        "nddot": sets.mean_motion_acceleration * per_minute * 3600 / 6,
        "ecco": sets.eccentricity,
        "inclo": np.radians(sets.inclination),
        "nodeo": np.radians(sets.raan),
        "argpo": np.radians(sets.argument_of_perigee),
        "mo": np.radians(sets.mean_anomaly),
        "bstar": np.asarray(sets.bstar) * 6378135,
    }.items():
        np.testing.assert_allclose(ours, theirs(key), rtol=1e-14, err_msg=key)
    days = theirs("jdsatepoch") - 2451544.5 + theirs("jdsatepochF")
    np.testing.assert_allclose(sets.epoch.mjd2000(), days, atol=1e-6 / 86400, rtol=0)


def satellites_of(text):
    return [Satrec.twoline2rv(*pair) for pair in cases.line_pairs(text)]


def test_awkward_numbers_and_designators(load):
    sets = load(cases.ALL)
    assert sets.number.tolist() == [99991, 172, 55897, 270000, 4859]
    assert sets.designator.tolist() == ["2024-999A", "2019-029BR", "2022-151AAV", "", "2021-001A"]
    assert_as_sgp4_reads(sets, satellites_of(cases.ALL))


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("20133.35625000", "2020-05-12T08:33:00.000000"),
        ("23076.01808579", "2023-03-17T00:26:02.612256"),
        ("98  1.99999999", "1998-01-01T23:59:59.999136"),
    ],
)
def test_epochs_keep_their_microseconds(load, written, field, expected):
    sets = load(cases.LOW.replace("21063.59692852", field), checksums=False)
    assert sets.epoch.iso() == [expected]
    assert field.replace(" ", "0") in written(sets)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: re.sub(" +", " ", text),
        lambda text: re.sub(" +", "\t", text),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: text.replace(" ", "  "),
        lambda text: text.replace("-", "\u2212"),
        lambda text: text.replace("\n", "  \r\n\r\n  "),
        lambda text: "\ufeff# a comment\n" + text.lower().rstrip(),
    ],
)
def test_sets_as_web_pages_and_editors_leave_them(load, spoil):
    assert_same(load(spoil(cases.ALL)), load(cases.ALL))


def test_names_with_and_without_a_prefix(load, written):
    sets = load(f"My list\n0 ØRSTED  \n{cases.LOW}{cases.ALPHA_5}1KUNS-PF\n{cases.DECAYING}", "utf-16")
    assert sets.name.tolist() == ["ØRSTED", "", "1KUNS-PF"]
    names = ["1 2", "# 3", "<omm>"]
    assert load(written(sets.replace(name=names))).name.tolist() == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            cases.LOW.replace("1779", "1778"),
            "line 2: the checksum is 8 but the line sums to 9.*checksums=False",
        ),
        (cases.LOW.replace("53.0000", "53.OOOO"), r"line 2, columns 9-16 \(inclination\)"),
        (
            re.sub(" +", " ", cases.LOW.replace("0003481", "   3481")),
            r"line 2, columns 27-33 \(eccentricity\)",
        ),
        (cases.LOW[:110], r"line 2, columns 35-42"),
        (cases.LOW[:70], "line 1: the set has no second line"),
        (cases.LOW[70:], "line 1: expected line 1"),
        (cases.LOW[:70] + cases.ALPHA_5[70:], "line 2.*another object"),
        (cases.LOW.replace(" 53.0000", "530.0000"), "line 2"),
        (cases.LOW.replace(" 0  9998", " 4  9598"), "SGP4-XP"),
        ("a shopping list", "holds no two-line element set"),
        (as_json(MESSAGE | {"BSTAR": None}), "record 1, BSTAR: the value is missing"),
        (as_csv(MESSAGE, MESSAGE | {"ECCENTRICITY": 1.2}), "line 3, ECCENTRICITY: 1.2 is outside"),
        (as_kvn(MESSAGE | {"MEAN_ELEMENT_THEORY": "DSST"}), "SGP4 needs SGP4, not 'DSST'"),
        (as_kvn(MESSAGE | {"MEAN_MOTION": "0.06 [deg/s]"}), "is in 'deg/s'"),
        (as_xml(MESSAGE, MESSAGE | {"EPOCH": "soon"}), "record 2, EPOCH"),
    ],
)
def test_errors_name_their_place(load, text, message):
    with pytest.raises(cx.FileError, match=message):
        load(text)


def test_a_wrong_or_missing_checksum_can_be_accepted(load):
    for ending in ("1778", "177"):
        assert_same(load(cases.LOW.replace("1779", ending), checksums=False), load(cases.LOW))


def test_a_name_without_a_set_is_reported(load):
    with pytest.warns(cx.CfiWarning, match="truncated"):
        load(cases.LOW + "NEXT")


@pytest.mark.parametrize("encode", ENCODINGS)
def test_omm_in_each_encoding(load, encode):
    as_strings = {key: str(value) for key, value in MESSAGE.items()} | {"EPOCH": MESSAGE["EPOCH"] + "Z"}
    sets = load(encode(MESSAGE, as_strings))
    assert holds_tles(encode(MESSAGE))
    assert_same(sets[1], sets[0])
    assert (sets[0].number, sets[0].name, sets[0].epoch.iso()) == (999100101, "SAMPLE 1", MESSAGE["EPOCH"])
    assert_same(sets[0].replace(epoch=cx.Epoch(0)), load(cases.LOW)[0].replace(
        epoch=cx.Epoch(0), name="SAMPLE 1", number=999100101, revolution=0
    ))  # fmt: skip


def test_omm_units_and_time_system_are_honoured(load):
    message = MESSAGE | {"INCLINATION": "1.5 [rad]", "TIME_SYSTEM": "TAI", "EPOCH": "2025-085T00:00:37"}
    orbit = load(as_kvn(message))[0]
    assert (orbit.epoch.iso(), orbit.inclination) == ("2025-03-26T00:00:00.000000", np.degrees(1.5))


def test_the_kind_of_orbit_follows_the_content(load, written):
    orbit = orbit_from_tles(cases.LOW, "sets.txt", None)
    later = written(orbit.replace(epoch=orbit.epoch + 86400))
    assert (orbit.shape, orbit_from_tles(cases.ALL, "sets.txt", None).shape) == ((), (5,))
    history = orbit_from_tles(later + cases.LOW, "sets.txt", None)
    assert isinstance(history, TleHistory)
    assert written(history).endswith(later)
    assert not holds_tles("utc,x,y,z\n1 2 3\n2 3 4\n")


def test_writing_rounds_once_and_carries(load, written):
    orbit = load(cases.LOW)[0].replace(
        epoch=cx.Epoch.parse("2021-12-31T23:59:59.9999"), raan=-1e-6, mean_anomaly=-90.0, revolution=123456
    )
    sets = orbit.replace(bstar=np.array([-9.99996e-5, 1.2e-12, 1e-30]) / 6378135)
    (first, second), *others = cases.line_pairs(written(sets))
    assert (first[18:32], second[17:25], second[43:51], second[63:68]) == (
        "22001.00000000", "  0.0000", "270.0000", "23456"
    )  # fmt: skip
    assert [line[53:61] for line in (first, others[0][0], others[1][0])] == [
        "-10000-3",
        " 00120-9",
        " 00000+0",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"number": 999100101}, "up to 339999"),
        ({"epoch": cx.Epoch(22000.0)}, "1957 to 2056"),
        ({"eccentricity": 0.99999999}, "do not fit"),
    ],
)
def test_what_a_tle_cannot_hold_leaves_the_old_file(load, written, tmp_path, change, message):
    before = written(load(cases.ALL))
    with pytest.raises(cx.RangeError, match=message):
        written(load(cases.LOW).replace(**change))
    assert (tmp_path / "out.txt").read_text() == before


def test_our_sets_are_read_by_sgp4_and_by_us(load, written):
    sets = load(cases.ALL + cases.VERIFICATION.read_text(), checksums=False)
    assert_as_sgp4_reads(sets, satellites_of(written(sets)))
    assert_same(load(written(sets)), sets)


@pytest.mark.parametrize(
    "name", ["tle/celestrak_active_2026-078.txt.xz", "eocfi_example_inputs/data_handling/NOAA_TLE_FILE"]
)
def test_real_catalogues(data, load, written, name):
    sets, text = cx.load_tles(data / name), read_text(data / name)
    assert_as_sgp4_reads(sets, satellites_of(text))
    assert sets[0].name in ("CALSPHERE 1", "TIROS N [P]")
    assert_same(load(written(sets[::7])), sets[::7])


@pytest.mark.slow
def test_a_whole_catalogue_survives_collapsed_blanks(data, load):
    text = read_text(data / "tle" / "tle.txt.xz")
    assert_same(load(re.sub(" +", " ", text)), load(text))


def test_real_messages(data):
    for name, parse in {"sample_omm.csv": omm.parse_csv, "sample_omm.xml": omm.parse_xml}.items():
        with open(data / "ccsds" / name) as stream:
            omm.initialize(satellite := Satrec(), next(parse(stream)))
        assert_as_sgp4_reads(cx.load_tles(data / "ccsds" / name), [satellite])
    assert cx.load_tles(data / "ccsds" / "sample_omm.json").eccentricity[0] == 0.1841322
    for number in (32275, 65590):
        kvn, xml = (cx.load_tles(data / "ccsds" / f"{number}.{ending}") for ending in ("omm", "xml"))
        assert_same(kvn, xml)
        assert kvn.number.tolist() == [number]


@pytest.mark.parametrize(
    "text", ["NAME\n" + cases.ALL, *(encode(MESSAGE, MESSAGE) for encode in ENCODINGS)], ids=range(5)
)
def test_damage_gives_a_result_or_a_cfi_error(load, text):
    random, refused = np.random.default_rng(len(text)), 0
    pieces = [*'0123456789 .-+eE,\n\t"[]{}<>=AI\u0663\u00b2', "", "nan", "inf", "1e999", "9" * 30]
    for trial in range(300):
        place = random.integers(len(text))
        rest = random.choice(pieces) + text[place + random.integers(3) :] if trial % 4 else ""
        try:
            with warnings.catch_warnings(action="ignore", category=cx.CfiWarning):
                sets = load(text[:place] + rest, checksums=bool(trial % 3))
            assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(sets))
        except cx.CfiError:
            refused += 1
    assert 50 < refused < 300
