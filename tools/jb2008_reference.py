"""Write tests/atmosphere/jb2008_orekit.csv: Orekit's JB2008 at random conditions.

    python tools/jb2008_reference.py OREKIT_DATA_FOLDER

It needs orekit-jpype and Java, which the tests can then do without.
"""

import sys
from pathlib import Path

import numpy as np
import orekit_jpype

COUNT = 200
TARGET = Path(__file__).resolve().parents[1] / "tests" / "atmosphere" / "jb2008_orekit.csv"
HEADER = """Densities by Orekit 13.1, written by tools/jb2008_reference.py. Degrees and SI.
mjd2000,sun_longitude,sun_latitude,longitude,latitude,altitude,f107,mean,s10,mean,m10,mean,y10,mean,dtc,density"""


def conditions():
    random = np.random.default_rng(2008)

    def between(low, high):
        return random.uniform(low, high, COUNT)

    flux, columns = between(65, 260), [between(-1000, 13000)]
    columns += [between(-180, 180), between(-23.4, 23.4), between(-180, 180), between(-90, 90)]
    columns += [np.geomspace(90.001e3, 2500e3, COUNT)]
    for mean in (flux * between(0.85, 1.15) for _ in range(4)):
        columns += [mean * between(0.85, 1.2), mean]
    return np.transpose([*columns, 500 * between(0, 1) ** 3]).round(2)


def main(data_folder):
    orekit_jpype.initVM()
    from orekit_jpype.pyhelpers import setup_orekit_data
    from org.orekit.models.earth.atmosphere import JB2008
    from org.orekit.time import TimeScalesFactory

    setup_orekit_data(data_folder, from_pip_library=False)
    model, rows = JB2008(None, None, None, TimeScalesFactory.getUTC()), conditions()
    densities = [model.getDensity(row[0] + 51544, *np.radians(row[1:5]), *row[5:]) for row in rows]
    np.savetxt(TARGET, np.column_stack([rows, densities]), "%.9g", ",", header=HEADER)


if __name__ == "__main__":
    main(*sys.argv[1:])
