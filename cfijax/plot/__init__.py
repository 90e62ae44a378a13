"""Figures. Each function draws on the matplotlib axes that it is given."""

from cfijax.plot._fits import dispersion, residuals
from cfijax.plot._refraction import calibration_errors, ray_paths

__all__ = ["calibration_errors", "dispersion", "ray_paths", "residuals"]
