"""What a ray model gives. Vectors are Earth-fixed; directions point along the ray, away from its origin."""

from typing import Any

from jax import Array

from cfijax.numerics._pytree import Pytree


class Ray(Pytree):
    """A ray from its origin to an end point.

    - `look`: unit direction at the origin, which is the apparent direction of the end.
    - `position` [m], `altitude` [m], `direction`: the end, and the unit direction there. Seen from the end,
      the origin appears along `-direction`.
    - `bending` [deg]: the angle between `look` and `direction`.
    - `distance`, `path_length`, `optical_path` [m]: along the chord, along the ray, and the integral of n.
    - `air_mass`: the air along the ray, in vertical columns above altitude 0.
    """

    look: Array
    position: Array
    altitude: Array
    direction: Array
    bending: Array
    distance: Array
    path_length: Array
    optical_path: Array
    air_mass: Array
    status: Array


class LimbRay(Pytree):
    """A ray that passes over the limb and leaves the atmosphere again.

    - `look`, `exit_direction`: unit directions at the origin and beyond the atmosphere.
    - `position` [m], `altitude` [m], `direction`: the tangent point, and the level unit direction there.
    - `bending` [deg]: the total, from `look` to `exit_direction`, positive toward the Earth.
    - `distance`, `path_length`, `optical_path` [m]: from the origin to the tangent point, as in `Ray`.
    - `air_mass`: of the whole ray, in vertical columns above altitude 0.

    The corrective functions do not model `optical_path` and `air_mass`, and give None for them.
    """

    look: Array
    position: Array
    altitude: Array
    direction: Array
    exit_direction: Array
    bending: Array
    distance: Array
    path_length: Array
    optical_path: Array | None
    air_mass: Array | None
    status: Array


def of_triples(kind: type, *fields: Any) -> Any:
    """A result as a kernel holds it: its vectors are still `Triple`s, and failed rays are still finite."""
    return kind(*fields)
