"""Series of one kind from several stations, evaluated as one, so that a network compiles as fast as a station."""

import copy
from collections.abc import Hashable

import jax
import jax.numpy as jnp
import numpy as np

from cfijax.estimation._measurement import Measurement
from cfijax.estimation._tracking import AzimuthElevation, Range, RangeRate, RightAscensionDeclination

# Their formulas hold with a station and a bias for each row. Those of a user's subclass may not.
_JOINABLE = Range, RangeRate, AzimuthElevation, RightAscensionDeclination


def joined_by_kind(series: tuple[Measurement, ...]) -> tuple[list[list[int]], tuple[Measurement, ...]]:
    """The numbers of the series in each group, and each group as one series."""
    groups: dict[Hashable, dict[int, Measurement]] = {}
    for index, one in enumerate(series):
        if type(one) in _JOINABLE:
            one = _row_by_row(one)
        groups.setdefault(jax.tree.structure(one) if type(one) in _JOINABLE else index, {})[index] = one
    joined = (
        jax.tree.map(
            lambda *leaves: leaves[0] if len(leaves) == 1 else jnp.concatenate(leaves), *group.values()
        )
        for group in groups.values()
    )
    return [list(group) for group in groups.values()], tuple(joined)


def _row_by_row(series: Measurement) -> Measurement:
    """A nameless copy, with every number repeated for each epoch."""
    rows, spread = series.epoch.shape, copy.copy(series)
    shapes = {"station": (*rows, 3)} | dict.fromkeys(("values", "sigma", "bias"), series.values.shape)
    for name, value in series._fields().items():
        if isinstance(value, jax.Array | np.ndarray):
            spread._set(**{name: jnp.broadcast_to(value, shapes.get(name, rows))})
    spread._set(name="")
    return spread
