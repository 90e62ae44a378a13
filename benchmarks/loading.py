"""Loading files: 26 h of states 10 s apart and 25,000 element sets, then ten times as much of each."""

import json
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from timing import best_seconds, seconds

import cfijax as cx
from cfijax.io import save_orbit
from cfijax.orbit import TwoBodyOrbit

STATES, SETS = 9361, 25_000
ELEMENT_SET = """STARLINK-1234
1 00172U 19029BR  21063.59692852  .00001103  00000-0  33518-4 0  9998
2 00172  53.0000  36.7036 0003481 299.7327  99.3331 15.05527065  1779
"""


def allocated(load):
    tracemalloc.start()
    load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"allocates {peak / 1e6:.0f} MB"


def row(name, count, load):
    """A large file is loaded only once, and not traced, which would take half a minute."""
    first, small = seconds(load), count <= SETS
    best = best_seconds(load)[0] if small else first
    timings = {"peer": None, "ours_s": best, "peer_s": None, "first_call_s": first}
    return {"name": name, **timings, "count": count, "difference": allocated(load) if small else None}


def measure():
    start = cx.Epoch.parse("2023-10-13")
    orbit = TwoBodyOrbit.from_state(cx.State([7.07e6, 0.0, 0.0], [0.0, -1.07e3, 7.43e3], start, "GCRF"))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for ending, times in [("EOF", 1), ("oem", 1), ("sp3", 1), ("csv", 1), ("EOF", 10)]:
            path, count = Path(folder, f"orbit.{ending}"), times * STATES
            save_orbit(path, orbit, start + 10.0 * np.arange(count))
            name = f"Load {26 * times} h of states from .{ending}"
            rows.append(row(name, count, lambda path=path: cx.load_orbit(path)))
        for count in SETS, 10 * SETS:
            (path := Path(folder, "sets.tle")).write_text(ELEMENT_SET * count)
            rows.append(row(f"Load {count:,} TLEs", count, lambda path=path: cx.load_tles(path)))
    return rows


if __name__ == "__main__":
    print(json.dumps(measure(), indent=1))
