"""The folder that a simulation writes: `run.json`, and the states of its members in numbered `.npz` chunks."""

import json
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cfijax._errors import FileError
from cfijax.frames import State
from cfijax.io._files import PathLike, make_folder, read_text, write_whole
from cfijax.time import Epoch

FORMAT, VERSION = "cfijax-simulation", 1


def load_simulation(path: PathLike) -> State:
    """The `(members, epochs)` states in the folder of a finished `cfijax simulate`."""
    folder = Path(path)
    run = _read_run(folder)
    files = [_chunk_path(folder, index) for index in range(run["chunks"])]
    if missing := [file for file in files if not file.exists()]:
        raise FileError(f"{folder}: {len(missing)} of {len(files)} chunks are missing; run the command again")
    chunks = [_read_chunk(file) for file in files]
    position, velocity, status = (
        np.concatenate([getattr(chunk, name) for chunk in chunks])
        for name in ("position", "velocity", "status")
    )
    return State(position, velocity, chunks[0].epoch, chunks[0].frame, status=status)


def resumed_chunks(
    path: PathLike, settings: dict[str, Any], chunks: int, compute: Callable[[int], State]
) -> Iterator[State]:
    """The states of each chunk in turn: read if an earlier run left them, else computed and written."""
    folder, run = (
        make_folder(path),
        {"format": FORMAT, "version": VERSION, "chunks": chunks, "settings": settings},
    )
    if (folder / "run.json").exists():
        earlier = _read_run(folder)
        changed = [name for name, value in settings.items() if earlier["settings"].get(name) != value]
        if changed or earlier["chunks"] != chunks:
            raise FileError(
                f"{folder} holds a run with another {', '.join(changed) or 'size'}; choose a new folder"
            )
    elif any(folder.glob("chunk-*.npz")):
        raise FileError(f"{folder} holds chunks without their run.json; choose a new folder")
    else:
        with write_whole(folder / "run.json") as stream:
            json.dump(run, stream, indent=2)
    for draft in folder.glob(".cfijax-*.part"):
        draft.unlink(missing_ok=True)
    for index in range(chunks):
        file = _chunk_path(folder, index)
        if file.exists():
            yield _read_chunk(file)
        else:
            states = compute(index)
            _write_chunk(file, states)
            yield states


def _chunk_path(folder: Path, index: int) -> Path:
    return folder / f"chunk-{index:06}.npz"


def _read_run(folder: Path) -> dict[str, Any]:
    file = folder / "run.json"
    try:
        run = json.loads(read_text(file))
        if run["format"] == FORMAT and run["version"] > VERSION:
            raise FileError(f"{file}: format version {run['version']} needs a newer cfijax")
        if run["format"] == FORMAT and run["chunks"] >= 1 and isinstance(run["settings"], dict):
            return run | {"chunks": int(run["chunks"])}
    except (ValueError, KeyError, TypeError):
        pass
    raise FileError(f"{file}: does not describe a simulation of cfijax")


def _write_chunk(file: Path, states: State) -> None:
    with write_whole(file, binary=True) as stream:
        np.savez(
            stream,
            position=states.position,
            velocity=states.velocity,
            status=states.status.astype(np.int8),
            utc=states.epoch.iso(),
            tai_days=states.epoch.days,
            tai_seconds=states.epoch.seconds,
            frame=states.frame,
        )


def _read_chunk(file: Path) -> State:
    try:
        with open(file, "rb") as stream, np.load(stream) as chunk:
            epoch = Epoch(chunk["tai_days"], chunk["tai_seconds"])
            return State(
                chunk["position"], chunk["velocity"], epoch, str(chunk["frame"]), status=chunk["status"]
            )
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        raise FileError(f"{file}: is damaged ({error}); delete it and run the command again") from None
