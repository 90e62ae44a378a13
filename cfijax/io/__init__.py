"""Files in and out."""

from cfijax.io._atmospheres import load_atmosphere, save_atmosphere
from cfijax.io._attitude_writer import save_attitude
from cfijax.io._attitudes import load_attitude
from cfijax.io._corrective import load_corrective_functions, load_limb_measurements, save_corrective_functions
from cfijax.io._correlations import load_correlation
from cfijax.io._ephemeris import save_orbit
from cfijax.io._example import example_positions
from cfijax.io._force_configuration import load_force_model
from cfijax.io._hipparcos import StarCatalogue, load_hipparcos
from cfijax.io._icgem import load_gravity
from cfijax.io._observations import Tracking
from cfijax.io._orbits import load_orbit
from cfijax.io._scenario import load_scenario, save_scenario
from cfijax.io._simulation import load_simulation
from cfijax.io._space_weather import load_space_weather
from cfijax.io._stations import load_stations
from cfijax.io._swath_writer import save_swath
from cfijax.io._swaths import load_swath
from cfijax.io._tle import load_tles, save_tles
from cfijax.io._tracking import load_tracking
from cfijax.io._zones import load_zones

__all__ = [
    "StarCatalogue",
    "Tracking",
    "example_positions",
    "load_atmosphere",
    "load_attitude",
    "load_corrective_functions",
    "load_correlation",
    "load_force_model",
    "load_gravity",
    "load_hipparcos",
    "load_limb_measurements",
    "load_orbit",
    "load_scenario",
    "load_simulation",
    "load_space_weather",
    "load_stations",
    "load_swath",
    "load_tles",
    "load_tracking",
    "load_zones",
    "save_atmosphere",
    "save_attitude",
    "save_corrective_functions",
    "save_orbit",
    "save_scenario",
    "save_swath",
    "save_tles",
]
