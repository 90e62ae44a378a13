"""The printed results of the orbit example in ESA's EO CFI 4.17, and the real files that the orbit tests share."""

import functools
import json

import numpy as np

from cfijax import Earth, load_orbit
from cfijax.io._orbits import load_orbit_and_earth
from cfijax.time import Correlation

PRECISE = "orbits/*POEORB*V20231012*"
RESTITUTED = "orbits/*RESORB*V20231013*"
CRYOSAT_SCENARIO = "eocfi_example_inputs/orbit/CRYOSAT_XML_OSF"
# The correlation of the cases that have no file.
EARTH = Earth.cfi(Correlation.constant(-0.3, tai_minus_utc=35.0))


def case(data, what):
    cases = json.loads((data / "eocfi_results/orbit.json").read_text())["cases"]
    (found,) = (one for one in cases if one["what"].startswith(what))
    return found


def vectors(found, key):
    return np.array([state[key] for state in found["expected"]["states"]])


def path(data, pattern):
    return min(data.glob(pattern))


@functools.cache
def real(data, pattern):
    return load_orbit(path(data, pattern), refine=False)


@functools.cache
def example(data, pattern):
    """An orbit of ESA's examples, and the Earth of its own time columns."""
    return load_orbit_and_earth(path(data, pattern), "cfi", refine=False)


def distance(a, b):
    return np.linalg.norm(np.asarray(a) - np.asarray(b), axis=-1).max()
