"""Limb rays described by their unbent tangent point, without any vectors."""

import jax
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, RangeError
from cfijax.atmosphere._refractivity import GREEN, as_optical
from cfijax.atmosphere._standard import Atmosphere
from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid
from cfijax.geodesy._geodetic import cartesian_from_geodetic
from cfijax.numerics._checks import as_choice, as_finite, broadcast_shapes, first, is_traced
from cfijax.numerics._trig import sincos_degrees
from cfijax.numerics._triple import Triple
from cfijax.numerics._vectors import components, vector
from cfijax.refraction._corrective import CorrectiveRay
from cfijax.refraction._functions import CorrectiveFunctions
from cfijax.refraction._models import EikonalRay, RayModel, StraightRay, as_one_ellipsoid
from cfijax.refraction._results import LimbRay
from cfijax.refraction._surfaces import crossing

MODELS = ("none", "eikonal", "corrective")
SATELLITE_ALTITUDE = 800e3


def trace_limb(
    altitude: ArrayLike,
    wavelength: ArrayLike = GREEN,
    *,
    model: str = "eikonal",
    atmosphere: Atmosphere | None = None,
    functions: CorrectiveFunctions | None = None,
    latitude: ArrayLike = 0.0,
    azimuth: ArrayLike = 90.0,
    satellite_altitude: ArrayLike = SATELLITE_ALTITUDE,
    ellipsoid: Ellipsoid = WGS84,
) -> LimbRay:
    """The limb ray of a wavelength [m] that would be tangent at `altitude` [m] if there were no air.

    `model` is "none", "eikonal" (through `atmosphere`) or "corrective" (by `functions`); both default to
    US76. The unbent tangent point is at longitude 0 and `latitude` [deg], where the line of sight has the
    `azimuth` [deg, from north through east]. For rays from given positions, see `RayModel`.

    >>> ray = trace_limb(8000.0, 550e-9)
    >>> round(float(ray.altitude), 1), round(float(ray.bending), 4)
    (7161.1, 0.5514)
    """
    ray = ray_model(model, wavelength, atmosphere, functions, ellipsoid)
    return ray.limb(*limb_geometry(altitude, latitude, azimuth, satellite_altitude, ellipsoid))


def ray_model(
    name: str,
    wavelength: ArrayLike = GREEN,
    atmosphere: Atmosphere | None = None,
    functions: CorrectiveFunctions | None = None,
    ellipsoid: Ellipsoid = WGS84,
) -> RayModel:
    """The model with one of the names in `MODELS`."""
    name = as_choice(name, "ray model", MODELS)
    if name == "corrective":
        if atmosphere is not None:
            raise InputError(
                "the corrective model takes functions, not an atmosphere: "
                "pass functions=calibrate_refraction(atmosphere).functions"
            )
        return CorrectiveRay(wavelength, functions=functions, ellipsoid=ellipsoid)
    if functions is not None:
        raise InputError(f'functions serve only model="corrective", not {name!r}')
    if name == "eikonal":
        return EikonalRay(wavelength, atmosphere=atmosphere, ellipsoid=ellipsoid)
    if atmosphere is None:
        as_optical(wavelength)
    return StraightRay(ellipsoid=ellipsoid)


def limb_geometry(
    altitude: ArrayLike,
    latitude: ArrayLike = 0.0,
    azimuth: ArrayLike = 90.0,
    satellite_altitude: ArrayLike = SATELLITE_ALTITUDE,
    ellipsoid: Ellipsoid = WGS84,
) -> tuple[Array, Array]:
    """The satellite's position and look direction for a straight line with a given tangent point."""
    given = {
        "altitude": as_finite(altitude, "altitude", -1e6, unit="m"),
        "latitude": as_finite(latitude, "latitude", -90.0, 90.0, "deg"),
        "azimuth": as_finite(azimuth, "azimuth"),
        "satellite_altitude": as_finite(satellite_altitude, "satellite_altitude", 0.0, 1e10, "m"),
    }
    broadcast_shapes(**{name: value.shape for name, value in given.items()})
    if not is_traced(given):
        low, high = np.broadcast_arrays(given["altitude"], given["satellite_altitude"])
        if (bad := low >= high).any():
            raise RangeError(
                f"altitude, {first(low, bad)} m, must be under the satellite's, {high[bad][0]:g} m"
            )
    return _geometry(*given.values(), as_one_ellipsoid(ellipsoid))


@jax.jit
def _geometry(
    altitude: Array, latitude: Array, azimuth: Array, satellite_altitude: Array, ellipsoid: Ellipsoid
) -> tuple[Array, Array]:
    tangent = Triple(*components(cartesian_from_geodetic(0.0, latitude, altitude, ellipsoid=ellipsoid)))
    (sin_lat, cos_lat), (sin_az, cos_az) = sincos_degrees(latitude), sincos_degrees(azimuth)
    look = Triple(-sin_lat * cos_az, sin_az, cos_lat * cos_az)
    origin = tangent + look * crossing(tangent, look, satellite_altitude, -1.0, ellipsoid)[0]
    return vector(origin.x, origin.y, origin.z), vector(look.x, look.y, look.z)
