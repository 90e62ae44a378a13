"""Earth Explorer and Earth Observation XML files of orbit state vectors."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from cfijax._errors import CfiError, FileError, warn
from cfijax.frames import State
from cfijax.io._xml import LENGTH_UNITS, SPEED_UNITS, child_number, child_text, records
from cfijax.time import Correlation, Earth, Epoch
from cfijax.time._text import split_time

_FRAMES = {
    "EARTH_FIXED": "EF",
    "PSEUDO_EARTH_FIXED": "PEF",
    "TRUE_DATE": "TOD",
    "MEAN_DATE": "MOD",
    "GEO_MEAN_2000": "GM2000",
}
_COLUMNS = dict.fromkeys(("X", "Y", "Z"), LENGTH_UNITS) | dict.fromkeys(("VX", "VY", "VZ"), SPEED_UNITS)


class StateVectors(NamedTuple):
    """The records of an orbit file, in the file's order."""

    states: State
    absolute_orbits: np.ndarray
    qualities: list[str]
    mission: str


def state_vectors(root: Element, path: str, earth: Earth | None) -> StateVectors:
    """The states of a file. Their UTC column dates them, as `earth` understands UTC."""
    found = _records(root, path)
    places = [f"{path}, state {number}" for number in range(1, len(found) + 1)]
    rows = np.array(
        [
            [child_number(record, tag, where, units) for tag, units in _COLUMNS.items()]
            for record, where in zip(found, places, strict=True)
        ]
    )
    orbits = [
        child_number(record, "Absolute_Orbit", where) for record, where in zip(found, places, strict=True)
    ]
    epoch = _epochs(found, "UTC", path, earth)
    offset = np.abs(_epochs(found, "TAI", path, earth) - epoch).max()
    if offset > 1e-5:
        warn(
            f"{path}: its TAI column is {offset:.6g} s from its UTC column under the leap seconds in use, and "
            "UTC was followed; to follow both, pass earth=Earth.cfi(cfijax.io.load_correlation(path))"
        )
    return StateVectors(
        State(rows[:, :3], rows[:, 3:], epoch, _frame(root, path)),
        np.array(orbits, int),
        [(record.findtext("Quality") or "").strip() for record in found],
        (root.findtext(".//Fixed_Header/Mission") or "").strip(),
    )


def correlation(root: Element, path: str) -> Correlation:
    """The time correlation that the TAI, UTC and UT1 columns of a file define."""
    found = _records(root, path)
    utc, tai, ut1 = (
        np.array([_split(record, scale, path) for record in found]) for scale in ("UTC", "TAI", "UT1")
    )
    days, rows = np.unique(utc @ [1, 1 / 86400], return_index=True)
    tai_minus_utc, ut1_minus_utc = (((column - utc) @ [86400, 1])[rows].round(6) for column in (tai, ut1))
    return Correlation.from_samples(days, ut1_minus_utc, tai_minus_utc=tai_minus_utc)


def _split(record: Element, scale: str, path: str) -> tuple[int, float]:
    try:
        return split_time(child_text(record, scale, path))[1:]
    except CfiError as error:
        raise FileError(f"{path}: {error}") from None


def _records(root: Element, path: str) -> list[Element]:
    listing = root if root.tag == "List_of_OSVs" else root.find(".//List_of_OSVs")
    found = [] if listing is None else records(listing, "OSV", path)
    if not found:
        raise FileError(f"{path}: holds no orbit state vectors (List_of_OSVs)")
    return found


def _epochs(found: list[Element], scale: str, path: str, earth: Earth | None) -> Epoch:
    texts = [child_text(record, scale, f"{path}, state {number}") for number, record in enumerate(found, 1)]
    try:
        return Epoch.parse(texts, scale, earth=earth)
    except CfiError as error:
        raise FileError(f"{path}, {scale} column: {error}") from None


def _frame(root: Element, path: str) -> str:
    name = (root.findtext(".//Ref_Frame") or "").strip().upper() or "EARTH_FIXED"
    if name not in _FRAMES:
        raise FileError(f"{path}: Ref_Frame is {name!r}, not one of {', '.join(_FRAMES)}")
    return _FRAMES[name]
