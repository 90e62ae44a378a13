"""How light gets from a target to an instrument: straight or refracted, with or without its finite speed.

Rays are followed in the Earth-fixed frame, in which the ground and the air are at rest. Light time and
aberration then both act on the direction at the instrument.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.attitude import Pose
from cfijax.attitude._law import SIDEREAL_RATE
from cfijax.numerics._fusion import once
from cfijax.numerics._pytree import Pytree, static
from cfijax.numerics._status import Status, status_where
from cfijax.numerics._trig import sincos_degrees
from cfijax.numerics._triple import Triple, choose
from cfijax.pointing._lines import joined, lowest_point, meeting, split, zenith
from cfijax.pointing._terrain import Terrain, typical_altitude
from cfijax.refraction._models import RayModel, as_ray_model
from cfijax.sky._places import aberrated
from cfijax.time import Earth


class Eye(NamedTuple):
    """The origin of an instrument's frame, its velocity, and its axes -X, -Y and -Z."""

    origin: Triple
    velocity: Triple
    right: Triple
    forward: Triple
    down: Triple

    def heading(self, azimuth: Array) -> Triple:
        """The direction of an azimuth [deg] at no elevation."""
        sine, cosine = sincos_degrees(azimuth)
        return self.right * sine + self.forward * cosine

    def look(self, azimuth: Array, elevation: Array) -> Triple:
        """The direction of an azimuth and an elevation [deg]."""
        sine, cosine = sincos_degrees(elevation)
        return once(self.heading(azimuth) * cosine + self.down * sine)


def eye_of(pose: Pose) -> Eye:
    """The eye of a pose that holds no NaN."""
    return Eye(
        split(pose.position), split(pose.velocity), *(split(-pose.matrix[..., k, :]) for k in range(3))
    )


class Sight(NamedTuple):
    """A ray from an instrument to `position`: its directions at both ends, and its length [m].

    Its numbers are finite even where the status is a failure.
    """

    look: Triple
    position: Triple
    arrival: Triple
    length: Array
    status: Array

    def unless(self, *failures: tuple[Array, ArrayLike]) -> "Sight":
        """The same ray, with failures that come before its own."""
        return self._replace(status=status_where(*failures, (True, self.status)))


class Optics(Pytree):
    """The options that every target function shares. `raised` selects ESA's surfaces for straight lines."""

    ray: RayModel | None
    light_time: bool = static()
    aberration: bool = static()
    raised: bool = static()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the ray model's wavelength."""
        return jnp.shape(getattr(self.ray, "wavelength", 0.0))

    def apparent(self, eye: Eye, look: Triple, source: Triple) -> Triple:
        """Where an instrument sees the Earth-fixed point `source`, whose ray has the direction `look`."""
        return self._drifted(eye, look, source, 1.0)

    def true(self, eye: Eye, apparent: Triple, altitude: ArrayLike | Terrain = 0.0) -> Triple:
        """The inverse of `apparent`, for a source at about this altitude [m]."""
        distance = meeting(eye.origin, apparent, typical_altitude(altitude))[0] if self.light_time else 0.0
        return self._drifted(eye, apparent, eye.origin + apparent * distance, -1.0)

    def to_surface(self, origin: Triple, look: Triple, surface: Array | Terrain) -> Sight:
        """The ray as far as an altitude [m], or the terrain."""
        if not isinstance(surface, Terrain):
            distance, meets = meeting(origin, look, surface, self.raised)
            line = straight(origin, look, distance, status_where((~meets, Status.NO_TARGET)))
            if self.ray is None:
                return line
            return traced(self.ray.to_altitude(joined(origin), joined(look), surface), line)
        line = straight(origin, look, *surface._meeting(origin, look))
        if self.ray is None:
            return line
        # The ray is all but straight between the heights at which the line and the ray meet the terrain.
        met = (line.status == Status.OK) | (line.status == Status.OUT_OF_RANGE)
        near = self.to_surface(
            origin, look, jnp.where(met, zenith(line.position)[1], typical_altitude(surface))
        )
        start = near.position - near.arrival * near.length
        last = straight(start, near.arrival, *surface._meeting(start, near.arrival))
        return last._replace(look=look).unless((near.status != Status.OK, near.status))

    def to_tangent(self, origin: Triple, look: Triple, *, from_space: bool = False) -> Sight:
        """The ray as far as its lowest point. With `from_space`, `look` is its direction beyond the air."""
        distance, _, defined = lowest_point(origin, look, self.raised)
        climbs = look @ zenith(origin)[0] >= 0
        status = status_where((~defined & ~climbs, Status.DEGENERATE))
        line = straight(origin, look, jnp.where(climbs | ~defined, 0.0, jnp.maximum(distance, 0.0)), status)
        if self.ray is None:
            return line
        trace = self.ray.limb_to_star if from_space else self.ray.limb
        return choose(climbs, line, traced(trace(joined(origin), joined(look)), line))

    def to_point(self, origin: Triple, point: Triple) -> Sight:
        """The ray to a point, unless the Earth hides it."""
        look, distance = (point - origin).unit(), (point - origin).norm()
        level, altitude, defined = lowest_point(origin, look)
        ground = jnp.minimum(0.0, jnp.minimum(zenith(origin)[1], zenith(point)[1]))
        level = jnp.where(defined, level, -(origin @ look))
        hidden = (level > 0) & (level < distance) & (~defined | (altitude < ground - 1e-3))
        status = status_where((distance == 0, Status.DEGENERATE), (hidden, Status.HIT_GROUND))
        line = Sight(look, point, look, distance, status)
        if self.ray is None:
            return line
        return traced(self.ray.between(joined(origin), joined(point)), line)._replace(position=point)

    def _drifted(self, eye: Eye, look: Triple, source: Triple, sign: float) -> Triple:
        # The Earth turns on while light travels, which tilts the ray as the source's inertial velocity would.
        drifts = [eye.velocity + _spin(eye.origin)] * self.aberration + [
            _spin(source) * -1.0
        ] * self.light_time
        if not drifts:
            return look
        return split(aberrated(joined(look), sign * joined(sum(drifts[1:], drifts[0]))))


def as_optics(earth: Earth, ray: Any, light_time: bool = False, aberration: bool = False) -> Optics:
    """The optics that a function's options stand for."""
    for name, flag in (("light_time", light_time), ("aberration", aberration)):
        if flag not in (True, False):
            raise InputError(f"{name} must be True or False, not {flag!r}")
    ray = None if ray is None else as_ray_model(ray)
    return Optics(ray, bool(light_time), bool(aberration), earth.model == "cfi" and ray is None)


def straight(origin: Triple, look: Triple, distance: Array, status: Array) -> Sight:
    """A line as far as a distance [m]."""
    return Sight(look, once(origin + look * distance), look, distance, status)


def traced(ray: Any, stand_in: Sight) -> Sight:
    """What a ray model gave, with the numbers of `stand_in` where it failed."""
    found = Sight(split(ray.look), split(ray.position), split(ray.direction), ray.path_length, ray.status)
    return choose(ray.status == Status.OK, found, stand_in)._replace(status=ray.status)


def _spin(position: Triple) -> Triple:
    return Triple(-position.y, position.x, 0 * position.z) * SIDEREAL_RATE
