"""What the text formats of states share: columns of times and numbers, and velocities that are left out."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from cfijax._errors import FileError, InputError, warn
from cfijax.io._cells import number_or_nan
from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._differences import tabulated_rates
from cfijax.time import Earth, Epoch

Place = Callable[[int], str]
"""The file and the line or record of a row, to start a message with."""

# Time systems that `Epoch` lacks: one that it has, and the seconds to add.
_SYSTEMS = {
    "GAL": ("GPS", 0.0),
    "QZS": ("GPS", 0.0),
    "IRN": ("GPS", 0.0),
    "BDT": ("GPS", 14.0),
    "GLO": ("UTC", 0.0),
    "TDT": ("TT", 0.0),
}
# No orbit reaches this far [m], and sums of squares stay finite below it.
_LARGEST = 1e15
_FEWEST_IN_A_RUN, _FEWEST_IN_A_REVOLUTION = 5, 12


def epochs_from_texts(texts: Sequence[str], system: str, place: Place, earth: Earth | None) -> Epoch:
    """The instants of a column of times. `system` serves where a time does not name its own."""
    scale, offset = _SYSTEMS.get(system, (system, 0.0))
    with contextlib.suppress(InputError):
        return Epoch.parse(texts, scale, earth=earth) + offset
    low, high = 0, len(texts)
    while True:
        middle = (low + high + 1) // 2
        try:
            Epoch.parse(texts[low:middle], scale, earth=earth)
            low = middle
        except InputError as error:
            if middle == low + 1:
                raise FileError(f"{place(low)}: {error}") from None
            high = middle


def finite_rows(rows: Sequence[Sequence[str]], names: Sequence[str], place: Place) -> np.ndarray:
    """Rows of as many texts as there are `names`, as numbers."""
    try:
        values = np.array(rows, float).reshape(-1, len(names))
    except ValueError:
        values = np.array([[number_or_nan(cell, True) for cell in row] for row in rows])
    for row, column in np.argwhere(~(abs(values) < _LARGEST))[:1].tolist():
        cell = rows[row][column].strip()
        fault = f"{cell[:40]!r}, not a number that an orbit can have" if cell else "missing"
        raise FileError(f"{place(row)}: {names[column]} is {fault}")
    return values


def derived_velocities(times: np.ndarray, positions: np.ndarray, where: str) -> np.ndarray:
    """Velocities [m/s] from positions [m] at rising times [s]. They are NaN in a run that is too short."""
    steps, velocities = np.diff(times), np.full_like(positions, np.nan)
    period = 2 * math.pi * math.sqrt(np.linalg.norm(positions, axis=-1).min() ** 3 / EARTH_MU)
    longest = min(2.5 * np.median(steps), period / _FEWEST_IN_A_REVOLUTION) if steps.size else 0.0
    for run in np.split(np.arange(len(times)), np.flatnonzero((steps > longest) | (steps <= 0)) + 1):
        if len(run) >= _FEWEST_IN_A_RUN:
            velocities[run] = tabulated_rates(times[run], positions[run])
    if np.isnan(velocities).all():
        raise FileError(
            f"{where}: has no velocities, and deriving them takes {_FEWEST_IN_A_RUN} positions in a row, "
            f"at most {period / _FEWEST_IN_A_REVOLUTION:.0f} s apart"
        )
    return velocities


def report_left_out(missing: np.ndarray, why: str, path: str) -> None:
    """Warn of the states that a file marks as bad, and refuse a file that has no others."""
    if missing.all():
        raise FileError(f"{path}: all {missing.size} states are {why}")
    if missing.any():
        warn(f"{path}: left out {missing.sum()} of {missing.size} states, which are {why}")


def plain_line(text: str) -> str:
    """A user's text on one line, without characters that XML or a line of KVN cannot hold."""
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())
