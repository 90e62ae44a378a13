"""Writing Earth Explorer attitude files."""

from xml.etree.ElementTree import Element

import numpy as np

from cfijax._errors import InputError
from cfijax.attitude import Attitude, AttitudeTable, euler_from_matrix, matrix_from_quaternion
from cfijax.io._attitude_tables import FRAMES, LEVELS
from cfijax.io._earth_explorer_writer import element, fixed_header, save_document
from cfijax.io._files import PathLike
from cfijax.numerics._checks import as_instance
from cfijax.time import Earth


def save_attitude(
    path: PathLike, attitude: Attitude | AttitudeTable, *, mission: str = "", earth: Earth | None = None
) -> None:
    """Write a table as an Earth Explorer attitude file: quaternions, or angles if it has no `frame`.

    A table alone is written as the nominal attitude. Of an `Attitude`, the last link must be a table, and
    is written under its own name.
    """
    chain = (
        Attitude(attitude)
        if isinstance(attitude, AttitudeTable)
        else as_instance(attitude, "attitude", Attitude)
    )
    links = dict(zip(LEVELS.values(), (chain.nominal, chain.mispointing, chain.mounting), strict=True))
    kind = next((kind for kind in reversed(links) if links[kind] is not None), "")
    if not isinstance(table := links.get(kind), AttitudeTable):
        raise InputError(
            "only a table can be written: sample the law, as in AttitudeTable(times, pose.quaternion('EF'), 'EF')"
        )
    times = table.epoch.iso(earth=earth)
    data = [
        element("Attitude_File_Type", kind),
        element("Attitude_Data_Type", "Quaternions" if table.frame else "Attitude_Angles"),
        element("Max_Gap", f"{table.longest_step:.6f}", unit="s"),
        (_quaternions if table.frame else _angles)(table, times),
    ]
    header = fixed_header(path, "INT_ATTREF", "Attitude File", mission, (times[0], times[-1]))
    save_document(path, header, {}, data, "2.3")


def _quaternions(table: AttitudeTable, times: list[str]) -> Element:
    names: dict[str | None, str] = {ours: theirs for theirs, ours in FRAMES.items()}
    if table.frame not in names:
        raise InputError(f"ESA's files have no frame {table.frame}: use one of {', '.join(FRAMES.values())}")
    listing = _listing("Quaternions", times, ("Q1", "Q2", "Q3", "Q4"), np.asarray(table.quaternions))
    return element("Quaternion_Data", [element("Reference_Frame", names[table.frame]), listing])


def _angles(table: AttitudeTable, times: list[str]) -> Element:
    angles = np.asarray(euler_from_matrix(matrix_from_quaternion(table.quaternions)))
    return element(
        "Attitude_Angles_Data",
        [_listing("Attitude_Angles", times, ("Pitch", "Roll", "Yaw"), angles, unit="deg")],
    )


def _listing(name: str, times: list[str], tags: tuple[str, ...], rows: np.ndarray, **unit: str) -> Element:
    def record(time: str, row: list[float]) -> Element:
        cells = [element(tag, f"{value:.9f}", **unit) for tag, value in zip(tags, row, strict=True)]
        return element(name, [element("Time", f"UTC={time}", ref="UTC"), *cells])

    return element(f"List_of_{name}", list(map(record, times, rows.tolist())), count=str(len(times)))
