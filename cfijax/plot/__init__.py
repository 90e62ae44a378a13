"""Figures. Each function draws on the matplotlib axes that it is given."""

from cfijax.plot._fits import dispersion, residuals

__all__ = ["dispersion", "residuals"]
