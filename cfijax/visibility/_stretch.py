"""The event finder, on one stretch of samples. Time is counted in steps from the first of them.

1. A step is cleared if the signals cannot travel far enough in it to reach the boundary and return.
2. The others are cut into cells. A cell is kept if the margin changes sign in it, or turns back towards zero.
3. The turning point splits such a cell in two, which brackets a window or a gap of any length.
4. Each bracket is halved down to its event, which takes its derivatives from the implicit function.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._fusion import once
from cfijax.numerics._roots import implicit_root, with_rate
from cfijax.numerics._status import Status, status_where
from cfijax.visibility._condition import Condition, Signals
from cfijax.visibility._curve import NODES, Samples, bisect

_STEPS_AT_A_TIME = 16
# From a cell of 15 s this leaves half a microsecond, or 3 mm of an orbit.
_HALVINGS = 24
# A peak this close [steps] to the end of its window is at the end.
_AT_THE_END = 1e-6


class Found(NamedTuple):
    """Windows, with a mark for the start, the stop and each peak: arrays `(..., marks, windows)`.

    `times` are NaN past the last window. Of two marks, the one with the higher score stands for both when
    windows are joined. Nothing is known after the time `searched`, and `status` says why.
    """

    times: Array
    scores: Array
    readings: tuple[Array, ...]
    searched: Array
    status: Array


def scan_stretch(signals: Signals, statuses: Array, condition: Condition, capacity: int) -> Found:
    """The first `capacity` windows, up to the first sample whose status is a failure."""
    good, failure = _leading_good(statuses)
    last = jnp.where(good < NODES, 0, good - 1)
    samples = Samples.up_to(signals, last)
    low, high, total, crowded = _brackets(*lax.stop_gradient((samples, condition)), capacity)
    times, at_ends = _events(samples, condition, low, high)
    exists = 2 * jnp.arange(capacity) + 1 < total
    begin, end = times.reshape(2, capacity)
    peaks = [_peaks(samples, condition, begin, end, exists)] if condition.peaks else []
    marks = jax.tree.map(lambda *parts: jnp.concatenate(parts, -1), (times, at_ends), *[p[:2] for p in peaks])
    overflow = crowded | (total > 2 * capacity)
    return Found(
        jnp.where(exists, marks[0].reshape(-1, capacity), jnp.nan),
        lax.stop_gradient(jnp.concatenate([-begin, end, *(peak[2] for peak in peaks)]).reshape(-1, capacity)),
        tuple(reading.reshape(-1, capacity) for reading in condition.readings(marks[1])),
        jnp.where(overflow, lax.stop_gradient(jnp.where(exists, end, 0.0).max()), last),
        status_where((overflow, Status.OVERFLOW), (True, failure)),
    )


def _leading_good(statuses: Array) -> tuple[Array, Array]:
    """How many samples come before the first failure, and that failure."""
    count = len(statuses)
    good = jnp.where(statuses != Status.OK, jnp.arange(count), count).min()
    return good, statuses[jnp.minimum(good, count - 1)]


def _places(running: Array, numbers: Array) -> Array:
    """Where the flags with these numbers are, given the running count of flags."""
    return jnp.minimum(jnp.searchsorted(running, numbers + 1), len(running) - 1)


def _kept_cells(samples: Samples, condition: Condition, margins: Array, room: int) -> tuple[Array, Array]:
    """Stages 1 and 2. A cell is coded as 4 times its number, plus 2 and 1 if its left and right are inside."""
    cells, reach, inside = condition.cells, samples.travel(), margins > 0
    clearance = condition.clearance(samples.signals, margins)
    doubtful = (inside[:-1] != inside[1:]) | (clearance[:-1] + clearance[1:] < reach)
    running = jnp.cumsum(doubtful & (jnp.arange(len(reach)) < samples.last), dtype=jnp.int32)

    def cut(carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        done, codes, count = carry
        numbers = done + jnp.arange(_STEPS_AT_A_TIME)
        steps = _places(running, numbers)
        curve, times = samples.around(steps), steps + jnp.arange(cells + 1)[:, None] / cells
        margin, slope = once(with_rate(curve.through(condition.margin), times))
        # Neighbouring steps must agree on the sample that they share, whatever the rounding.
        within = (margin > 0).at[0].set(inside[steps]).at[-1].set(inside[steps + 1])
        closing = jnp.where(within, slope < 0, slope > 0)
        clear = condition.clearance(curve(times), margin.ravel()).reshape(times.shape)
        turns = closing[:-1] & ~closing[1:] & (clear[:-1] + clear[1:] < reach[steps] / cells)
        kept = (((within[:-1] != within[1:]) | turns) & (numbers < running[-1])).T.ravel()
        code = 4 * (cells * steps + jnp.arange(cells)[:, None]) + 2 * within[:-1] + within[1:]
        slots = jnp.where(kept, count + jnp.cumsum(kept) - 1, room)
        return done + _STEPS_AT_A_TIME, codes.at[slots].set(code.T.ravel(), mode="drop"), count + kept.sum()

    start = jnp.zeros((), int), jnp.zeros(room, int), jnp.zeros((), int)
    return lax.while_loop(lambda carry: carry[0] < running[-1], cut, start)[1:]


def _brackets(samples: Samples, condition: Condition, capacity: int) -> tuple[Array, Array, Array, Array]:
    """Stage 3: the brackets of all starts and then of all stops, their count, and whether cells were lost."""
    margins, last, room = condition.margin(samples.signals), samples.last, 2 * capacity + 8
    (codes, count), inside = _kept_cells(samples, condition, margins, room), (margins > 0) & (last > 0)
    cell, left, right = codes // 4, codes // 2 % 2 == 1, codes % 2 == 1
    low, high = cell / condition.cells, (cell + 1) / condition.cells
    margin = samples.around(cell // condition.cells).through(condition.margin)
    turn = bisect(lambda time: (with_rate(margin, time)[1] < 0) == left, low, high, _HALVINGS)
    turns = (left == right) & (jnp.arange(room) < count)
    turn, middle = jnp.where(turns, turn, high), jnp.where(turns, margin(turn) > 0, right)

    def in_order(first: Array, early: Array, late: Array, final: Array) -> Array:
        return jnp.concatenate([first[None], jnp.stack([early, late], axis=-1).ravel(), final[None]])

    # The ends of the stretch are brackets without width.
    running = jnp.cumsum(in_order(inside[0], left != middle, middle != right, inside[last] & (count <= room)))
    chosen = _places(running, jnp.arange(2 * capacity).reshape(capacity, 2).T.ravel())
    lows, highs = in_order(0 * last, low, turn, last), in_order(0 * last, turn, high, last)
    return lows[chosen], highs[chosen], running[-1], count > room


def _events(samples: Samples, condition: Condition, low: Array, high: Array) -> tuple[Array, Signals]:
    """Stage 4: the times of the starts and the stops, and the signals there."""
    curve, is_stop = samples.around(low.astype(int)), jnp.arange(len(low)) >= len(low) // 2
    still, rule = lax.stop_gradient((curve, condition))
    time = bisect(lambda time: (rule.margin(still(time)) > 0) == is_stop, low, high, _HALVINGS)
    time = implicit_root(lambda time: jnp.where(low == high, time, condition.margin(curve(time))), time)
    return time, curve(time)


def _peaks(
    samples: Samples, condition: Condition, begin: Array, end: Array, exists: Array
) -> tuple[Array, Signals, Array]:
    """When each score is highest in each window, the signals there, and that score."""
    kind = np.repeat(np.arange(condition.peaks), len(begin))
    begin, end, exists = (jnp.tile(part, condition.peaks) for part in (begin, end, exists))
    early, late, values = lax.stop_gradient((begin, end, jnp.stack(condition.scores(samples.signals))))
    first, final = early.astype(int), jnp.where(exists, jnp.ceil(late), 0).astype(int)

    def better(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        node, best = carry
        return node + 1, jnp.where((node <= final) & (values[kind, node] > values[kind, best]), node, best)

    # The samples just outside the window take part, to stand for its ends.
    _, node = lax.while_loop(lambda carry: (carry[0] <= final).any(), better, (first + 1, first))
    curve = samples.around(node)

    def score(time: Array) -> Array:
        return lax.select_n(kind, *condition.scores(curve(time)))

    low, high = jnp.clip(node - 1, early, late), jnp.clip(node + 1, early, late)
    top = bisect(lambda time: lax.stop_gradient(with_rate(score, time)[1]) > 0, low, high, _HALVINGS)
    at_begin, at_end = top - early < _AT_THE_END, late - top < _AT_THE_END
    top = implicit_root(lambda time: jnp.where(at_begin | at_end, time, with_rate(score, time)[1]), top)
    top = jnp.where(at_begin, begin, jnp.where(at_end, end, top))
    return top, curve(top), score(top)
