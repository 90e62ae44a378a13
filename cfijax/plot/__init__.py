"""Figures. Each function draws on the matplotlib axes that it is given."""

from cfijax.plot._fits import dispersion, residuals
from cfijax.plot._maps import coastlines, coverage_map, ground_track
from cfijax.plot._refraction import calibration_errors, ray_paths
from cfijax.plot._windows import sky_plot, timeline

__all__ = [
    "calibration_errors",
    "coastlines",
    "coverage_map",
    "dispersion",
    "ground_track",
    "ray_paths",
    "residuals",
    "sky_plot",
    "timeline",
]
