"""Orbits from files of any kind."""

import numpy as np

from cfijax._errors import FileError
from cfijax.io._earth_explorer import state_vectors
from cfijax.io._files import PathLike
from cfijax.io._xml import read_xml
from cfijax.orbit._interpolated import InterpolatedOrbit
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth

_POLAR_RADIUS = 6356752.0


def load_orbit(path: PathLike, *, earth: Earth | None = None) -> Orbit:
    """The orbit in a file, which is recognised by its content and may be compressed."""
    vectors = state_vectors(read_xml(path), str(path), earth)
    states = vectors.states
    inside = np.linalg.norm(states.position, axis=-1) < _POLAR_RADIUS
    if inside.any():
        raise FileError(
            f"{path}, state {inside.argmax() + 1}: the position is inside the Earth; is it in km?"
        )
    _, order = np.unique(states.epoch - states.epoch[0], return_index=True)
    return InterpolatedOrbit(states[order], mission=vectors.mission, earth=earth)
