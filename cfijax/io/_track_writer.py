"""Writing a ground track as GeoJSON (RFC 7946)."""

import json
import math
from collections.abc import Iterator
from typing import IO

import numpy as np

from cfijax.geodesy import geodetic_from_cartesian
from cfijax.io._sampling import Sampling

_POINT = "[{:.7f},{:.7f}]"


def write_ground_track(stream: IO[str], wanted: Sampling) -> None:
    """One feature: the line of the sub-satellite points, cut wherever it crosses the antimeridian."""
    wanted = wanted.rising()._replace(frame="EF")
    properties = {"name": wanted.name or None, "start": wanted.ends[0] + "Z", "stop": wanted.ends[1] + "Z"}
    points = _points(wanted)
    last = next(points)
    kind, depth = ("MultiLineString", 2) if len(wanted.epochs) > 1 else ("Point", 0)
    stream.write(
        f'{{"type":"FeatureCollection","features":[{{"type":"Feature","properties":{json.dumps(properties)},\n'
        f'"geometry":{{"type":"{kind}","coordinates":{"[" * depth}\n{_POINT.format(*last)}'
    )
    for point in points:
        if abs(east := point[0] - last[0]) > 180.0:
            edge = math.copysign(180.0, last[0])
            latitude = last[1] + (point[1] - last[1]) * (edge - last[0]) / ((east + 2 * edge) or 1.0)
            stream.write(f",\n{_POINT.format(edge, latitude)}\n],[\n{_POINT.format(-edge, latitude)}")
        stream.write(f",\n{_POINT.format(*(last := point))}")
    stream.write(f"\n{']' * depth}}}}}]}}\n")


def _points(wanted: Sampling) -> Iterator[list[float]]:
    for states in wanted.chunks():
        longitude, latitude = map(np.asarray, geodetic_from_cartesian(states.position)[:2])
        yield from np.stack([(longitude + 180.0) % 360.0 - 180.0, latitude], axis=-1).tolist()
