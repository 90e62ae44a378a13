"""States, and the reference frames that they are given in."""

from cfijax.frames._graph import frame_rotation
from cfijax.frames._state import State

__all__ = ["State", "frame_rotation"]
