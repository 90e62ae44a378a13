"""Files in and out."""

from cfijax.io._orbits import load_orbit

__all__ = ["load_orbit"]
