"""States, and the reference frames that they are given in."""

from cfijax.frames._graph import frame_rotation
from cfijax.frames._local import LocalFrame, LocalState
from cfijax.frames._sidereal import apparent_sidereal_time, earth_rotation_angle, mean_sidereal_time
from cfijax.frames._state import State

__all__ = [
    "LocalFrame",
    "LocalState",
    "State",
    "apparent_sidereal_time",
    "earth_rotation_angle",
    "frame_rotation",
    "mean_sidereal_time",
]
