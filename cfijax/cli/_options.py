"""Options that several commands share, and what they stand for."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cfijax._errors import InputError

if TYPE_CHECKING:
    from cfijax.orbit import Keplerian, Orbit
    from cfijax.time import Earth

OrbitFile = Annotated[Path, typer.Argument(metavar="FILE", help="An orbit file of any supported kind.")]
EarthOption = Annotated[str, typer.Option(metavar="iers|cfi", help="The theory of the Earth's orientation.")]
ObjectOption = Annotated[
    str | None,
    typer.Option(
        "--object", metavar="NAME", help="The satellite to take from a catalogue: name, number or designator."
    ),
]


def open_orbit(
    path: Path, model: str = "iers", satellite: str | None = None, *, refine: bool = True
) -> tuple["Orbit", "Earth"]:
    """The one orbit of a file, and the Earth with which the command reads and prints its times.

    That Earth has the file's own time correlation if the file is a scenario or contradicts the IERS tables.
    """
    from cfijax.io._orbits import load_orbit_and_earth, pick_orbit

    orbit, earth = load_orbit_and_earth(path, model, refine=refine)
    if satellite is not None:
        return pick_orbit(orbit, satellite), earth
    if orbit.shape:
        raise InputError(f"{path} holds {len(orbit)} orbits: pick one with --object")
    return orbit, earth


def named_elements(elements: "Keplerian") -> dict[str, Any]:
    """Keplerian elements under the keys that the commands print."""
    units = "_m", "", "_deg", "_deg", "_deg", "_deg"
    return {name + unit: value for (name, value), unit in zip(elements._asdict().items(), units, strict=True)}
