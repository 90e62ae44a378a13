"""The reference ellipsoid and positions on it."""

from cfijax.geodesy._ellipsoid import WGS84, Ellipsoid
from cfijax.geodesy._geodetic import Geodetic, cartesian_from_geodetic, geodetic_from_cartesian

__all__ = ["WGS84", "Ellipsoid", "Geodetic", "cartesian_from_geodetic", "geodetic_from_cartesian"]
