"""Several named satellites with their states at the same epochs, as an SP3 file lists them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cfijax._errors import InputError
from cfijax.frames import State
from cfijax.numerics._checks import is_traced
from cfijax.numerics._pytree import static
from cfijax.orbit._interpolated import InterpolatedOrbit


class Constellation(InterpolatedOrbit):
    """An array of N interpolated orbits with N `names`. Indexing gives plain interpolated orbits."""

    names: tuple[str, ...] = static()

    def __init__(self, states: State, names: Sequence[str], **options: Any) -> None:
        super().__init__(states, **options)
        if self.shape != (len(names),):
            raise InputError(f"{len(names)} names do not fit orbits of shape {self.shape}")
        self._set(names=tuple(names))

    def select(self, name: str) -> InterpolatedOrbit:
        """The orbit of one satellite, without its failed states. `G01`, `g1` and `G 1` are the same."""
        keys = [satellite_key(known) for known in self.names]
        if satellite_key(name) not in keys:
            raise InputError(f"there is no satellite {name!r} among {', '.join(self.names)}")
        row = keys.index(satellite_key(name))
        states = self.states[row]
        return InterpolatedOrbit(states[states.status == 0], mission=self.names[row], earth=self.earth)

    def __getitem__(self, index: Any) -> InterpolatedOrbit:  # type: ignore[override]
        fields = self._fields()
        names, plain = fields.pop("names"), object.__new__(InterpolatedOrbit)
        plain._set(**fields)
        picked = plain[index]
        if not picked.shape and not is_traced(index):
            picked._set(mission=str(np.array(names)[index]))
        return picked


def satellite_key(name: str) -> str:
    """A GNSS identifier as a letter and two digits. A number alone is a GPS satellite."""
    parts = re.fullmatch(r"\s*([A-Z]?)\s*(\d{1,3})\s*", str(name).upper(), re.ASCII)
    return f"{parts[1] or 'G'}{int(parts[2]):02}" if parts else str(name).strip().upper()
