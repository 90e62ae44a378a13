"""Writing the two-line element format."""

import re
from collections.abc import Iterator

import numpy as np

from cfijax._errors import RangeError
from cfijax.io._tle_records import in_file_units
from cfijax.io._two_line import ALPHA_5, FIRST_YEAR, WIDTH, checksums_of
from cfijax.orbit._tle import ELEMENTS, TleOrbit
from cfijax.orbit._tle_labels import LABELS

_TICKS_A_DAY = 10**8


def two_line_texts(sets: TleOrbit) -> Iterator[str]:
    """The lines of each of a list of sets, rounded to the format's digits."""
    keys = (*ELEMENTS, *LABELS)
    columns = [in_file_units(sets, key).tolist() for key in keys]
    for epoch, *values in zip(_epoch_texts(sets), *columns, strict=True):
        record = dict(zip(keys, values, strict=True))
        lines = _first_line(record, epoch), _second_line(record)
        if any(len(line) != WIDTH - 1 or re.search("nan|inf", line) for line in lines):
            raise RangeError(
                f"the elements of object {record['number']} do not fit a TLE: {' / '.join(lines)}"
            )
        signed = [f"{line}{checksums_of(np.frombuffer(line.encode(), np.uint8))}\n" for line in lines]
        yield _name_line(record["name"]) + "".join(signed)


def _name_line(name: str) -> str:
    name = " ".join(name.splitlines()).strip()
    # The prefix of Space-Track's three-line sets keeps such a name from being taken for anything else.
    return name and ("0 " if re.match(r"[#{\[<]|[012]\s|.{23}\.", name) else "") + name + "\n"


def _first_line(record: dict, epoch: str) -> str:
    rate = record["mean_motion_rate"]
    classification = (
        record["classification"].upper() if re.fullmatch("[A-Za-z]", record["classification"]) else "U"
    )
    return (
        f"1 {_alpha_5(record['number'])}{classification} {_short_designator(record['designator']):8} {epoch} "
        f"{'-' if round(rate, 8) < 0 else ' '}{f'{abs(rate):.8f}'.removeprefix('0')} "
        f"{_exponential(record['mean_motion_acceleration'])} {_exponential(record['bstar'])} "
        f"0 {record['set_number'] % 10_000:4}"
    )


def _second_line(record: dict) -> str:
    raan, perigee, anomaly = (
        f"{round(record[key] % 360, 4) % 360:8.4f}" for key in ("raan", "argument_of_perigee", "mean_anomaly")
    )
    eccentricity = f"{record['eccentricity']:z.7f}".removeprefix("0.")
    return (
        f"2 {_alpha_5(record['number'])} {record['inclination']:z8.4f} {raan} {eccentricity} "
        f"{perigee} {anomaly} {record['mean_motion']:11.8f}{record['revolution'] % 100_000:5}"
    )


def _alpha_5(number: int) -> str:
    if not 0 <= number < 10_000 * len(ALPHA_5):
        raise RangeError(
            f"a TLE holds catalogue numbers up to 339999, not {number}; change it with replace(number=...)"
        )
    return f"{ALPHA_5[number // 10_000]}{number % 10_000:04}"


def _short_designator(designator: str) -> str:
    """1998-067A as 98067A. One that has no short form is left out."""
    parts = re.fullmatch(r"(?:\d\d)?(\d\d)-?(\d{3}[A-Z]{0,3})", designator.upper(), re.ASCII)
    return parts[1] + parts[2] if parts else ""


def _exponential(value: float) -> str:
    """-0.11606e-4 as -11606-4."""
    digits, _, exponent = f"{abs(value):.4e}".replace(".", "").partition("e")
    power = int(exponent or 0) + 1
    if power < -9:
        digits, power = f"{round(abs(value) * 1e14):05}", -9
    return f"{'-' if value < 0 else ' '}{digits}{power:+}" if value and digits != "00000" else " 00000+0"


def _epoch_texts(sets: TleOrbit) -> list[str]:
    days, seconds = map(np.asarray, sets.epoch.days_and_seconds("UTC", earth=sets.earth))
    if (seconds >= 86400).any():
        raise RangeError("a TLE cannot have its epoch within a leap second")
    carry, ticks = np.divmod(np.round(seconds * 1e6 / 864).astype(np.int64), _TICKS_A_DAY)
    dates = np.datetime64("2000-01-01") + days.astype(np.int64) + carry
    new_years = dates.astype("datetime64[Y]")
    years, days_of_year = new_years.astype(int) + 1970, (dates - new_years).astype(int) + 1
    for year in years[(years < FIRST_YEAR) | (years >= FIRST_YEAR + 100)]:
        raise RangeError(f"a TLE holds epochs from {FIRST_YEAR} to {FIRST_YEAR + 99}, not in {year}")
    return [f"{y % 100:02}{d:03}.{t:08}" for y, d, t in zip(years, days_of_year, ticks, strict=True)]
