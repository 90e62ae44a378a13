"""The quick path: bending angles by quadrature, in layers that are taken as spherical."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from cfijax.atmosphere._layers import Layers
from cfijax.atmosphere._refractivity import GREEN, LONGEST, SHORTEST
from cfijax.atmosphere._standard import Atmosphere, as_atmosphere
from cfijax.numerics._checks import as_finite
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._triple import choose
from cfijax.refraction._dispatch import LOWEST, over_rows
from cfijax.refraction._functions import RADIUS
from cfijax.refraction._models import as_ground
from cfijax.refraction._quadrature import Shells
from cfijax.refraction._tracer import GROUND_TOLERANCE

TILE = 4096
_STAND_INS = {"unbent": 1e4, "elevation": 45.0, "altitude": 0.0, "wavelength": GREEN, "radius": RADIUS}


class Bending(NamedTuple):
    """The total bending [deg] of a ray, and the altitude [m] of its lowest point."""

    bending: Array
    altitude: Array
    status: Array


def limb_bending(
    altitude: ArrayLike,
    wavelength: ArrayLike = GREEN,
    *,
    atmosphere: Atmosphere | None = None,
    radius: ArrayLike = RADIUS,
    ground: ArrayLike = 0.0,
) -> Bending:
    """The bending of a limb ray on a sphere of `radius` [m], best the ground's radius of curvature.

    `altitude` [m] is the unbent tangent altitude, which radio occultation calls the impact height.

    >>> round(float(limb_bending(25e3, 550e-9).bending), 5)
    0.04186
    """
    rows = {"unbent": as_finite(altitude, "altitude")}
    return _run(_limb_kernel, rows, wavelength, atmosphere, radius, ground)


def refraction_angle(
    elevation: ArrayLike,
    wavelength: ArrayLike = GREEN,
    *,
    altitude: ArrayLike = 0.0,
    atmosphere: Atmosphere | None = None,
    radius: ArrayLike = RADIUS,
    ground: ArrayLike = 0.0,
) -> Bending:
    """Astronomical refraction at an apparent `elevation` [deg], for an observer at `altitude` [m].

    The true elevation of a star is `elevation - bending`. The elevation may be negative, down to the ray that
    grazes the `ground` [m]. To start from the true direction, use `RayModel.to_star`.

    >>> round(float(refraction_angle(45.0).bending) * 3600, 1)
    57.2
    """
    rows = {
        "elevation": as_finite(elevation, "elevation", -90.0, 90.0, "deg"),
        "altitude": as_finite(altitude, "altitude", LOWEST, unit="m"),
    }
    return _run(_outward_kernel, rows, wavelength, atmosphere, radius, ground)


def as_radius(radius: Any) -> Array:
    """A radius of curvature [m] of the ground."""
    return as_finite(radius, "radius", 1e6, 1e8, "m")


def _run(
    kernel: Any, rows: dict[str, Array], wavelength: Any, atmosphere: Any, radius: Any, ground: Any
) -> Bending:
    atmosphere = as_atmosphere(atmosphere)
    rows |= {"wavelength": atmosphere._checked(wavelength), "radius": as_radius(radius)}
    shapes = {name: row.shape for name, row in rows.items()}
    return over_rows(kernel, rows, shapes, (atmosphere._layers(), as_ground(ground)), TILE)


def _prepared(rows: dict[str, Array], layers: Layers) -> tuple[dict[str, Array], Shells, Array]:
    valid = jnp.isfinite(sum(rows.values())) & (rows["radius"] > 0)
    valid &= (jnp.abs(rows.get("elevation", 0.0)) <= 90) & (rows.get("altitude", 0.0) >= LOWEST)
    if layers.dispersive:
        valid &= (rows["wavelength"] >= SHORTEST) & (rows["wavelength"] <= LONGEST)
    rows = choose(valid, rows, {name: _STAND_INS[name] for name in rows})
    return rows, Shells(layers, layers.weights(rows["wavelength"]), rows["radius"]), valid


def _result(bending: Array, lowest: Array, trapped: Array, ground: Array, valid: Array) -> Bending:
    status = status_where(
        (~valid, Status.INVALID_INPUT),
        (lowest < ground - GROUND_TOLERANCE, Status.HIT_GROUND),
        (trapped, Status.TRAPPED),
    )
    return Bending(*fill_failed(status, (jnp.degrees(bending), lowest)), status)


def _limb_kernel(rows: dict[str, Array], shared: tuple[Layers, Array]) -> Bending:
    rows, shells, valid = _prepared(rows, shared[0])
    return _result(*shells.limb(rows["unbent"]), shared[1], valid)


def _outward_kernel(rows: dict[str, Array], shared: tuple[Layers, Array]) -> Bending:
    rows, shells, valid = _prepared(rows, shared[0])
    ray = shells.outward(rows["altitude"], jnp.radians(rows["elevation"]))
    return _result(*ray, jnp.minimum(shared[1], rows["altitude"]), valid)
