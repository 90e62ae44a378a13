"""Earth orientation as the IERS publishes it: Bulletins A and B, and the finals and C04 series.

Each reader gives rows of MJD, x pole ["], y pole ["] and UT1 - UTC [s]. Of two rows for a day the later wins.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np

from cfijax._errors import FileError
from cfijax.io._table import Columns, has_columns, parse_table
from cfijax.time._calendar import MJD_OF_2000, date_from_days

Row = tuple[float, float, float, float]
Line = tuple[str, str]
"""The file and the number of a line, for messages, and its text."""

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# Bulletins until 2009 name the month and omit the year. The C04 series of 2020 has an hour. In a finals file
# the year, the month and the day have two columns each, and touch.
_DATES = (
    r"\s*(?:\d{4}\s+)?(?P<month>[A-Z]{3})\s+(?P<day>\d\d?)",
    r"\s*\d{1,4}\s+(?P<month>\d\d?)\s+(?P<day>\d\d?)(?:\s+\d\d?)?",
    r"\s*\d\d?\s*?(?P<month>[ 01]\d)\s*?(?P<day>[ 0-3]\d)",
)
_DATED = [re.compile(rf"{date}\s+(?P<mjd>\d{{5}}(?:\.\d*)?)(?P<rest>\s.*|$)") for date in _DATES]
_NUMBER = re.compile(r"[-+]?\d*\.\d+")
_COLUMNS: Columns = {
    "mjd": [],
    "x": ["x_pole", "xp", "pm_x"],
    "y": ["y_pole", "yp", "pm_y"],
    "ut1-utc": ["dut1"],
}
_ANGLE_UNITS, _TIME_UNITS = {"arcsec": 1.0, '"': 1.0, "mas": 1e-3}, {"s": 1.0, "ms": 1e-3}


def earth_orientation_rows(text: str, path: str) -> np.ndarray:
    """The rows of a file of any of these kinds, which is recognised by its content. It may have none."""
    lines = [
        (f"{path}, line {number}", line.expandtabs(1))
        for number, line in enumerate(text.upper().split("\n"), 1)
    ]
    if re.search(r"COMBINED\s+EARTH\s+ORIENTATION\s+PARAMETERS:|PREDICTIONS:", text):
        rows = list(_bulletin_a(lines))
    elif re.search(r"1\s+-\s+(DAILY\s+FINAL|EARTH\s+ORIENTATION)", text):
        rows = list(_bulletin_b(lines, path))
    elif any(_dated(line) for _, line in lines[:200]):
        rows = list(_series(lines))
    else:
        return _table(text, path) if has_columns(text, _COLUMNS) else np.zeros((0, 4))
    return np.reshape(rows, (-1, 4))


def _bulletin_a(lines: list[Line]) -> Iterator[Row]:
    """The rapid values have an error beside each number; the final values and the predictions have none."""
    for where, mjd, cells in _records(lines):
        if len(cells) not in (3, 6):
            raise FileError(f"{where}: has {len(cells)} numbers after the MJD, where 3 or 6 are expected")
        yield _row(where, mjd, cells[:: len(cells) // 3], decimals=5)


def _bulletin_b(lines: list[Line], path: str) -> Iterator[Row]:
    sections: list[list[Line]] = [[]]
    for line in lines:
        if re.match(rf"\s*{len(sections)} - [A-Z]", line[1]):
            sections.append([])
        sections[-1].append(line)
    if len(sections) < 4:
        raise FileError(f"{path}: this Bulletin B is truncated: it ends before its section 3")
    if "DAILY FINAL" in sections[1][0][1]:
        for where, mjd, cells in _records(sections[1]):
            yield _row(where, mjd, cells, unit=1e-3)
        return
    # Until 2009 the daily values were in section 2. Section 1 goes further, without the short tides of UT1.
    for where, mjd, cells in _records([*sections[1], *sections[2]]):
        yield _row(where, mjd, cells)


def _series(lines: list[Line]) -> Iterator[Row]:
    """A finals file marks its pole and its UT1 with I or P, and ends with dates that have no values yet."""
    for where, mjd, cells in _records(lines, is_stray=re.compile(r"\s*\d[\d\s]*\.").match):
        if cells[:1] in (["I"], ["P"]):
            # A negative UT1 - UTC touches its mark.
            parted = re.sub("[IP]", " ", " ".join(cells)).split()
            yield _row(where, mjd, parted[:5:2], decimals=7)
        elif cells:
            yield _row(where, mjd, cells, decimals=6)


def _table(text: str, path: str) -> np.ndarray:
    table = parse_table(text, path, _COLUMNS)
    units = None, _ANGLE_UNITS, _ANGLE_UNITS, _TIME_UNITS
    rows = np.stack(
        [table.numbers(key, unit, blanks=key != "mjd") for key, unit in zip(_COLUMNS, units, strict=True)], -1
    )
    return rows[np.isfinite(rows).all(axis=-1)]


def _dated(line: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.match(line) for pattern in _DATED)), None)


def _records(
    lines: list[Line], is_stray: Callable[[str], object] = lambda _: False
) -> Iterator[tuple[str, float, list[str]]]:
    """The lines that start with a date and its MJD, and the cells after those."""
    for where, line in lines:
        if not (match := _dated(line)):
            if is_stray(line):
                raise FileError(f"{where}: {line.strip()[:40]!r} does not start with a date and its MJD")
            continue
        _, month, day = date_from_days(int(match["mjd"][:5]) - int(MJD_OF_2000))
        if match["month"].lstrip(" 0") not in (str(month), _MONTHS[month - 1]) or int(match["day"]) != day:
            raise FileError(f"{where}: the MJD {match['mjd']} is not that of the date before it")
        yield where, float(match["mjd"]), match["rest"].split()


def _row(where: str, mjd: float, cells: list[str], *, unit: float = 1.0, decimals: int = 4) -> Row:
    """The first three cells, as numbers. UT1 - UTC has at least these `decimals` unless the file was cut."""
    for name, cell in zip(("x", "y", "UT1-UTC"), [*cells, "", "", ""], strict=False):
        if not _NUMBER.fullmatch(cell):
            raise FileError(f"{where}: {name} is {repr(cell[:20]) + ', not a number' if cell else 'missing'}")
    if len(cells[2].partition(".")[2]) < decimals:
        raise FileError(f"{where}: UT1-UTC is {cells[2]!r}, which is cut short")
    x, y, ut1 = (unit * float(cell) for cell in cells[:3])
    return mjd, x, y, ut1
