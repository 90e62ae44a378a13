"""Options that several commands share, and what they stand for."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cfijax.orbit import Orbit
    from cfijax.time import Earth

OrbitFile = Annotated[Path, typer.Argument(metavar="FILE", help="An orbit file of any supported kind.")]
EarthOption = Annotated[str, typer.Option(metavar="iers|cfi", help="The theory of the Earth's orientation.")]


def open_orbit(path: Path, model: str = "iers") -> tuple["Orbit", "Earth"]:
    """The one orbit of a file, and the Earth with which the command reads and prints its times."""
    from cfijax.io import load_orbit
    from cfijax.time import Earth

    earth = Earth(model)
    return load_orbit(path, earth=earth), earth
