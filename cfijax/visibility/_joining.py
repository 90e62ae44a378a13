"""The windows of consecutive stretches, made into those of the whole span."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array, lax

from cfijax.numerics._checks import array_module, is_traced
from cfijax.numerics._status import Status
from cfijax.visibility._stretch import Found


def joined(pieces: Found, steps: int, capacity: int | None) -> Found:
    """Stretches of `steps`, on the first axis, as one. Without a `capacity` there is room for every window."""
    xp, starts = array_module(pieces), steps * np.arange(len(pieces.status))
    ending = xp.where(
        (pieces.status != Status.OK).any(0), (pieces.status != Status.OK).argmax(0), len(starts) - 1
    )
    status, searched = (
        xp.take_along_axis(part, ending[None], 0)[0] for part in (pieces.status, pieces.searched)
    )
    starts = starts.reshape(-1, *(1,) * (pieces.times.ndim - 1))
    times = xp.where(starts <= steps * ending[..., None, None], starts + pieces.times, np.nan)
    ends = np.array([-1, 1, *(0,) * (times.shape[-2] - 2)])[:, None]

    def in_a_row(part: Array) -> Array:
        return xp.moveaxis(part, 0, -2).reshape(*part.shape[1:-1], -1)

    times, scores, readings = jax.tree.map(in_a_row, (times, pieces.scores + ends * starts, pieces.readings))
    chosen, exists = _best_pieces(times, scores)
    times, scores, readings = jax.tree.map(
        lambda part: xp.where(exists, xp.take_along_axis(part, chosen, -1), np.nan), (times, scores, readings)
    )
    found = Found(times, scores, readings, steps * ending + searched, status)
    return trimmed(found) if capacity is None else _capped(found, capacity)


def _best_pieces(times: Array, scores: Array) -> tuple[Array, Array]:
    """For each mark of each whole window, which piece holds it; and whether there is such a window."""
    xp, (begin, end) = array_module(times), (times[..., 0, :], times[..., 1, :])
    end = xp.where(xp.isnan(end), -np.inf, end)
    reached = (
        lax.cummax(lax.stop_gradient(end), end.ndim - 1) if is_traced(end) else np.maximum.accumulate(end, -1)
    )
    opens = begin > xp.concatenate([xp.full_like(end[..., :1], -np.inf), reached[..., :-1]], -1)
    window = xp.where(xp.isnan(begin), begin.shape[-1] + 1, xp.cumsum(opens, -1))[..., None, :]
    order = xp.lexsort((-scores, xp.broadcast_to(window, scores.shape)), axis=-1)
    ranked = xp.sort(window, axis=-1)
    leads = (xp.diff(ranked, axis=-1, prepend=0) > 0) & (ranked <= begin.shape[-1])
    first = xp.argsort(~leads, axis=-1, stable=True)
    return xp.take_along_axis(order, first, -1), xp.take_along_axis(leads, first, -1)


def _capped(found: Found, capacity: int) -> Found:
    """The first windows. If there are more, the search ends where the next one starts."""
    xp, next_start = array_module(found), _resized(found, capacity + 1).times[..., 0, -1]
    fits = xp.isnan(next_start)
    return _resized(found, capacity)._replace(
        searched=xp.where(fits, found.searched, next_start),
        status=xp.where(fits, found.status, Status.OVERFLOW),
    )


def trimmed(found: Found) -> Found:
    """Without the columns that hold no window, except for one."""
    return _resized(found, int(np.isfinite(found.times).sum(-1).max(initial=1)))


def stacked(parts: list[Found], stack: Callable[[Any], np.ndarray]) -> Found:
    """Results of different widths, put together by `stack`."""
    width = max(part.times.shape[-1] for part in parts)
    return jax.tree.map(lambda *leaves: stack(leaves), *(_resized(part, width) for part in parts))


def widened(part: Array, width: int) -> Array:
    """An array whose last axis is cut, or filled up with NaN, to `width`."""
    if (lacking := width - part.shape[-1]) <= 0:
        return part[..., :width]
    return array_module(part).concatenate([part, np.full((*part.shape[:-1], lacking), np.nan)], -1)


def _resized(found: Found, width: int) -> Found:
    if found.times.shape[-1] == width:
        return found
    times, scores, readings = jax.tree.map(lambda part: widened(part, width), found[:3])
    return found._replace(times=times, scores=scores, readings=readings)
