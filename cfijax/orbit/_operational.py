"""Our equivalent of Envisat's operational mode (missions 6.1), whose equations ESA does not publish."""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax._errors import RangeError
from cfijax.forces import Drag, ForceModel
from cfijax.frames import State
from cfijax.numerics._checks import as_count, as_instance, is_traced
from cfijax.numerics._constants import DAY
from cfijax.numerics._interpolation import lagrange_weights, stencil
from cfijax.numerics._rotations import matrix_from_rows, rotate
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._trig import sincos, wrap, wrap_signed
from cfijax.numerics._vectors import cross, unit
from cfijax.orbit import _liu_alford as theory
from cfijax.orbit._earth_fixed import SIDEREAL_RATE, Motion, earth_fixed_from_mean, mean_from_earth_fixed
from cfijax.orbit._liu_alford import Circular
from cfijax.orbit._mean_kepler import NODE_TOLERANCE, guess_of_last_node, seconds_to_node
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._propagate import propagate
from cfijax.orbit._refinement import each_at_own_epochs
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth

# The table's columns and rows, and how many of each serve a point.
_LONGITUDES, _LATITUDES, _NODES = 96, 96, 6
_STEPS = 100
_LARGEST_ECCENTRICITY = 0.05
_SMALLEST_SINE = 0.02


class _Revolution(NamedTuple):
    """Seconds from the orbit's epoch to a true ascending node, and the Earth-fixed mean elements there."""

    start: Array
    elements: Circular


class OperationalOrbit(Orbit):
    """The mean Keplerian orbit, corrected for the geoid, drag, the Sun and the Moon. `from_state` makes one.

    `corrections` holds radial, along-track and cross-track changes of position [m] and of velocity [m/s], as
    `(96, 97, 2, 3)`: by the longitude of the node, and by the true latitude from 0 to 360 deg. Each revolution
    starts from the corrected end of the last.
    """

    epoch: Epoch
    corrections: Array
    _revolutions: _Revolution

    @staticmethod
    def from_state(
        state: State, *, forces: ForceModel | None = None, revolutions: int = 512, earth: Earth | None = None
    ) -> "OperationalOrbit":
        """The orbit through a state, from the true ascending node before it, for so many `revolutions`.

        The corrections are calibrated against `propagate` under `forces`, which takes some seconds. The default
        is degree 36, the Sun, the Moon, and drag on 0.01 m2/kg at medium solar activity.
        """
        state, count = (
            as_instance(state, "state", State).to("EF", earth=earth),
            as_count(revolutions, "revolutions", 1),
        )
        if state.shape:
            batch = jax.vmap(
                lambda one: OperationalOrbit.from_state(
                    one, forces=forces, revolutions=count, earth=earth
                )._with_earth(None)
            )
            return batch(state.broadcast())._with_earth(earth)
        motion = state.position, state.velocity
        first = _revolution_through(motion, np.array(np.nan))
        _refuse_unsuited(first.elements)
        forces = forces or ForceModel(36, mass=1000.0, drag=Drag(10.0, f107=140.0, ap=15.0))
        table = _calibrated(first.elements, state.epoch + first.start, forces, as_earth(earth))
        # Taking the correction off the state moves its node, and so changes the correction, but only a little.
        for _ in range(2):
            first = _revolution_through(_uncorrected(motion, first, table), first.start)
        return OperationalOrbit(earth, state.epoch, table, _chained(first, table, count))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.epoch.shape

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        starts = self._revolutions.start
        return self.epoch + starts[..., 0], self.epoch + jnp.nanmax(starts, axis=-1)

    @property
    def _frame(self) -> str:
        return "EF"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        starts, seconds = self._revolutions.start, epoch - self.epoch
        covered = (seconds >= starts[0] - NODE_TOLERANCE) & (seconds <= jnp.nanmax(starts) + NODE_TOLERANCE)
        status = status_where((~covered, Status.OUT_OF_RANGE))
        seconds = fill_failed(status, seconds, 0.0)
        index = jnp.maximum(jnp.searchsorted(starts, seconds) - 1, 0)
        start, elements = jax.tree.map(lambda leaf: leaf[index], self._revolutions)
        return *_corrected(elements, seconds - start, self.corrections), status


def _refuse_unsuited(elements: Circular) -> None:
    if is_traced(elements):
        return
    if (
        not np.hypot(elements.ex, elements.ey) <= _LARGEST_ECCENTRICITY
        or np.sin(elements.inclination) < _SMALLEST_SINE
    ):
        raise RangeError(
            f"the operational mode needs an eccentricity of at most {_LARGEST_ECCENTRICITY} and a plane that is "
            "not the equator's; use the numerical propagator"
        )


@jax.jit
def _revolution_through(motion: Motion, near: ArrayLike) -> _Revolution:
    """The node of the simulation mode through a motion: about `near` [s] later, or for NaN the last one."""
    mean = mean_from_earth_fixed(*motion)
    start = seconds_to_node(mean, jnp.where(jnp.isnan(near), guess_of_last_node(mean), near))
    there = theory.advanced(mean, start)
    return _Revolution(
        start,
        there._replace(
            node=there.node - SIDEREAL_RATE * start, latitude=wrap_signed(there.latitude, math.tau)
        ),
    )


def _calibrated(elements: Circular, anx: Epoch, forces: ForceModel, earth: Earth) -> Array:
    starts, seconds = _trial_nodes(elements, anx)
    orbits = propagate(starts, forces, step=1.01 * seconds[-1] / _STEPS, steps=_STEPS, earth=earth)
    precise = each_at_own_epochs(orbits._with_earth(None), starts.epoch[:, None] + seconds, earth)
    return _differences(elements, seconds, precise)


@jax.jit
def _trial_nodes(elements: Circular, anx: Epoch) -> tuple[State, Array]:
    """The same node at every longitude of the table, and the seconds from it to each true latitude.

    Each is dated for when the Earth brings its longitude under the node, which keeps the plane's local time.
    """
    trials = _at_every_longitude(elements)
    epochs = anx + DAY * wrap_signed((elements.node - trials.node) / math.tau, 1.0)
    latitude = theory.true_latitude(elements) + np.linspace(0, math.tau, _LATITUDES + 1)
    sine, cosine = sincos(latitude)
    ex, ey = elements.ex * cosine + elements.ey * sine, elements.ey * cosine - elements.ex * sine
    mean_latitude = latitude + theory.mean_latitude_of_node(ex, ey)
    seconds = (mean_latitude - mean_latitude[0]) / theory.secular_rates(elements).latitude
    return State(*earth_fixed_from_mean(trials, jnp.zeros(())), epochs, "EF"), seconds


def _at_every_longitude(elements: Circular) -> Circular:
    return elements._replace(node=jnp.arange(_LONGITUDES) * math.tau / _LONGITUDES)


@jax.jit
def _differences(elements: Circular, seconds: Array, precise: State) -> Array:
    trials = _at_every_longitude(elements)
    position, velocity = earth_fixed_from_mean(trials._replace(node=trials.node[:, None]), seconds)
    changes = jnp.stack([precise.position - position, precise.velocity - velocity], axis=-2)
    return rotate(_track_axes(position, velocity)[..., None, :, :], changes)


def _track_axes(position: Array, velocity: Array) -> Array:
    radial, across = unit(position), unit(cross(position, velocity))
    return matrix_from_rows(radial, cross(across, radial), across)


def _with_correction(elements: Circular, seconds: Array, table: Array) -> tuple[Motion, Motion]:
    """The simulation mode `seconds (T,)` after a node, and its correction."""
    later = elements._replace(latitude=elements.latitude + theory.secular_rates(elements).latitude * seconds)
    row = (theory.true_latitude(later) - theory.true_latitude(elements)) * _LATITUDES / math.tau
    column = jnp.broadcast_to(wrap(elements.node / math.tau, 1.0) * _LONGITUDES, row.shape)
    rows, used = stencil(jnp.floor(row).astype(int), jnp.asarray(0), jnp.asarray(_LATITUDES), _NODES)
    columns = jnp.floor(column).astype(int) + jnp.arange(1 - _NODES // 2, 1 + _NODES // 2)[:, None]
    weights = lagrange_weights(columns - column, used)[:, None] * lagrange_weights(rows - row, used)
    change = jnp.einsum("abt,abtkx->ktx", weights, table[columns[:, None] % _LONGITUDES, rows])
    motion = earth_fixed_from_mean(elements, seconds)
    position, velocity = rotate(_track_axes(*motion).mT, change)
    return motion, (position, velocity)


def _corrected(elements: Circular, seconds: Array, table: Array) -> Motion:
    return jax.tree.map(jnp.add, *_with_correction(elements, seconds, table))


@jax.jit
def _uncorrected(motion: Motion, revolution: _Revolution, table: Array) -> Motion:
    _, change = _with_correction(revolution.elements, -revolution.start[None], table)
    return motion[0] - change[0][0], motion[1] - change[1][0]


@functools.partial(jax.jit, static_argnums=2)
def _chained(first: _Revolution, table: Array, count: int) -> _Revolution:
    """The first node and `count` more. They are NaN after the orbit has come down."""

    def step(last: _Revolution, _: Array) -> tuple[_Revolution, _Revolution]:
        period = theory.nodal_period(last.elements)
        position, velocity = _corrected(last.elements, period[None], table)
        delay, elements = _revolution_through((position[0], velocity[0]), jnp.zeros(()))
        start = jnp.where(elements.a > theory.RADIUS + 100e3, last.start + period + delay, jnp.nan)
        return _Revolution(start, elements), last

    return lax.scan(step, first, None, count + 1)[1]
