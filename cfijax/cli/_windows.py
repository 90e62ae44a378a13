"""What the commands that list windows share: their options, their orbits and their tables."""

import csv
import dataclasses
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cfijax._errors import InputError
from cfijax.cli._figures import figure_file
from cfijax.cli._options import open_orbit
from cfijax.cli._output import _plain, _text
from cfijax.cli._span import start_of

if TYPE_CHECKING:
    from cfijax.orbit import Orbit
    from cfijax.time import Earth, Epoch
    from cfijax.visibility import Windows

Duration = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds to search; by default a day, or to the file's end.")
]
Shortest = Annotated[float, typer.Option("--min-duration", metavar="S", help="Leave out shorter windows.")]
CsvFlag = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
OrbitTimesFlag = Annotated[
    bool,
    typer.Option("--orbit-times", help="Add each end as an orbit number and the seconds since its node."),
]
EarthChoice = Annotated[
    str | None,
    typer.Option(
        metavar="iers|cfi",
        help="The theory of the Earth's orientation. By default iers, but for element sets cfi, which leaves out "
        "polar motion as is usual with SGP4.",
    ),
]

Columns = dict[str, list[Any]]


@dataclasses.dataclass(frozen=True)
class Search:
    """One orbit or a whole catalogue, and the time to search."""

    orbit: "Orbit"
    earth: "Earth"
    start: "Epoch"
    duration: float

    def names(self) -> list[str]:
        """What to call each orbit."""
        if hasattr(self.orbit, "names"):
            return list(self.orbit.names)
        if not hasattr(self.orbit, "number") or not self.orbit.shape:
            return [f"orbit {row + 1}" for row in range(len(self.orbit))] if self.orbit.shape else [""]
        pairs = zip(self.orbit.name, self.orbit.number, strict=True)  # type: ignore[attr-defined]
        return [str(name or number) for name, number in pairs]

    def rows(self, windows: "Windows", label: str = "") -> dict[str, "Windows"]:
        """The rows of a timeline: one for each orbit that has windows."""
        if not windows.shape:
            return {label: windows}
        names = self.names()
        repeated = len(set(names)) < len(names)
        found = {
            f"{label} {names[row]} {row + 1 if repeated else ''}".strip(): windows[row]
            for row in windows.count.nonzero()[0]
        }
        return found or {label: windows.at_least(1)}

    def columns(self, windows: "Windows", orbit_times: bool, **more: Any) -> Columns:
        """A row for each window. `more` are arrays or epochs with a value for each."""
        import numpy as np

        exists = np.isfinite(windows.duration)
        given = {"start": windows.start, "stop": windows.stop, "duration_s": windows.duration, **more}
        given |= self._orbit_times(windows) if orbit_times else {}
        given |= {"clipped": windows.start_clipped | windows.stop_clipped}
        given |= {"start_clipped": windows.start_clipped, "stop_clipped": windows.stop_clipped}
        if windows.shape:
            labels = {"satellite": self.names()} | (
                {"number": self.orbit.number} if hasattr(self.orbit, "number") else {}
            )
            given = {
                key: np.broadcast_to(np.c_[value], exists.shape) for key, value in labels.items()
            } | given
        return {key: self._cells(value[exists]) for key, value in given.items()}

    def draw(self, path: Path, rows: Mapping[str, "Windows"], **on_the_map: Any) -> None:
        """Save a map of the ground track above a timeline."""
        from cfijax.plot._maps import ground_track
        from cfijax.plot._windows import timeline

        height = min(0.4 + 0.15 * len(rows), 6.0)
        with figure_file(path, 10.0, 6.0 + height) as figure:
            top, bottom = figure.subplots(2, 1, height_ratios=[4.8, height])
            ground_track(top, self.orbit, self.start, self.duration, earth=self.earth, **on_the_map)
            timeline(bottom, rows, earth=self.earth)

    def _cells(self, values: Any) -> list[Any]:
        if hasattr(values, "iso"):
            return [None if text == "NaT" else text for text in values.iso(earth=self.earth)]
        return _plain(values.round(6) if values.dtype.kind == "f" else values)

    def _orbit_times(self, windows: "Windows") -> dict[str, Any]:
        import numpy as np

        if windows.shape:
            raise InputError("--orbit-times needs one orbit: pick it with --object")
        columns = {}
        for end, time in zip(
            ("start", "stop"), windows.orbit_times(self.orbit, earth=self.earth), strict=True
        ):
            columns[f"{end}_orbit"] = np.asarray(time.absolute_orbit).astype(int)
            columns[f"{end}_since_anx_s"] = np.asarray(time.since_anx)
        return columns


def open_search(
    path: Path, model: str | None, satellite: str | None, start: str | None, duration: float | None
) -> Search:
    """What the common options stand for."""
    from cfijax.io._orbits import load_orbit_and_earth
    from cfijax.orbit import TleHistory, TleOrbit

    if satellite is None:
        orbit, earth = load_orbit_and_earth(path, model or "iers")
    else:
        orbit, earth = open_orbit(path, model or "iers", satellite)
    if model is None and isinstance(orbit, TleOrbit | TleHistory):
        earth = earth.replace(model="cfi")
        orbit = orbit._with_earth(earth)
    first = start_of(orbit, start, earth)
    if duration is None:
        left = 86400.0 if orbit.span is None else float((orbit.span[1] - first).min())
        duration = min(max(left, 0.0), 86400.0)
    return Search(orbit, earth, first, duration)


def as_layout(as_json: bool, as_csv: bool) -> str:
    """The layout that the flags ask for."""
    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    return "json" if as_json else "csv" if as_csv else "table"


def print_windows(columns: Mapping[str, list[Any]], layout: str) -> None:
    """Print the rows in the order of their starts."""
    cells = zip(*columns.values(), strict=True)
    rows = sorted((dict(zip(columns, row, strict=True)) for row in cells), key=lambda row: row["start"])
    if layout == "json":
        print(json.dumps(rows, indent=2))
    elif layout == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_csv_cell, row.values()) for row in rows)
    else:
        print(_table(rows) if rows else "no windows in this span")


def _csv_cell(cell: Any) -> Any:
    """A name that a spreadsheet would take for a formula gets an apostrophe, which keeps it text."""
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{cell}"
    return json.dumps(cell) if isinstance(cell, bool) else cell


def _table(rows: list[dict[str, Any]]) -> str:
    """Aligned columns, in which one says which ends are clipped."""
    for row in rows:
        row["clipped"] = "+".join(end for end in ("start", "stop") if row.pop(f"{end}_clipped")) or None
    lines = [
        list(rows[0]),
        *([f"{v:.3f}" if isinstance(v, float) else _text(v) for v in row.values()] for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = [">" if isinstance(value, int | float) else "<" for value in rows[0].values()]
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths, strict=True)
        ).rstrip()
        for line in lines
    )
