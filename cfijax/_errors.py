"""The errors and the warning that cfijax raises."""

import sys
import warnings
from types import FrameType


class CfiError(Exception):
    """Base of every error that cfijax raises on purpose."""


class InputError(CfiError, ValueError):
    """An argument is malformed, of the wrong type or not finite."""


class RangeError(InputError):
    """A value is outside the range that a model or a table covers."""


class FileError(CfiError):
    """A file cannot be read, understood or written."""


class SolverError(CfiError):
    """A fit or a solver could not reach a trustworthy answer."""


class CfiWarning(UserWarning):
    """A result was computed but is doubtful."""


def warn(message: str) -> None:
    """Issue a `CfiWarning`, attributed to the first caller outside cfijax and JAX."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("cfijax", "jax"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CfiWarning, stacklevel=level)
