"""The geocentric frames, as a tree: each hangs from its parent by a rotation."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames._cfi import CfiOrientation
from cfijax.frames._iers import FRAME_BIAS, IersOrientation
from cfijax.frames._orientation import Orientation
from cfijax.frames._turns import Turns, Z, inverse, matrix
from cfijax.numerics._checks import as_choice, as_instance
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

_LINKS: dict[str, tuple[str, Callable[[Orientation], Turns]]] = {
    "GM2000": ("GCRF", lambda _: FRAME_BIAS),
    "MOD": ("GM2000", lambda earth: earth.precession()),
    "TOD": ("MOD", lambda earth: earth.nutation()),
    "PEF": ("TOD", lambda earth: [(Z, earth.apparent_sidereal_angle())]),
    "EF": ("PEF", lambda earth: earth.polar_motion()),
    "TEME": ("PEF", lambda earth: [(Z, -earth.newcomb_sidereal_angle())]),
}
FRAMES = ("GCRF", *_LINKS)
_EARTH_FIXED = ("PEF", "EF")


def as_frame(name: str) -> str:
    """The frame that `name` spells."""
    return as_choice(name, "frame", FRAMES)


def frame_rotation(epoch: Epoch, source: str, target: str, *, earth: Earth | None = None) -> Array:
    """The matrix `(..., 3, 3)` that takes a vector's components from frame `source` to frame `target`."""
    source, target, earth = as_frame(source), as_frame(target), as_earth(earth)
    warn_beyond_tables(as_instance(epoch, "epoch", Epoch), source, target, earth)
    return rotation(epoch, source, target, earth)


def warn_beyond_tables(epoch: Epoch, source: str, target: str, earth: Earth) -> None:
    """Warn if this change of frame depends on UT1 or the pole at epochs where they are not known."""
    if source != target and (source in _EARTH_FIXED or target in _EARTH_FIXED):
        earth._warn_beyond_tables(epoch.days)


@functools.partial(jax.jit, static_argnums=(1, 2))
def rotation(epoch: Epoch, source: str, target: str, earth: Earth) -> Array:
    """`frame_rotation`, for arguments that are already checked."""
    turns = turns_between(orientation(epoch, earth), source, target)
    return jnp.broadcast_to(matrix(turns), (*epoch.shape, 3, 3))


def orientation(epoch: Epoch, earth: Earth) -> Orientation:
    """The Earth's orientation at these epochs, by the theory that `earth` names."""
    return {"cfi": CfiOrientation, "iers": IersOrientation}[earth.model](epoch, earth)


def turns_between(earth: Orientation, source: str, target: str) -> Turns:
    """Up the tree from `source` to the nearest common frame, and down to `target`."""
    up, down = _descent(source), _descent(target)

    def turns(frames: list[str], shared: list[str]) -> Turns:
        return [turn for frame in frames if frame not in shared for turn in _LINKS[frame][1](earth)]

    return [*inverse(turns(up, down)), *turns(down, up)]


def _descent(frame: str) -> list[str]:
    return [*_descent(_LINKS[frame][0]), frame] if frame in _LINKS else []
