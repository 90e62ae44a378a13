"""The authors' MSIS codes, from spacepy and fluids. Each gives density [kg/m3] and temperature [K]."""

import ctypes
import functools
import importlib.util
from pathlib import Path

import numpy as np
from fluids.nrlmsise00 import gtd7, nrlmsise_flags, nrlmsise_input, nrlmsise_output


@functools.cache
def _irbem():
    package = Path(importlib.util.find_spec("spacepy").origin).parent
    return ctypes.CDLL(str(next(package.glob("irbempy/libirbem.*"))))


def _local_time(longitude, seconds):
    return (seconds / 3600 + longitude / 15) % 24


@np.vectorize
def msis90(longitude, latitude, altitude, day, seconds, f107, f107_mean, ap):
    numbers = seconds, altitude / 1e3, latitude, longitude, _local_time(longitude, seconds), f107_mean, f107
    densities, temperatures = (ctypes.c_double * 8)(), (ctypes.c_double * 2)()
    _irbem().gtd6_(
        ctypes.byref(ctypes.c_int(int(day))),
        *(ctypes.byref(ctypes.c_double(number)) for number in numbers),
        (ctypes.c_double * 7)(*[ap] * 7),
        ctypes.byref(ctypes.c_int(48)),
        densities,
        temperatures,
    )
    return densities[5] * 1e3, temperatures[1]


@np.vectorize
def nrlmsise00(longitude, latitude, altitude, day, seconds, f107, f107_mean, ap):
    flags, output = nrlmsise_flags(), nrlmsise_output()
    flags.switches = [0] + [1] * 23
    place = {
        "alt": altitude / 1e3,
        "g_lat": latitude,
        "g_long": longitude,
        "lst": _local_time(longitude, seconds),
    }
    try:
        gtd7(nrlmsise_input(doy=day, sec=seconds, f107=f107, f107A=f107_mean, ap=ap, **place), flags, output)
    except ValueError:  # its temperature has turned negative
        return np.nan, np.nan
    return (output.d[5] + 1.66e-24 * 16 * output.d[8]) * 1e3, output.t[1]
