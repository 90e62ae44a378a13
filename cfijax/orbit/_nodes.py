"""The search for the ascending nodes of any orbit, on the Earth-fixed equator (conventions 7.1.6)."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from cfijax.numerics._constants import EARTH_MU
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._trig import arctan2, wrap, wrap_signed
from cfijax.numerics._vectors import cross, dot, unit
from cfijax.orbit._earth_fixed import earth_fixed_from_mean, mean_from_earth_fixed, spin_velocity
from cfijax.orbit._elements import keplerian_from_cartesian
from cfijax.orbit._liu_alford import circular_from_keplerian
from cfijax.orbit._mean_kepler import NODE_TOLERANCE, phase_since_node, seconds_to_node
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._revolution import Revolution
from cfijax.orbit._tle import TleOrbit
from cfijax.orbit._tle_history import TleHistory
from cfijax.orbit._tle_labels import LABELS
from cfijax.time import Earth, Epoch

_STEPS = 7
# A state this close [s] to a node is carried to it along its velocity.
_CLOSE = 1e-3
# An orbit whose pole is this close [rad] to the Earth's has no node to speak of.
_EQUATORIAL = 1e-5
# Most element sets are dated at a node, give or take less than this [s], and count the revolution that it starts.
_TLE_LEAD = 5.0
_STAND_IN = np.array([7e6, 0.0, 0.0]), np.array([0.0, 0.0, 7.5e3])


def revolution_around(orbit: Orbit, epoch: Epoch, earth: Earth) -> Revolution:
    """The revolution of one orbit in which each epoch `(T,)` lies, with its number if the orbit knows any."""
    known = known_numbers(orbit)
    if known is None:
        return _between_nodes(orbit, epoch, earth)
    epochs, numbers = known
    index = _nearest(epochs - epochs[0], epoch - epochs[0])
    both = _between_nodes(orbit, jax.tree.map(lambda *pair: jnp.stack(pair), epoch, epochs[index]), earth)
    here, there = (jax.tree.map(lambda leaf, row=row: leaf[row], both) for row in (0, 1))
    # Averaging the two frequencies allows for a steady decay in between.
    turns = jnp.round((here.anx - there.anx) * (1 / here.period + 1 / there.period) / 2)
    return here._replace(number=jnp.where(there.status == Status.OK, numbers[index] + turns, jnp.nan))


def known_numbers(orbit: Orbit) -> tuple[Epoch, Array] | None:
    """Epochs at which the absolute orbit is known, and those numbers. Element sets have them as labels."""
    sets = orbit.sets if isinstance(orbit, TleHistory) else orbit
    if not isinstance(sets, TleOrbit):
        return orbit._known_numbers()
    numbers = sets._labels[..., list(LABELS).index("revolution")].reshape(-1)
    return sets.epoch.reshape(-1) + _TLE_LEAD, jnp.unwrap(numbers.astype(float), period=1e5)


def epoch_near_number(orbit: Orbit, number: Array) -> Epoch:
    """The epoch, of those whose number an orbit knows, that is nearest to each of these orbits."""
    epochs, numbers = known_numbers(orbit) or ()
    return epochs[_nearest(lax.cummax(numbers), number)]


def clipped(epoch: Epoch, orbit: Orbit) -> Epoch:
    """The epochs, moved into the span of the orbit."""
    if orbit.span is None:
        return epoch
    first, last = orbit.span
    return epoch + jnp.clip(0.0, first - epoch, last - epoch)


def _nearest(rising: Array, values: Array) -> Array:
    return (
        jnp.searchsorted((rising[1:] + rising[:-1]) / 2, values)
        if len(rising) > 1
        else jnp.zeros(values.shape, int)
    )


def _between_nodes(orbit: Orbit, epoch: Epoch, earth: Earth) -> Revolution:
    epoch = epoch[..., None].broadcast_to((*epoch.shape, 2))
    base, delay, status = _approach(*lax.stop_gradient((orbit, epoch, earth)))
    base, delay = lax.stop_gradient(epoch) + base, delay - base
    position, velocity, _ = _motion(orbit, base, earth)
    far = abs(delay) > _CLOSE
    # This last Newton step carries the derivatives of the implicit function.
    step = -position[..., 2] / jnp.where(far | (velocity[..., 2] == 0), 1.0, velocity[..., 2])
    node = position + step[..., None] * velocity
    if orbit.span is None:
        status = status_where((status != Status.OK, status), (far, Status.NOT_CONVERGED))
    else:
        mean = mean_from_earth_fixed(position, velocity)
        beyond = seconds_to_node(mean, delay)
        step = jnp.where(far, beyond, step)
        node = jnp.where(far[..., None], earth_fixed_from_mean(mean, beyond)[0], node)
    times, longitudes = base + step, jnp.degrees(arctan2(node[..., 1], node[..., 0]))
    status = status.max(axis=-1)
    return Revolution(
        number=jnp.full(status.shape, jnp.nan),
        anx=times[..., 0],
        period=fill_failed(status, times[..., 1] - times[..., 0], 1.0),
        longitude=longitudes[..., 0],
        advance=wrap(longitudes[..., 0] - longitudes[..., 1], 360.0),
        extrapolated=far,
        status=status,
    )


def _approach(orbit: Orbit, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
    """Seconds from the epochs `(..., 2)` to the covered states nearest their last and next nodes, and to those.

    Each step jumps to the node of the osculating ellipse, which converges at any eccentricity.
    """

    def step(index: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        base, delay, status = carry
        trial = jnp.where(index == 0, 0.0, clipped(epoch + delay, orbit) - epoch)
        position, velocity, outcome = _motion(orbit, epoch + trial, earth)
        osculating = circular_from_keplerian(
            keplerian_from_cartesian(position, velocity + spin_velocity(position))
        )
        rate, phase = jnp.sqrt(EARTH_MU / osculating.a**3), phase_since_node(osculating)
        first = (
            np.array([0.0, math.tau]) - wrap(phase + rate * NODE_TOLERANCE, math.tau) + rate * NODE_TOLERANCE
        )
        jump = jnp.where(index == 0, first, -wrap_signed(phase + rate * (delay - trial), math.tau)) / rate
        covered = outcome == Status.OK
        return (
            jnp.where(covered, trial, base),
            jnp.where(covered, delay + jump, delay),
            jnp.where(index == 0, outcome, status),
        )

    zero = jnp.zeros(epoch.shape)
    return lax.fori_loop(0, _STEPS, step, (zero, zero, zero.astype(jnp.int32)))


def _motion(orbit: Orbit, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
    """Earth-fixed position, velocity and status, with a harmless stand-in wherever there is no node to find."""
    state = orbit.state(epoch, earth=earth)
    r, v = lax.stop_gradient((state.position, state.velocity + spin_velocity(state.position)))
    pole = unit(cross(r, v))
    status = status_where(
        (state.status != Status.OK, state.status),
        (dot(v, v) ** 2 * dot(r, r) >= 4 * EARTH_MU**2, Status.INVALID_ELEMENTS),
        (pole[..., 0] ** 2 + pole[..., 1] ** 2 < _EQUATORIAL**2, Status.DEGENERATE),
    )
    return (
        fill_failed(status, state.position, _STAND_IN[0]),
        fill_failed(status, state.velocity, _STAND_IN[1]),
        status,
    )
