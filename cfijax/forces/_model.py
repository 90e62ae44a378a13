"""The sum of the forces (conventions 6.4.2)."""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.forces import _bodies
from cfijax.forces._drag import Drag
from cfijax.forces._force import Force, Situation
from cfijax.forces._gravity import GravityField
from cfijax.forces._radiation import RadiationPressure
from cfijax.forces._surroundings import surroundings_at
from cfijax.frames import State
from cfijax.numerics import _harmonics
from cfijax.numerics._checks import as_count, as_instance, as_positive, broadcast_shapes
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._rotations import rotate
from cfijax.numerics._status import fill_failed
from cfijax.time import Earth, Epoch
from cfijax.time._earth import as_earth


class ForceModel(Pytree):
    """The forces on a satellite of `mass` [kg]. By default: EGM96 to degree and order 36, the Sun and the Moon.

    `mass` and the numbers of `drag` and `radiation` may be arrays, which broadcast against a batch of states.
    `gravity` is a `GravityField` or the name of one. `tides` adds the solid tides, `relativity` the
    Schwarzschild term, and `extra` any manoeuvres, empirical accelerations and forces of your own.
    """

    degree: int = static()
    order: int | None = static()
    mass: Array | None
    sun: bool = static()
    moon: bool = static()
    drag: Drag | None
    radiation: RadiationPressure | None
    gravity: GravityField
    tides: bool = static()
    relativity: bool = static()
    extra: tuple[Force, ...]

    def __init__(
        self,
        degree: int = 36,
        *,
        order: int | None = None,
        mass: ArrayLike | None = None,
        sun: bool = True,
        moon: bool = True,
        drag: Drag | None = None,
        radiation: RadiationPressure | None = None,
        gravity: GravityField | str = "EGM96",
        tides: bool = False,
        relativity: bool = False,
        extra: Sequence[Force] = (),
    ) -> None:
        field = GravityField.named(gravity) if isinstance(gravity, str) else gravity
        degree = as_count(degree, "degree", 0, as_instance(field, "gravity", GravityField).degree)
        if mass is None and (drag is not None or radiation is not None):
            raise InputError("drag and radiation pressure need the satellite's mass: pass mass= in kg")
        self._set(
            degree=degree,
            order=None if order is None else as_count(order, "order", 0, degree),
            mass=None if mass is None else as_positive(mass, "mass"),
            sun=bool(sun),
            moon=bool(moon),
            drag=None if drag is None else as_instance(drag, "drag", Drag),
            radiation=None if radiation is None else as_instance(radiation, "radiation", RadiationPressure),
            gravity=field,
            tides=bool(tides),
            relativity=bool(relativity),
            extra=tuple(as_instance(force, "each of extra", Force) for force in extra),  # type: ignore[type-abstract]
        )

    def acceleration(self, state: State, *, earth: Earth | None = None) -> Array:
        """The acceleration `(..., 3)` [m/s2] in GCRF, of states in any frame."""
        earth = as_earth(earth)
        self._check_weather(as_instance(state, "state", State).epoch, earth)
        return _acceleration(self, state.to("GCRF", earth=earth), earth)

    def _check_weather(self, epoch: Epoch, earth: Earth) -> None:
        """Refuse epochs that the space weather does not cover, unless they are traced."""
        if self.drag is not None and self.drag.weather is not None:
            self.drag.weather._check_span(epoch.days_and_seconds("UTC", earth=earth)[0])

    def _per_orbit(self) -> dict[str, Array]:
        """The numbers that may differ from orbit to orbit, by their paths."""
        paths = jax.tree.leaves_with_path(self)
        return {jax.tree_util.keystr(path)[1:]: leaf for path, leaf in paths if _is_per_orbit(path)}

    def _with_per_orbit(self, values: dict[str, Any]) -> "ForceModel":
        return jax.tree.map_with_path(
            lambda path, leaf: values.get(jax.tree_util.keystr(path)[1:], leaf), self
        )

    def _batch_shape(self, state: State) -> tuple[int, ...]:
        shapes = {name: jnp.shape(value) for name, value in self._per_orbit().items()}
        return broadcast_shapes(state=state.shape, **shapes)


class Dynamics:
    """A force model made ready to be evaluated many times."""

    def __init__(self, forces: ForceModel) -> None:
        self.forces = forces
        kept = slice(forces.degree + 1), slice((forces.degree if forces.order is None else forces.order) + 1)
        self.harmonics = _harmonics.prepare(forces.gravity.c[kept], forces.gravity.s[kept])

    def __call__(self, situation: Situation) -> tuple[Array, Array]:
        """The acceleration `(N, 3)` in GCRF, and which satellites have re-entered."""
        forces, around, position = self.forces, situation.surroundings, situation.position
        mu, radius = forces.gravity.mu, forces.gravity.radius
        total = sum((force._acceleration(situation) for force in forces.extra), jnp.zeros_like(position))
        fallen = situation.zenith_and_altitude[1] < 0
        bodies = (forces.sun, around.sun, _bodies.SUN_MU), (forces.moon, around.moon, _bodies.MOON_MU)
        for pulls, body, body_mu in bodies:
            if pulls:
                total += _bodies.third_body(position, body, body_mu)
            if forces.tides:
                total += _bodies.solid_tide(position, body, body_mu, radius)
        if forces.relativity:
            total += _bodies.relativity(position, situation.velocity, mu)
        if forces.radiation is not None and forces.mass is not None:
            total += forces.radiation._acceleration(situation, forces.mass)
        if forces.drag is not None and forces.mass is not None:
            drag, reentering = forces.drag._acceleration(situation, forces.mass)
            total, fallen = total + drag, fallen | reentering
        attraction = mu / radius**2 * _harmonics.gradient(self.harmonics, situation.fixed_position / radius)
        return total + rotate(around.fixed_from_inertial.mT, attraction), fallen


def _is_per_orbit(path: tuple[Any, ...]) -> bool:
    return path[0].name in ("mass", "drag", "radiation") and len(path) <= 2


def as_rows(values: Array, shape: tuple[int, ...], trailing: tuple[int, ...] = ()) -> Array:
    """`values`, broadcast to a batch and flattened to one row for each member."""
    return jnp.broadcast_to(values, shape + trailing).reshape(math.prod(shape), *trailing)


@jax.jit
def _acceleration(forces: ForceModel, state: State, earth: Earth) -> Array:
    shape = forces._batch_shape(state)
    forces = forces._with_per_orbit({name: as_rows(x, shape) for name, x in forces._per_orbit().items()})
    epoch = (state.epoch.broadcast_to(shape) if state.epoch.shape else state.epoch).reshape(-1)
    position, velocity = (
        as_rows(part, shape, (3,))
        for part in fill_failed(state.status, (state.position, state.velocity), 1e7)
    )
    total, _ = Dynamics(forces)(Situation(surroundings_at(epoch, earth), position, velocity))
    return fill_failed(jnp.broadcast_to(state.status, shape), total.reshape(*shape, 3))
