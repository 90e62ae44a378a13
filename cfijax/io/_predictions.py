"""Two lists of states that come with other data: laser ranging's predictions, and Sentinel-1's annotation."""

import re
from xml.etree.ElementTree import Element

from cfijax._errors import FileError
from cfijax.frames import State
from cfijax.io._state_columns import epochs_from_texts, finite_rows, states_from_positions
from cfijax.io._xml import child_text, records
from cfijax.time import Earth, Epoch
from cfijax.time._calendar import MJD_OF_2000

_CPF_FRAMES = {"0": "EF", "1": "TOD", "2": "GM2000"}
_CPF_FIELDS = ("the MJD", "the second", "the leap second flag", "x", "y", "z")


def holds_cpf(text: str) -> bool:
    """Whether decoded text is in the Consolidated Prediction Format of the ILRS."""
    return bool(re.search(r"^[ \t]*H1[ \t]+CPF\b", text[:5000], re.MULTILINE | re.IGNORECASE))


def states_from_cpf(text: str, path: str, earth: Earth | None) -> tuple[State, str]:
    """The states of the position records without light time, and the name of the target."""
    lines = {number: words for number, line in enumerate(text.split("\n"), 1) if (words := line.split())}
    kinds = {words[0].upper(): words for words in lines.values()}
    if len(kinds.get("H1", ())) < 10 or len(kinds.get("H2", ())) < 20 or "99" not in kinds:
        raise FileError(
            f"{path}: one of the records H1, H2 and 99 is absent or short; the file may be truncated"
        )
    if kinds["H2"][19] not in _CPF_FRAMES:
        raise FileError(f"{path}: the frame in H2 is {kinds['H2'][19][:10]!r}, not 0, 1 or 2")
    numbers = [number for number, words in lines.items() if words[:2] == ["10", "0"]]
    if not numbers:
        raise FileError(f"{path}: holds no position record without light time (10 0)")
    cells = [(lines[number] + [""] * 6)[2:8] for number in numbers]
    rows = finite_rows(cells, _CPF_FIELDS, lambda row: f"{path}: line {numbers[row]}")
    epoch = Epoch.from_mjd2000(rows[:, 0] - MJD_OF_2000, rows[:, 1], earth=earth)
    # Version 2 has a further number before the name.
    name = kinds["H1"][9 if kinds["H1"][2] == "1" or len(kinds["H1"]) == 10 else 10]
    return states_from_positions(rows[:, 3:], epoch, _CPF_FRAMES[kinds["H2"][19]], path), name


def states_from_annotation(root: Element, path: str, earth: Earth | None) -> tuple[State, str]:
    """The states in the annotation of a Sentinel-1 product, and the satellite."""
    found = [record for listing in root.iter("orbitList") for record in records(listing, "orbit", path)]
    places = [f"{path}, state {number}" for number in range(1, len(found) + 1)]
    if {(record.findtext("frame") or "").strip().upper() for record in found} != {"EARTH FIXED"}:
        raise FileError(f"{path}: its orbitList is empty, or not in the frame Earth Fixed")
    tags = [f"{vector}/{axis}" for vector in ("position", "velocity") for axis in "xyz"]
    pairs = list(zip(found, places, strict=True))
    rows = finite_rows(
        [[child_text(one, tag, at) for tag in tags] for one, at in pairs], tags, places.__getitem__
    )
    epoch = epochs_from_texts(
        [child_text(one, "time", at) for one, at in pairs], "UTC", places.__getitem__, earth
    )
    mission = (root.findtext(".//missionId") or "").strip()
    return State(rows[:, :3], rows[:, 3:], epoch, "EF"), re.sub("^S(?=1[A-Z]$)", "Sentinel-", mission)
