"""The frames, as a tree: each hangs from its parent by a rotation, and is centred on one of three bodies."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from cfijax.frames._cfi import CfiOrientation
from cfijax.frames._fixed import BACK_TO_1950, FRAME_BIAS, TO_GALACTIC
from cfijax.frames._flandern import barycentre_from_sun, sun_true_of_date
from cfijax.frames._iers import IersOrientation
from cfijax.frames._orientation import Orientation
from cfijax.frames._simple import SimpleOrientation
from cfijax.frames._turns import Turns, Z, inverse, matrix
from cfijax.numerics._checks import as_choice, as_instance
from cfijax.numerics._elementwise import map_elements
from cfijax.numerics._rotations import rotate
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

_LINKS: dict[str, tuple[str, Callable[[Orientation], Turns]]] = {
    "GM2000": ("GCRF", lambda _: FRAME_BIAS),
    "MOD": ("GM2000", lambda earth: earth.precession()),
    "TOD": ("MOD", lambda earth: earth.nutation()),
    "PEF": ("TOD", lambda earth: [(Z, earth.apparent_sidereal_angle())]),
    "EF": ("PEF", lambda earth: earth.polar_motion()),
    "TEME": ("PEF", lambda earth: [(Z, -earth.newcomb_sidereal_angle())]),
    "HM2000": ("GM2000", lambda _: []),
    "BM2000": ("GM2000", lambda _: []),
    "BM1950": ("BM2000", lambda _: BACK_TO_1950),
    "GALACTIC": ("BM1950", lambda _: TO_GALACTIC),
    "ICRS": ("GCRF", lambda _: []),
}
FRAMES = ("GCRF", *_LINKS)
EARTH_FIXED = ("PEF", "EF")
BARYCENTRIC = ("ICRS", "BM2000", "BM1950", "GALACTIC")
# Epochs of which the terms of the nutation fit the cache together.
BLOCK = 256
_THEORIES: dict[str, Callable[[Epoch, Earth], Orientation]] = {
    "cfi": CfiOrientation,
    "iers": IersOrientation,
    "simple": SimpleOrientation,
}


def as_frame(name: str) -> str:
    """The frame that `name` spells."""
    return as_choice(name, "frame", FRAMES)


def is_geocentric(frame: str) -> bool:
    """Whether the Earth's centre is the origin of a frame."""
    return frame not in ("HM2000", *BARYCENTRIC)


def share_origin(source: str, target: str) -> bool:
    """Whether two frames are centred on the same body."""
    return _steps_from_earth(source) == _steps_from_earth(target)


def frame_rotation(epoch: Epoch, source: str, target: str, *, earth: Earth | None = None) -> Array:
    """The matrix `(..., 3, 3)` that takes a vector's components from frame `source` to frame `target`."""
    source, target, earth = as_frame(source), as_frame(target), as_earth(earth)
    warn_beyond_tables(as_instance(epoch, "epoch", Epoch), source, target, earth)
    return map_elements(rotation, epoch.shape, epoch, source, target, earth, block=BLOCK)


def warn_beyond_tables(epoch: Epoch, source: str, target: str, earth: Earth) -> None:
    """Warn if this change of frame depends on UT1 or the pole at epochs where they are not known."""
    if source != target and (source in EARTH_FIXED or target in EARTH_FIXED):
        earth._warn_beyond_tables(epoch.days)


@functools.partial(jax.jit, static_argnums=(1, 2))
def rotation(epoch: Epoch, source: str, target: str, earth: Earth) -> Array:
    """`frame_rotation`, for arguments that are already checked."""
    turns = turns_between(orientation(epoch, earth), source, target)
    return jnp.broadcast_to(matrix(turns), (*epoch.shape, 3, 3))


def origin(epoch: Epoch, source: str, target: str, earth: Earth) -> Array:
    """The position [m] in the frame `target` of the origin of `source`."""
    days = epoch.mjd2000("TT")
    to_sun = rotate(rotation(epoch, "TOD", "GM2000", earth), sun_true_of_date(days))
    start, end = _steps_from_earth(target), _steps_from_earth(source)
    legs = [to_sun, barycentre_from_sun(days)][min(start, end) : max(start, end)]
    return rotate(rotation(epoch, "GM2000", target, earth), (1 if end > start else -1) * sum(legs))


def orientation(epoch: Epoch, earth: Earth) -> Orientation:
    """The Earth's orientation at these epochs, by the theory that `earth` names."""
    return _THEORIES[earth.model](epoch, earth)


def turns_between(earth: Orientation, source: str, target: str) -> Turns:
    """Up the tree from `source` to the nearest common frame, and down to `target`."""
    up, down = _descent(source), _descent(target)

    def turns(frames: list[str], shared: list[str]) -> Turns:
        return [turn for frame in frames if frame not in shared for turn in _LINKS[frame][1](earth)]

    return [*inverse(turns(up, down)), *turns(down, up)]


def _steps_from_earth(frame: str) -> int:
    """The origins lie on a path from the Earth, by the Sun, to the barycentre."""
    return 0 if is_geocentric(frame) else 2 if frame in BARYCENTRIC else 1


def _descent(frame: str) -> list[str]:
    return [*_descent(_LINKS[frame][0]), frame] if frame in _LINKS else []
