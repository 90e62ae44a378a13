"""Files in and out."""

from cfijax.io._icgem import load_gravity
from cfijax.io._orbits import load_orbit
from cfijax.io._space_weather import load_space_weather
from cfijax.io._tle import load_tles, save_tles

__all__ = ["load_gravity", "load_orbit", "load_space_weather", "load_tles", "save_tles"]
