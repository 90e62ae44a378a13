"""Fitting orbits and calibrating refraction."""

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

__all__ = [
    "Calibration",
    "CorrectiveErrors",
    "LimbMeasurements",
    "Measurement",
    "OrbitFit",
    "Position",
    "Velocity",
    "calibrate_refraction",
    "corrective_errors",
    "fit_orbit",
]
