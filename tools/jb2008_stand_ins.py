"""Fit and assess the stand-ins for JB2008's indices, against the real ones.

    python tools/jb2008_stand_ins.py SOLFSMY.TXT DTCFILE.TXT SW-All.csv

The first two files are Space Environment Technologies', and the third is CelesTrak's.
"""

import sys

import numpy as np

from cfijax.atmosphere import JB2008Indices, jb2008
from cfijax.io import load_space_weather
from cfijax.time import Epoch

LAGS = {"f107": 1, "s10": 1, "m10": 2, "y10": 5}


def real_indices(solar_path, storm_path):
    """MJD2000 days and the indices at noon of each. Days with a missing index are left out."""
    solar = np.loadtxt(solar_path, usecols=range(2, 11))
    storm = np.loadtxt(storm_path, usecols=range(3, 27))
    rows = np.arange(max(LAGS.values()), len(solar))
    columns = [solar[rows - lag, 1 + 2 * k + mean] for k, lag in enumerate(LAGS.values()) for mean in (0, 1)]
    present = (np.min(columns, axis=0) > 30) & (np.max(columns, axis=0) < 400)
    columns.append(storm[rows, 12])
    return solar[rows[present], 0] - 2451545, JB2008Indices(*(column[present] for column in columns))


def main(solar_path, storm_path, celestrak_path):
    random = np.random.default_rng(0)
    days, real = real_indices(solar_path, storm_path)
    departure = real.f107 - real.f107_mean
    for name in ("s10", "m10", "y10"):
        share = departure @ (getattr(real, name) - getattr(real, f"{name}_mean")) / (departure @ departure)
        print(f"{name} takes {share:.2f} of the daily departure of F10.7")
    epoch, weather = Epoch.from_mjd2000(days, 43200.0), load_space_weather(celestrak_path)
    place = random.uniform(-180, 180, len(days)), np.degrees(np.arcsin(random.uniform(-1, 1, len(days))))
    for altitude in (200e3, 400e3, 700e3):
        ours, theirs = (jb2008(*place, altitude, epoch, x, sun=[1, 0, 0]).density for x in (weather, real))
        error = np.log(ours / theirs)
        print(
            f"{altitude / 1e3:.0f} km, {len(days)} days: mean {error.mean():+.1%}, scatter {error.std():.1%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
