"""Writing the states of an orbit."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from cfijax._errors import InputError, RangeError
from cfijax.frames import State
from cfijax.frames._graph import as_frame
from cfijax.io._files import PathLike, write_whole
from cfijax.numerics._checks import as_instance
from cfijax.numerics._status import Status
from cfijax.orbit._orbit import Orbit, as_single_orbit
from cfijax.time import Earth, Epoch

_CHUNK = 20_000


def save_orbit(
    path: PathLike, orbit: Orbit, epochs: Epoch, *, frame: str = "EF", earth: Earth | None = None
) -> None:
    """Write the states of one orbit at `epochs`, in the format that the ending of `path` names."""
    write = writer_for(path)
    with write_whole(path) as stream:
        write(stream, chunks_of(orbit, epochs, frame, earth), earth or orbit.earth)


def writer_for(path: PathLike) -> Callable[[IO[str], Iterable[State], Earth | None], None]:
    """The writer for a file's ending. A name without one gets CSV."""
    if Path(path).suffix.lower() not in ("", ".csv"):
        raise InputError(f"{path}: cannot tell the format from this ending; use .csv")
    return write_csv


def chunks_of(orbit: Orbit, epochs: Epoch, frame: str, earth: Earth | None) -> Iterator[State]:
    """The states, a few at a time, so that memory stays bounded. A failed state is an error."""
    orbit, epochs = as_single_orbit(orbit), as_instance(epochs, "epochs", Epoch).reshape(-1)
    for start in range(0, len(epochs), _CHUNK):
        states = orbit.state(epochs[start : start + _CHUNK], as_frame(frame), earth=earth)
        if np.any(states.status):
            failed = states[np.flatnonzero(states.status)[0]]
            when = failed.epoch.iso(earth=earth or orbit.earth)
            raise RangeError(f"there is no state at {when}: {Status(int(failed.status)).message}")
        yield states


def write_csv(stream: IO[str], chunks: Iterable[State], earth: Earth | None) -> None:
    """UTC to the microsecond, position to the micrometre and velocity to the nanometre a second."""
    header = "utc,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s\n"
    for states in chunks:
        rows = zip(
            states.epoch.iso(earth=earth), np.hstack([states.position, states.velocity]).tolist(), strict=True
        )
        line = "{},{:.6f},{:.6f},{:.6f},{:.9f},{:.9f},{:.9f}\n"
        stream.write(header + "".join(line.format(time, *row) for time, row in rows))
        header = ""
