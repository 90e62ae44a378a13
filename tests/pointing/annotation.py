"""The parts of a Sentinel-1 product annotation that the tests compare with."""

from types import SimpleNamespace

import numpy as np

from cfijax.frames import State
from cfijax.io._xml import read_xml
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.orbit import InterpolatedOrbit
from cfijax.time import Epoch


def read_annotation(path):
    root = read_xml(path)

    def numbers(record, *tags):
        return np.array([[float(one.findtext(tag)) for tag in tags] for one in root.iterfind(record)])

    def epochs(record):
        return Epoch.parse([one.text for one in root.iterfind(record)])

    position, velocity = (numbers(f".//orbit/{part}", "x", "y", "z") for part in ("position", "velocity"))
    grid = numbers(".//geolocationGridPoint", "slantRangeTime", "longitude", "latitude", "height").T
    return SimpleNamespace(
        orbit=InterpolatedOrbit(State(position, velocity, epochs(".//orbit/time"), "EF")),
        attitude_epochs=epochs(".//attitude/time"),
        quaternions=numbers(".//attitude", "q0", "q1", "q2", "q3"),
        spin=np.degrees(numbers(".//attitude", "wx", "wy", "wz")),
        epochs=epochs(".//geolocationGridPoint/azimuthTime"),
        range=grid[0] * SPEED_OF_LIGHT / 2,
        longitude=grid[1],
        latitude=grid[2],
        altitude=grid[3],
    )
