"""Orbit scenario files (MPL_ORBSCT)."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from cfijax._errors import FileError, InputError, warn
from cfijax.io._earth_explorer import header_mission, listed, read_times
from cfijax.io._files import PathLike
from cfijax.io._xml import ANGLE_UNITS, child_number, child_text, read_xml
from cfijax.orbit._changes import OrbitChanges, ut1_clock
from cfijax.orbit._design import OrbitDesign
from cfijax.orbit._missions import known_mission, missions
from cfijax.orbit._scenario import ScenarioOrbit
from cfijax.time import Earth

_COUNTS = {
    "absolute_orbit": "Orbit/Absolute_Orbit",
    "relative_orbit": "Orbit/Relative_Orbit",
    "cycle": "Orbit/Cycle_Number",
    "phase": "Orbit/Phase_Number",
    "repeat_cycle": "Cycle/Repeat_Cycle",
    "cycle_length": "Cycle/Cycle_Length",
}
_DRIFT_UNITS = {"s/day": 1.0, "min/day": 60.0}


def load_scenario(path: PathLike, *, mission: str | None = None, earth: Earth | None = None) -> ScenarioOrbit:
    """The reference orbit of a scenario file. `mission` overrules the header's; "" means none."""
    return scenario_orbit(read_xml(path), str(path), earth, mission)


def scenario_orbit(
    root: Element, path: str, earth: Earth | None, mission: str | None = None
) -> ScenarioOrbit:
    """The orbit of a parsed file. Its nodes keep the file's own UT1, unless `earth` brings a correlation."""
    found = listed(root, "Orbit_Change", path)
    rows = [_change(record, f"{path}, orbit change {number}") for number, record in enumerate(found, 1)]
    times = read_times(found, path)
    changes = OrbitChanges(
        times.epoch(earth), **{name: np.array([row[name] for row in rows]) for name in rows[0]}
    )
    correlation = None if earth and earth.correlation else ut1_clock(*times.offsets()[::2])
    try:
        name, design = _identity(root, changes) if mission is None else (mission, None)
        return ScenarioOrbit(changes, design=design, correlation=correlation, mission=name, earth=earth)
    except InputError as error:
        raise FileError(f"{path}: {error}") from None


def _change(record: Element, where: str) -> dict[str, float]:
    nonlinear = record.find("Cycle/MLST_Nonlinear_Drift")
    if nonlinear is not None and _is_in_use(nonlinear, where):
        warn(f"{where}: its non-linear MLST drift is left out, because ESA does not publish the formula")
    return {name: child_number(record, tag, where) for name, tag in _COUNTS.items()} | {
        "anx_longitude": child_number(record, "Cycle/ANX_Longitude", where, ANGLE_UNITS),
        "mlst": _hours(child_text(record, "Cycle/MLST", where), where),
        "mlst_drift": child_number(record, "Cycle/MLST_Drift", where, _DRIFT_UNITS),
    }


def _is_in_use(nonlinear: Element, where: str) -> bool:
    quadratic = nonlinear.find("Quadratic_Term") is not None and child_number(
        nonlinear, "Quadratic_Term", where
    )
    return bool(quadratic) or nonlinear.find("Harmonics_Terms/*") is not None


def _hours(text: str, where: str) -> float:
    match = re.fullmatch(r"(\d\d?):([0-5]\d):([0-5]\d(?:\.\d*)?|60(?:\.0*)?)", text)
    if not match:
        raise FileError(f"{where}: MLST is {text[:40]!r}, not hh:mm:ss.uuuuuu")
    return int(match[1]) + int(match[2]) / 60 + float(match[3]) / 3600


def _identity(root: Element, changes: OrbitChanges) -> tuple[str, OrbitDesign | None]:
    """The header's mission, or else the design of the mission whose nominal orbit the scenario opens with."""
    named, cycle = known_mission(header_mission(root)), (changes.repeat_cycle[0], changes.cycle_length[0])
    # Limits that admit nearly any orbit cannot expose a wrong header: ESA's Envisat example says CryoSat.
    if not changes.mlst_drift[0] and (named is None or named.tight == named.loose):
        for other in missions():
            if (other.repeat_cycle, other.cycle_length) == cycle:
                return "", changes.design(other.eccentricity)
    return named.name if named else "", None
