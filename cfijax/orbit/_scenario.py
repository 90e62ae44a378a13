"""The reference orbit of a scenario: a repeat cycle, or several in turn (conventions 6.2.1)."""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.frames._graph import orientation
from cfijax.numerics._checks import array_module, as_finite, as_instance, broadcast_shapes, is_traced
from cfijax.numerics._constants import DAY
from cfijax.numerics._pytree import static
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._trig import wrap, wrap_signed
from cfijax.orbit import _liu_alford as theory
from cfijax.orbit import _missions
from cfijax.orbit._design import OrbitDesign, as_whole, design_orbit
from cfijax.orbit._earth_fixed import blended
from cfijax.orbit._elements import Keplerian
from cfijax.orbit._liu_alford import Circular, keplerian_from_circular
from cfijax.orbit._mean_kepler import NODE_TOLERANCE
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._revolution import Revolution, relative_from_longitude
from cfijax.time import Correlation, Earth, Epoch
from cfijax.time._earth import as_earth

# By this much [s] a node's UT1 plus its longitude is ahead of its MLST: the mean Sun's lead on Newcomb's
# sidereal angle at the start of 2000, which ESA's scenarios keep for all dates.
_MLST_LAG = 1.272398
LAST_DAY = 2921939.0


class OrbitChanges(NamedTuple):
    """The records of a scenario, each field with one value for each. `mlst` is in hours, its drift in s/day.

    `epoch` only picks the day of the node: its time of day follows from `mlst` and `anx_longitude` [deg].
    """

    epoch: Epoch
    absolute_orbit: Any
    relative_orbit: Any
    cycle: Any
    phase: Any
    repeat_cycle: Any
    cycle_length: Any
    anx_longitude: Any
    mlst: Any
    mlst_drift: Any


class ScenarioOrbit(Orbit):
    """An orbit that keeps its repeat cycle for ever, or until the next of its `changes`.

    Every node has the mean elements of its change's `design`, and the mean Keplerian theory leads from node to
    node. A `mission` sets the eccentricity and is checked against its limits. The nodes keep time in UT1, by
    `correlation`, or else by that of `earth`, or else with UT1 equal to UTC at each change, as ESA's files have it.
    """

    changes: OrbitChanges
    design: OrbitDesign
    correlation: Correlation
    mission: str = static()

    def __init__(
        self,
        changes: OrbitChanges,
        *,
        design: OrbitDesign | None = None,
        correlation: Correlation | None = None,
        mission: str = "",
        earth: Earth | None = None,
    ) -> None:
        changes, nominal = _as_changes(changes), _missions.mission(mission) if mission else None
        if design is None:
            cycles = changes.repeat_cycle, changes.cycle_length
            design = design_orbit(
                *cycles, mlst_drift=changes.mlst_drift, eccentricity=nominal and nominal.eccentricity
            )  # type: ignore[arg-type]
        design = jax.tree.map(lambda leaf: jnp.broadcast_to(leaf, changes.epoch.shape).astype(float), design)
        correlation = correlation or as_earth(earth).correlation or _ut1_as_utc(changes.epoch)
        self._set(
            changes=changes,
            design=design,
            correlation=correlation,
            mission=nominal.name if nominal else "",
            earth=earth,
        )
        if not is_traced(self):
            starts = self.anx_of_changes
            if (np.asarray(starts[1:] - starts[:-1]) <= 0).any():
                raise InputError("the ANX times of the orbit changes must rise")
            if nominal:
                _missions.check_limits(
                    _osculating_at_nodes(self.design), nominal.name, nominal.tight, nominal.loose
                )

    @staticmethod
    def from_design(
        design: OrbitDesign,
        start: Epoch,
        *,
        mlst: ArrayLike,
        anx_longitude: ArrayLike = 0.0,
        absolute_orbit: int = 1,
        mission: str = "",
        earth: Earth | None = None,
    ) -> "ScenarioOrbit":
        """The scenario that starts at the first node after `start` with this `mlst` [h] and longitude [deg]."""
        if (
            np.shape(as_instance(design, "design", OrbitDesign).status)
            or as_instance(start, "start", Epoch).shape
        ):
            raise InputError("a scenario starts from one design and one epoch, not from arrays")
        longitude = wrap(as_finite(anx_longitude, "anx_longitude"), 360.0)
        relative = _first_relative_orbit(longitude, design)
        cycles = design.repeat_cycle, design.cycle_length
        changes = OrbitChanges(
            start + DAY / 2, absolute_orbit, relative, 1, 1, *cycles, longitude, mlst, design.mlst_drift
        )
        return ScenarioOrbit(changes, design=design, mission=mission, earth=earth)

    @property
    def shape(self) -> tuple[int, ...]:
        return ()

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        return self.anx_of_changes[0], Epoch(LAST_DAY)

    @property
    def anx_of_changes(self) -> Epoch:
        """The ANX time of each change."""
        return _anx_of_changes(self)

    def mean_elements(self, epoch: Epoch) -> Keplerian:
        """The mean elements in TOD, carried on from the last node. They are NaN outside the scenario."""
        return _mean_elements(self, as_instance(epoch, "epoch", Epoch), as_earth(self.earth).model)

    @property
    def _frame(self) -> str:
        return "EF"

    def _locate(self, epoch: Epoch, earth: Earth) -> tuple[Array, Array, Array]:
        change, count, seconds, status = self._place(epoch)
        ends = self._node_elements(change, jnp.stack([count, count + 1]))
        return *blended(ends, jnp.stack([seconds, seconds - self.design.nodal_period[change]])), status

    def _known_numbers(self) -> tuple[Epoch, Array]:
        return self.anx_of_changes + self.design.nodal_period / 2, self.changes.absolute_orbit

    def _place(self, epoch: Epoch) -> tuple[Array, Array, Array, Array]:
        """The change in force, the revolutions since it, the seconds since the node, and the status."""
        now, starts = self._ut1(epoch), self._starts()
        change = jnp.maximum(jnp.searchsorted(starts - starts[0], now - starts[0] + NODE_TOLERANCE) - 1, 0)
        elapsed, period = now - starts[change], self.design.nodal_period[change]
        # The last orbit before a change lasts until that change, if that is less than half a period late.
        last = jnp.append(jnp.diff(self.changes.absolute_orbit), jnp.inf)[change] - 1
        status = status_where(
            (~jnp.isfinite(period), Status.INVALID_ELEMENTS),
            (~(elapsed >= -NODE_TOLERANCE), Status.OUT_OF_RANGE),
            (elapsed > (last + 1.5) * period, Status.GAP),
        )
        elapsed = fill_failed(status, elapsed, 0.0)
        count = jnp.minimum(jnp.floor((elapsed + NODE_TOLERANCE) / period), last)
        return change, count, elapsed - count * period, status

    def _place_numbered(self, number: Array) -> tuple[Array, Array]:
        """The change that an absolute orbit belongs to, and the revolutions since it."""
        change = jnp.maximum(jnp.searchsorted(self.changes.absolute_orbit, number, side="right") - 1, 0)
        return change, number - self.changes.absolute_orbit[change]

    def _revolution(self, change: Array, count: Array, status: Array) -> Revolution:
        period, advance = (
            self.design.nodal_period[change],
            360 * (self.changes.repeat_cycle / self.changes.cycle_length)[change],
        )
        return Revolution(
            number=self.changes.absolute_orbit[change] + count,
            anx=self._from_ut1(self._starts()[change] + count * period),
            period=period,
            longitude=wrap_signed(self._node_longitude(change, count), 360.0),
            advance=advance,
            extrapolated=jnp.zeros((*count.shape, 2), bool),
            status=status,
        )

    def _node_longitude(self, change: Array, count: Array) -> Array:
        days, orbits = self.changes.repeat_cycle[change], self.changes.cycle_length[change]
        return self.changes.anx_longitude[change] - 360 * wrap(count * days / orbits, 1.0)

    def _node_elements(self, change: Array, count: Array) -> Circular:
        mean = jax.tree.map(lambda leaf: leaf[change], _elements_at_node(self.design))
        return mean._replace(node=mean.node + jnp.radians(self._node_longitude(change, count)))

    def _starts(self) -> Epoch:
        """The reading of the UT1 clock at each change's node."""
        near = self._ut1(self.changes.epoch)
        seconds = 3600 * self.changes.mlst - 240 * self.changes.anx_longitude + _MLST_LAG
        return near + wrap_signed(seconds - near.seconds, DAY)

    def _ut1(self, epoch: Epoch) -> Epoch:
        return Epoch(*epoch.days_and_seconds("UT1", earth=Earth.cfi(self.correlation)))

    def _from_ut1(self, reading: Epoch) -> Epoch:
        return Epoch.from_mjd2000(
            reading.days, reading.seconds, scale="UT1", earth=Earth.cfi(self.correlation)
        )


def _elements_at_node(design: OrbitDesign) -> Circular:
    """The mean elements of a design at a true node of longitude zero."""
    ey = jnp.where(design.argument_of_perigee > 180, -1, 1) * design.eccentricity
    zero = jnp.zeros_like(ey)
    mean = theory.at_true_node(
        Circular(design.semi_major_axis, zero, ey, jnp.radians(design.inclination), zero, zero)
    )
    return mean._replace(node=-theory.short_period_terms(mean).node)


@jax.jit
def _osculating_at_nodes(design: OrbitDesign) -> Keplerian:
    return keplerian_from_circular(theory.osculating(_elements_at_node(design)))


@jax.jit
def _anx_of_changes(orbit: ScenarioOrbit) -> Epoch:
    return orbit._from_ut1(orbit._starts())


@functools.partial(jax.jit, static_argnums=2)
def _mean_elements(orbit: ScenarioOrbit, epoch: Epoch, model: str) -> Keplerian:
    change, count, seconds, status = orbit._place(epoch)
    mean = theory.advanced(orbit._node_elements(change, count), seconds)
    sidereal = orientation(epoch - seconds, Earth(model, orbit.correlation)).apparent_sidereal_angle()
    return fill_failed(status, keplerian_from_circular(mean._replace(node=mean.node + sidereal)))


def _as_changes(changes: OrbitChanges) -> OrbitChanges:
    """Checked records, as arrays of one axis."""
    epoch = as_instance(as_instance(changes, "changes", OrbitChanges).epoch, "epoch", Epoch)
    lowest = {
        "absolute_orbit": 0,
        "relative_orbit": 1,
        "cycle": 0,
        "phase": 0,
        "repeat_cycle": 1,
        "cycle_length": 1,
    }
    columns = {name: as_whole(getattr(changes, name), name, low) for name, low in lowest.items()} | {
        "anx_longitude": as_finite(changes.anx_longitude, "anx_longitude", -360.0, 360.0, "deg"),
        "mlst": as_finite(changes.mlst, "mlst", 0.0, 24.0, "h"),
        "mlst_drift": as_finite(changes.mlst_drift, "mlst_drift"),
    }
    shape = broadcast_shapes(epoch=epoch.shape, **{name: value.shape for name, value in columns.items()}) or (
        1,
    )
    if len(shape) > 1 or not shape[0]:
        raise InputError(f"the orbit changes must be a list of at least one, not of shape {shape}")
    columns = {name: array_module(value).broadcast_to(value, shape) for name, value in columns.items()}
    if not is_traced(columns["absolute_orbit"]) and (np.diff(columns["absolute_orbit"]) <= 0).any():
        raise InputError("the absolute orbits of the orbit changes must rise")
    return OrbitChanges(epoch.broadcast_to(shape), **columns)


def _first_relative_orbit(longitude: Array, design: OrbitDesign) -> Array:
    days, orbits = design.repeat_cycle, design.cycle_length
    if not is_traced(days, orbits) and (shared := math.gcd(int(days), int(orbits))) > 1:
        raise InputError(
            f"this ground track already repeats after {orbits / shared:g} orbits in {days / shared:g} days"
        )
    return relative_from_longitude(longitude, days, orbits)


def _ut1_as_utc(epoch: Epoch) -> Correlation:
    if is_traced(epoch):
        return Correlation.constant()
    days = np.unique(epoch.mjd2000())
    return ut1_clock(days, 0 * days)


def ut1_clock(days: np.ndarray, ut1_minus_utc: np.ndarray) -> Correlation:
    """UT1 by these samples, under the real leap seconds. The last offset from UTC holds from then on."""
    steps = np.asarray(Correlation.constant().days)
    later = steps[steps > days[-1]]
    return Correlation.from_samples(np.append(days, later), np.pad(ut1_minus_utc, (0, len(later)), "edge"))
