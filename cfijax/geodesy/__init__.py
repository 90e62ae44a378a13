"""The reference ellipsoid, and positions, directions and distances on it."""

from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid
from cfijax.geodesy._equatorial import (
    Equatorial,
    cartesian_from_equatorial,
    equatorial_from_cartesian,
    equatorial_rates,
)
from cfijax.geodesy._figure import (
    AspectAngles,
    aspect_angles,
    geocentric_latitude,
    geocentric_radius,
    geodetic_latitude,
    meridian_radius,
    prime_vertical_radius,
    radius_of_curvature,
)
from cfijax.geodesy._geodesics import Destination, Geodesic, geodesic_between, geodesic_destination
from cfijax.geodesy._geodetic import (
    Geodetic,
    cartesian_from_geodetic,
    geodetic_from_cartesian,
    geodetic_rates,
)
from cfijax.geodesy._ground import GroundVector, ground_acceleration, ground_velocity
from cfijax.geodesy._topocentric import (
    Topocentric,
    cartesian_from_topocentric,
    doppler_shift,
    topocentric_from_cartesian,
    topocentric_rates,
    topocentric_rotation,
)

__all__ = [
    "WGS84",
    "AspectAngles",
    "Destination",
    "Ellipsoid",
    "Equatorial",
    "Geodesic",
    "Geodetic",
    "GroundVector",
    "Topocentric",
    "aspect_angles",
    "cartesian_from_equatorial",
    "cartesian_from_geodetic",
    "cartesian_from_topocentric",
    "doppler_shift",
    "equatorial_from_cartesian",
    "equatorial_rates",
    "geocentric_latitude",
    "geocentric_radius",
    "geodesic_between",
    "geodesic_destination",
    "geodetic_from_cartesian",
    "geodetic_latitude",
    "geodetic_rates",
    "ground_acceleration",
    "ground_velocity",
    "meridian_radius",
    "prime_vertical_radius",
    "radius_of_curvature",
    "topocentric_from_cartesian",
    "topocentric_rates",
    "topocentric_rotation",
]
