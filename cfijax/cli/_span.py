"""The times at which a command evaluates an orbit."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from cfijax._errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from cfijax.orbit import Orbit
    from cfijax.time import Earth, Epoch

Start = Annotated[
    str | None,
    typer.Option(metavar="T", help="First time: UTC, or prefixed like TAI=. By default the file's."),
]

_MAX_TIMES = 100_000_000


def start_of(orbit: "Orbit", text: str | None, earth: "Earth") -> "Epoch":
    """The epoch that `--start` names, or else the orbit's first or own epoch: for a catalogue, the median."""
    import numpy as np

    from cfijax.time import Epoch

    if text is not None:
        return Epoch.parse(text, earth=earth)
    first = getattr(orbit, "epoch", None) if orbit.span is None else orbit.span[0]
    if not isinstance(first, Epoch):
        raise InputError("this orbit has no first epoch: give --start")
    epochs = first.reshape(-1)
    return epochs[np.argsort(epochs - epochs[0])[len(epochs) // 2]]


def seconds_grid(duration: float, step: float) -> "np.ndarray":
    """Seconds from 0 to `duration`, which may be negative, every `step`, with both ends included."""
    import numpy as np

    if not math.isfinite(duration):
        raise InputError(f"--duration must be a finite number of seconds, not {duration}")
    if not 1e-6 <= step < math.inf:
        raise InputError(f"--step must be a positive number of seconds, at least 1e-6, not {step}")
    if abs(duration) / step > _MAX_TIMES:
        raise InputError(f"--duration and --step ask for more than {_MAX_TIMES:,} times; lengthen the step")
    count = math.ceil((abs(duration) - 5e-7) / step)
    return np.append(math.copysign(step, duration) * np.arange(count), duration)
