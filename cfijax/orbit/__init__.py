"""Orbital elements, and every kind of orbit behind one interface."""

from cfijax.orbit._elements import (
    Equinoctial,
    Keplerian,
    cartesian_from_equinoctial,
    cartesian_from_keplerian,
    equinoctial_from_cartesian,
    equinoctial_from_keplerian,
    keplerian_from_cartesian,
    keplerian_from_equinoctial,
)
from cfijax.orbit._interpolated import InterpolatedOrbit
from cfijax.orbit._kepler import eccentric_from_mean, mean_from_true, true_from_mean
from cfijax.orbit._numerical import NumericalOrbit
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._propagate import propagate
from cfijax.orbit._tle import TleOrbit
from cfijax.orbit._tle_history import TleHistory

__all__ = [
    "Equinoctial",
    "InterpolatedOrbit",
    "Keplerian",
    "NumericalOrbit",
    "Orbit",
    "TleHistory",
    "TleOrbit",
    "cartesian_from_equinoctial",
    "cartesian_from_keplerian",
    "eccentric_from_mean",
    "equinoctial_from_cartesian",
    "equinoctial_from_keplerian",
    "keplerian_from_cartesian",
    "keplerian_from_equinoctial",
    "mean_from_true",
    "propagate",
    "true_from_mean",
]
