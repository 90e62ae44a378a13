"""Gravity fields in the ICGEM format."""

import math
from typing import Any

import numpy as np

from cfijax._errors import FileError, InputError
from cfijax.forces._gravity import MAX_DEGREE, GravityField
from cfijax.io._files import PathLike, read_text
from cfijax.numerics._checks import as_count
from cfijax.time import Epoch

_YEAR = 365.25 * 86400
_KEYS = ("gfc", "gfct", "dot", "trnd", "acos", "asin")
_SIGMA_COLUMNS = {"no": 0, "calibrated_and_formal": 4}
# The permanent deformation of the Earth, which a zero-tide C20 holds (IERS Conventions 2010, 6.2.2).
_PERMANENT_TIDE = {
    "tide_free": 0.0,
    "unknown": 0.0,
    "zero_tide": -4.1736e-9,
    "mean_tide": -4.1736e-9 - 1.3914e-8,
}


def load_gravity(path: PathLike, *, degree: int | None = None, epoch: Epoch | None = None) -> GravityField:
    """The field in an ICGEM file (`.gfc`), up to `degree`, made fully normalised and tide-free.

    Without `degree` it is read up to the file's own, or to 360 at most. A field that varies with time is
    evaluated once, at `epoch`.
    """
    lines = [line.lower().split() for line in read_text(path).split("\n")]
    end = next((row for row, words in enumerate(lines) if words and words[0].startswith("end_of_head")), None)
    if end is None:
        raise FileError(f"{path}: not an ICGEM gravity file: it has no end_of_head line")
    header = {words[0].removeprefix("earth_"): words[1] for words in lines[:end] if len(words) > 1}
    mu, radius, stated = (
        _number(header.get(key, ""), f"{path}, {key}") for key in ("gravity_constant", "radius", "max_degree")
    )
    highest = int(min(max(stated, 0), MAX_DEGREE))
    degree = highest if degree is None else as_count(degree, f"the degree read from {path}", 0, highest)

    table = np.zeros((2, degree + 1, degree + 1))
    seen = np.zeros(table.shape[1:], bool)
    sigmas = _SIGMA_COLUMNS.get(header.get("errors", "no"), 2)
    reference = None
    for row, words in enumerate(lines[end + 1 :], end + 2):
        if not words or words[0].startswith("#"):
            continue
        where = f"{path}, line {row}"
        if words[0] not in _KEYS or len(words) < 5 or not (words[1] + words[2]).isdecimal():
            raise FileError(f"{where}: expected a key such as gfc, a degree, an order, C and S")
        n, m = int(words[1]), int(words[2])
        if m > n or (words[0] == "gfc" and n <= degree and seen[n, m]):
            raise FileError(f"{where}: degree {n} and order {m} are impossible, or given twice")
        if n <= degree:
            weight = 1.0
            if words[0] != "gfc":
                weight, reference = _weight(words[0], words[5 + sigmas :], reference, epoch, where)
            table[:, n, m] += [weight * _number(word, where) for word in words[3:5]]
            seen[n, m] |= weight != 0

    if not seen[0, 0]:
        table[0, 0, 0] = 1.0
    _refuse_missing(seen, path)
    if header.get("norm") == "unnormalized":
        table *= _normalisation(degree)
    if degree >= 2:
        table[0, 2, 0] -= _PERMANENT_TIDE.get(header.get("tide_system", "unknown"), 0.0)
    try:
        return GravityField(table[0], table[1], mu, radius)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None


def _number(word: str, where: str) -> float:
    try:
        value = float(word.replace("d", "e"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise FileError(f"{where}: {word!r} is not a number")
    return value


def _weight(key: str, rest: list[str], reference: Any, epoch: Epoch | None, where: str) -> tuple[float, Any]:
    """What a term that varies with time counts for at `epoch`, and the epoch that its successors refer to."""
    if epoch is None:
        raise FileError(f"{where}: this field varies with time; pass the epoch at which you want it")
    periodic = key in ("acos", "asin")
    dates = [_date(word, where) for word in (rest[:-1] if periodic else rest)]
    reference = dates[0] if dates else reference
    if reference is None or (periodic and not (rest and _number(rest[-1], where))):
        raise FileError(f"{where}: the term lacks its reference epoch or its period")
    if len(dates) > 1 and not dates[0] <= epoch < dates[1]:
        return 0.0, reference
    years = float(epoch - reference) / _YEAR
    if periodic:
        wave = math.cos if key == "acos" else math.sin
        return wave(math.tau * years / _number(rest[-1], where)), reference
    return (1.0 if key == "gfct" else years), reference


def _date(word: str, where: str) -> Epoch:
    """yyyymmdd, or yyyymmdd.hhmm."""
    day, _, clock = word.partition(".")
    try:
        midnight = Epoch.parse(f"{day[:4]}-{day[4:6]}-{day[6:]}", "TT")
        return midnight + 3600 * int(clock[:2] or 0) + 60 * int(clock[2:4] or 0)
    except ValueError:
        raise FileError(f"{where}: {word!r} is not a date of the form yyyymmdd.hhmm") from None


def _refuse_missing(seen: np.ndarray, path: PathLike) -> None:
    """Only degrees 0 and 1 may be left out."""
    n, m = np.indices(seen.shape)
    missing = ~seen & (n >= 2) & (m <= n)
    if missing.any():
        n, m = np.argwhere(missing)[0]
        raise FileError(f"{path}: degree {n}, order {m} is missing: truncated, or not valid at the epoch")


def _normalisation(degree: int) -> np.ndarray:
    factors = np.zeros((degree + 1, degree + 1))
    for n, m in zip(*np.tril_indices(degree + 1), strict=True):
        logarithm = math.lgamma(n + m + 1) - math.lgamma(n - m + 1) - math.log((2 - (m == 0)) * (2 * n + 1))
        factors[n, m] = math.exp(min(logarithm / 2, 700))
    return factors
