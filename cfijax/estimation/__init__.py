"""Fitting orbits and calibrating refraction."""
