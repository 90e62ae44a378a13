"""The folder in which the commands keep compiled programs, so that a second run starts quickly."""

import contextlib
import os
import sys
from pathlib import Path

_MAX_BYTES = 1 << 30


def keep_compiled_programs() -> None:
    """Point JAX's compilation cache at `CFIJAX_CACHE`, or the user's cache folder. An empty value turns it off."""
    if (
        "jax" in sys.modules
        or "JAX_COMPILATION_CACHE_DIR" in os.environ
        or os.environ.get("CFIJAX_CACHE") == ""
    ):
        return
    # Without a usable folder the commands are only slower.
    with contextlib.suppress(OSError, RuntimeError):
        folder = Path(os.environ.get("CFIJAX_CACHE") or _user_cache())
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        _trim(folder)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.05")


def _user_cache() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "cfijax"


def _trim(folder: Path) -> None:
    """Delete the oldest programs beyond the limit on size."""
    total = 0
    entries = [(entry.stat(), entry) for entry in folder.glob("jit_*-cache")]
    for status, entry in sorted(entries, key=lambda pair: -pair[0].st_mtime):
        total += status.st_size
        if total > _MAX_BYTES:
            entry.unlink(missing_ok=True)
