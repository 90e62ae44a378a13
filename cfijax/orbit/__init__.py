"""Orbital elements, and every kind of orbit behind one interface."""

from cfijax.orbit._changes import OrbitChanges
from cfijax.orbit._design import OrbitDesign, design_orbit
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
from cfijax.orbit._info import OrbitInfo, orbit_info
from cfijax.orbit._interpolated import InterpolatedOrbit
from cfijax.orbit._kepler import eccentric_from_mean, mean_from_true, true_from_mean
from cfijax.orbit._mean_kepler import MeanKeplerOrbit, mean_from_osculating, osculating_from_mean
from cfijax.orbit._merged import merge_orbits
from cfijax.orbit._missions import Mission, mission, missions
from cfijax.orbit._numbering import (
    NumberedOrbit,
    OrbitTime,
    anx_time,
    epoch_from_orbit_time,
    orbit_time_from_epoch,
)
from cfijax.orbit._numerical import NumericalOrbit
from cfijax.orbit._operational import OperationalOrbit
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._parameters import OrbitParameters, ground_track, orbit_parameters
from cfijax.orbit._predicted import PredictedOrbit
from cfijax.orbit._propagate import propagate
from cfijax.orbit._refinement import refine_orbit
from cfijax.orbit._scenario import ScenarioOrbit
from cfijax.orbit._tle import TleOrbit
from cfijax.orbit._tle_history import TleHistory
from cfijax.orbit._two_body import DrsOrbit, GeostationaryOrbit, TwoBodyOrbit

__all__ = [
    "DrsOrbit",
    "Equinoctial",
    "GeostationaryOrbit",
    "InterpolatedOrbit",
    "Keplerian",
    "MeanKeplerOrbit",
    "Mission",
    "NumberedOrbit",
    "NumericalOrbit",
    "OperationalOrbit",
    "Orbit",
    "OrbitChanges",
    "OrbitDesign",
    "OrbitInfo",
    "OrbitParameters",
    "OrbitTime",
    "PredictedOrbit",
    "ScenarioOrbit",
    "TleHistory",
    "TleOrbit",
    "TwoBodyOrbit",
    "anx_time",
    "cartesian_from_equinoctial",
    "cartesian_from_keplerian",
    "design_orbit",
    "eccentric_from_mean",
    "epoch_from_orbit_time",
    "equinoctial_from_cartesian",
    "equinoctial_from_keplerian",
    "ground_track",
    "keplerian_from_cartesian",
    "keplerian_from_equinoctial",
    "mean_from_osculating",
    "mean_from_true",
    "merge_orbits",
    "mission",
    "missions",
    "orbit_info",
    "orbit_parameters",
    "orbit_time_from_epoch",
    "osculating_from_mean",
    "propagate",
    "refine_orbit",
    "true_from_mean",
]
