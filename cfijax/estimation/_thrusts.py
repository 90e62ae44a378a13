"""Manoeuvres, found from the accelerations in a series of positions that the forces do not explain."""

from collections.abc import Iterator

import numpy as np

from cfijax.forces import Burn, ForceModel, Impulse
from cfijax.forces._force import local_axes
from cfijax.frames import State, frame_rotation
from cfijax.time import Earth, Epoch

# A thrust stands out from the usual unexplained acceleration by this factor, and is at least this [m/s2].
_CONTRAST = 10.0
_WEAKEST = 2e-6


def find_manoeuvres(states: State, forces: ForceModel, earth: Earth | None) -> list[Impulse | Burn]:
    """The manoeuvres in states of rising time, the largest first, with rough values to start a fit from.

    One that lies between two states is an impulse. The first two and the last two states are not searched.
    Only the positions are used, so `forces` must not depend on the velocity.
    """
    if states.shape[0] < 8:
        return []
    turn = frame_rotation(states.epoch, states.frame, "GCRF", earth=earth)
    seconds, position = (
        np.asarray(states.epoch - states.epoch[0]),
        np.einsum("tij,tj->ti", turn, states.position),
    )
    states = State(position, np.zeros_like(position), states.epoch, "GCRF")
    pull = np.asarray(forces.acceleration(states, earth=earth))
    # A wrong position, or a jump between two solutions, gives kicks that cancel. It may hide a thrust.
    wrong = [
        rows[1 + np.linalg.norm(kicks, axis=-1).argmax()]
        for rows, kicks in _surges(seconds, position, pull)
        if _cancel(kicks)
    ]
    seconds, position, pull = (np.delete(part, wrong, axis=0) for part in (seconds, position, pull))
    found = [
        _manoeuvre(states.epoch[0], seconds[rows], kicks)
        for rows, kicks in _surges(seconds, position, pull)
        if not _cancel(kicks)
    ]
    return sorted(found, key=lambda one: -np.linalg.norm(one.delta_v))


def _surges(
    seconds: np.ndarray, position: np.ndarray, pull: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each run of unexplained changes of velocity, on the orbit's axes, and its rows with one more at each end."""
    surplus, doubt = _unexplained(seconds, position, pull)
    axes = np.asarray(local_axes(position[2:-2], position[3:-1] - position[1:-3]))
    kicks = np.einsum("tij,tj->ti", axes, surplus) * (seconds[3:-1] - seconds[1:-3])[:, None] / 2
    size = np.linalg.norm(surplus, axis=-1)
    strong = size > max(_CONTRAST * np.median(size), _WEAKEST) + doubt
    for first, end in np.flatnonzero(np.diff(strong, prepend=False, append=False)).reshape(-1, 2):
        yield np.arange(first + 1, end + 3), kicks[first:end]


def _cancel(kicks: np.ndarray) -> bool:
    return bool(np.linalg.norm(kicks.sum(axis=0)) < np.linalg.norm(kicks, axis=-1).sum() / 2)


def _unexplained(
    seconds: np.ndarray, position: np.ndarray, pull: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The second difference of the positions, less that which the accelerations `pull` give, and its error.

    That difference is the mean acceleration under a hat from the state before to the state after. The error is
    judged by how far a parabola through three accelerations falls short of a quartic through five.
    """
    around = np.arange(len(seconds) - 4)[:, None] + np.arange(5)
    scale = (seconds[3:-1] - seconds[1:-3])[:, None] / 2
    offsets = (seconds[around] - seconds[2:-2, None]) / scale
    early, late, powers = offsets[:, 1:2], offsets[:, 3:4], np.arange(5)
    moments = (late ** (powers + 1) - early ** (powers + 1)) / ((powers + 1) * (powers + 2))

    def mean_pull(nodes: slice) -> np.ndarray:
        count = len(powers[nodes])
        vandermonde = offsets[:, None, nodes] ** powers[:count, None]
        return (np.linalg.solve(vandermonde, moments[:, :count, None]) * pull[around[:, nodes]]).sum(axis=1)

    slopes = np.diff(position, axis=0) / np.diff(seconds)[:, None]
    fine, coarse = mean_pull(slice(5)), mean_pull(slice(1, 4))
    return np.diff(slopes, axis=0)[1:-1] / scale - fine, np.linalg.norm(fine - coarse, axis=-1)


def _manoeuvre(origin: Epoch, seconds: np.ndarray, kicks: np.ndarray) -> Impulse | Burn:
    """The thrust with the sum, the centre and the spread of the `kicks`. `seconds` has one more at each end."""
    total, inner = kicks.sum(axis=0), seconds[1:-1]
    weights = kicks @ total / (total @ total)
    centre = np.clip(weights @ inner, inner[0], inner[-1])
    if len(kicks) <= 2:
        return Impulse(origin + centre, total)
    # The hats themselves spread a kick, by a sixth of the squared interval.
    variance = weights @ (inner - centre) ** 2 - np.diff(seconds).mean() ** 2 / 6
    duration = np.clip(np.sqrt(12 * max(variance, 0.0)), np.diff(seconds).min() / 2, seconds[-1] - seconds[0])
    return Burn(origin + (centre - duration / 2), duration, total)
