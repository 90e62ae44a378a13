"""What a force is given, and what it must provide."""

import abc
import functools

import jax
from jax import Array

from cfijax.forces._surroundings import Surroundings
from cfijax.geodesy._geodetic import zenith_and_altitude
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._rotations import matrix_from_rows, rotate
from cfijax.numerics._vectors import components, cross, unit
from cfijax.time import Epoch


class Situation:
    """N satellites at one moment: `position` and `velocity` `(N, 3)` in GCRF, and their surroundings.

    An integrator may supply the `sunlight`, the part of the Sun's disc that counts as seen.
    """

    def __init__(
        self, surroundings: Surroundings, position: Array, velocity: Array, sunlight: Array | None = None
    ) -> None:
        self.surroundings, self.position, self.velocity = surroundings, position, velocity
        self.sunlight = sunlight

    @functools.cached_property
    def fixed_position(self) -> Array:
        """The position in EF."""
        return rotate(self.surroundings.fixed_from_inertial, self.position)

    @functools.cached_property
    def zenith_and_altitude(self) -> tuple[tuple[Array, Array, Array], Array]:
        """The normal of the ellipsoid in EF, and the altitude."""
        return zenith_and_altitude(*components(self.fixed_position), iterations=2)


class Force(Pytree, abc.ABC):
    """A force that goes in `ForceModel.extra`."""

    @abc.abstractmethod
    def _acceleration(self, situation: Situation) -> Array:
        """The acceleration `(N, 3)` in GCRF."""

    @property
    def _breaks(self) -> tuple[Epoch, ...]:
        """The epochs at which the force jumps. The integrator ends a step at each."""
        return ()


@jax.jit
def local_axes(position: Array, velocity: Array) -> Array:
    """The matrix whose rows are the radial, the along-track and the cross-track axis, which is along r x v."""
    radial, normal = unit(position), unit(cross(position, velocity))
    return matrix_from_rows(radial, cross(normal, radial), normal)


def inertial_from_local(local: Array, position: Array, velocity: Array) -> Array:
    """A vector given by its components on the `local_axes`."""
    return rotate(local_axes(position, velocity).mT, local)
