"""Files in and out."""

from cfijax.io._attitudes import load_attitude
from cfijax.io._corrective import load_corrective_functions, save_corrective_functions
from cfijax.io._ephemeris import save_orbit
from cfijax.io._example import example_positions
from cfijax.io._icgem import load_gravity
from cfijax.io._orbits import load_orbit
from cfijax.io._scenario import load_scenario
from cfijax.io._space_weather import load_space_weather
from cfijax.io._swaths import load_swath
from cfijax.io._tle import load_tles, save_tles

__all__ = [
    "example_positions",
    "load_attitude",
    "load_corrective_functions",
    "load_gravity",
    "load_orbit",
    "load_scenario",
    "load_space_weather",
    "load_swath",
    "load_tles",
    "save_corrective_functions",
    "save_orbit",
    "save_tles",
]
