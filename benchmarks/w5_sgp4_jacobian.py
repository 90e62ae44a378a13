"""W5: SGP4 with its Jacobian in the seven elements, beside heyoka, which takes near-Earth orbits only."""

import json
import math

import heyoka
import numpy as np
from sgp4.api import Satrec
from timing import best_seconds, seconds
from w4_sgp4 import DATES, FRACTIONS, LOW_ORBITS, START, catalogue

COUNT = 1000
# heyoka counts in kilometres, radians, minutes and Earth radii.
OUR_UNITS = 1e3 * np.array([math.radians(60), 1, *[math.radians(1)] * 4, 6378135])


def measure():
    sets, lines = catalogue(COUNT, LOW_ORBITS)
    times = START + 86400 * FRACTIONS
    rival = heyoka.model.sgp4_propagator([Satrec.twoline2rv(*pair) for pair in lines], diff_order=1)
    dates = np.zeros((len(times), COUNT), rival.jdtype)
    dates["jd"], dates["frac"] = (part[:, None] for part in DATES)

    def ours():
        return sets.state(times, frame="TEME"), sets.jacobian(times)

    first_call = seconds(ours)
    ours_s, peer_s = best_seconds(ours, lambda: rival(dates))
    expected = rival(dates)[::50, 7:49].reshape(-1, 6, 7, COUNT).transpose(3, 0, 1, 2) * OUR_UNITS
    found = np.asarray(ours()[1])[:, ::50]
    error = (abs(found - expected).max(axis=(1, 2)) / abs(expected).max(axis=(1, 2))).max()
    if not error < 1e-6:
        raise AssertionError(f"a column of the Jacobian differs by {error} of its size")
    return [
        {
            "name": "W5 SGP4 with its Jacobian",
            "peer": "heyoka",
            "ours_s": ours_s,
            "peer_s": peer_s,
            "first_call_s": first_call,
            "count": COUNT * len(times),
            "difference": f"{error:.1e} of a column",
        }
    ]


if __name__ == "__main__":
    print(json.dumps(measure(), indent=1))
