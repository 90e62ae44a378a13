"""The IERS tables that the astropy-iers-data package installs. Days are MJD2000 of UTC."""

import functools
from pathlib import Path

import astropy_iers_data
import numpy as np

from cfijax.time._calendar import MJD_OF_2000


@functools.cache
def leap_seconds() -> tuple[np.ndarray, np.ndarray]:
    """The days on which TAI - UTC changed, from 1972, and its value [s] from then on."""
    mjd, offsets = np.loadtxt(astropy_iers_data.IERS_LEAP_SECOND_FILE, usecols=(0, 4), unpack=True)
    return mjd - MJD_OF_2000, offsets


@functools.cache
def earth_orientation() -> np.ndarray:
    """Daily rows of day, x pole ["], y pole ["] and UT1 - UTC [s]: the C04 series, then Bulletin A."""
    final = np.loadtxt(astropy_iers_data.IERS_B_FILE, usecols=(4, 5, 6, 7))
    rapid = [
        [float(line[7:15]), float(line[18:27]), float(line[37:46]), float(line[58:68])]
        for line in Path(astropy_iers_data.IERS_A_FILE).read_text(encoding="ascii").splitlines()
        if line[58:68].strip() and float(line[7:15]) > final[-1, 0]
    ]
    rows = np.concatenate([final, np.reshape(rapid, (-1, 4))]) - [MJD_OF_2000, 0, 0, 0]
    return rows[rows[:, 0] >= leap_seconds()[0][0]]
