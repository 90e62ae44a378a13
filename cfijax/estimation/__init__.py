"""Fitting orbits and calibrating refraction."""

from cfijax.estimation._best import best_setup
from cfijax.estimation._calibration import (
    Calibration,
    CorrectiveErrors,
    calibrate_refraction,
    corrective_errors,
)
from cfijax.estimation._fit import fit_orbit
from cfijax.estimation._measured_fit import LimbMeasurements
from cfijax.estimation._measurement import Measurement, Position, Velocity
from cfijax.estimation._result import OrbitFit
from cfijax.estimation._retrieval import Retrieval, retrieve_profile
from cfijax.estimation._tracking import AzimuthElevation, Range, RangeRate, RightAscensionDeclination

__all__ = [
    "AzimuthElevation",
    "Calibration",
    "CorrectiveErrors",
    "LimbMeasurements",
    "Measurement",
    "OrbitFit",
    "Position",
    "Range",
    "RangeRate",
    "Retrieval",
    "RightAscensionDeclination",
    "Velocity",
    "best_setup",
    "calibrate_refraction",
    "corrective_errors",
    "fit_orbit",
    "retrieve_profile",
]
