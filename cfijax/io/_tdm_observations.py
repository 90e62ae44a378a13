"""What the records of a Tracking Data Message mean.

The standard leaves it to the two agencies whether two-way data are halved. Here kilometres and km/s are taken
as halved already, and seconds as the time of the whole round trip.
"""

import collections
import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from cfijax._errors import FileError
from cfijax.io._observations import Observation, Source
from cfijax.io._tdm import Record, Segment
from cfijax.numerics._constants import SPEED_OF_LIGHT
from cfijax.time._scales import SCALES

_FRAMES = {
    "EME2000": "GM2000",
    "J2000": "GM2000",
    "ICRF": "GCRF",
    "GCRF": "GCRF",
    "TOD": "TOD",
    "TEME": "TEME",
}
_TO_MIDDLE = {"START": 0.5, "MIDDLE": 0.0, "END": -0.5}
# No satellite of the Earth is this far away [m], so a larger modulus hides nothing.
_FARTHEST = 2e9
_LONGEST_COUNT = 60.0


class _Unsupported(Exception):
    """Why some records cannot be fitted."""


class _Path(NamedTuple):
    """The receiving station, the delay [s] in its receiver, and that of all electronics along the path."""

    station: str
    two_way: bool
    last_delay: float
    all_delays: float


def satellite_of(segment: Segment) -> str:
    """The participant from which the station receives, or an empty text."""
    numbers = re.findall(r"\d", segment.word("PATH", "2,1"))
    return segment.metadata.get(f"PARTICIPANT_{numbers[-2]}", "") if len(numbers) > 1 else ""


def observations_of(segment: Segment, skipped: collections.Counter[str]) -> Iterator[Observation]:
    """The records that can be fitted. The others are counted in `skipped`."""
    groups = collections.defaultdict(list)
    for record in segment.records:
        groups["ANGLE" if record.keyword in ("ANGLE_1", "ANGLE_2") else record.keyword].append(record)
    for keyword, records in groups.items():
        try:
            if keyword == "ANGLE":
                yield from _angles(segment, _pairs(records, skipped))
            elif keyword == "RANGE":
                yield from _ranges(segment, records)
            elif keyword in ("DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED"):
                yield from _rates(segment, records)
            else:
                skipped[keyword] += len(records)
        except _Unsupported as reason:
            skipped[f"{keyword} {reason}"] += len(records)


def _path(segment: Segment) -> _Path:
    if (scale := segment.word("TIME_SYSTEM")) not in SCALES:
        if not scale:
            raise FileError(f"{segment.where}: TIME_SYSTEM is missing")
        raise _Unsupported(f"in the time system {scale}")
    numbers = re.findall(r"\d", segment.word("PATH"))
    if len(numbers) != 2 and not (len(numbers) == 3 and numbers[0] == numbers[2]):
        raise _Unsupported(f"along the path {','.join(numbers)}" if numbers else "without a single PATH")
    if not (station := segment.metadata.get(f"PARTICIPANT_{numbers[-1]}")):
        raise FileError(f"{segment.where}: PARTICIPANT_{numbers[-1]} is missing")
    legs = itertools.pairwise(numbers)
    delays = sum(
        segment.number(f"TRANSMIT_DELAY_{a}") + segment.number(f"RECEIVE_DELAY_{b}") for a, b in legs
    )
    return _Path(station, len(numbers) == 3, segment.number(f"RECEIVE_DELAY_{numbers[-1]}"), delays)


def _ranges(segment: Segment, records: list[Record]) -> Iterator[Observation]:
    path, unit = _path(segment), segment.word("RANGE_UNITS", "km")
    legs = 1 + path.two_way
    if unit not in ("KM", "S"):
        raise _Unsupported(f"in units of {unit}")
    metres = 1e3 if unit == "KM" else SPEED_OF_LIGHT / legs
    modulus = metres * segment.number("RANGE_MODULUS")
    ambiguous, at_sending = 0 < modulus < _FARTHEST, _tagged_at_sending(segment)
    if ambiguous and at_sending:
        raise _Unsupported("with a modulus, tagged at transmission")
    source = Source(
        "range", path.station, (("two_way", path.two_way), ("modulus", modulus if ambiguous else None))
    )
    for record in records:
        length = metres * _corrected(segment, record.value, "RANGE")
        delay = at_sending * legs * length / SPEED_OF_LIGHT - path.last_delay
        length -= path.all_delays * SPEED_OF_LIGHT / legs
        yield Observation(record.where, source, _time(segment, record), (length,), delay=delay)


def _rates(segment: Segment, records: list[Record]) -> Iterator[Observation]:
    path, interval, delay = _path(segment), 0.0, 0.0
    if records[0].keyword == "DOPPLER_INTEGRATED":
        interval, tag = segment.number("INTEGRATION_INTERVAL"), segment.word("INTEGRATION_REF")
        if not 0 < interval <= _LONGEST_COUNT or tag not in _TO_MIDDLE:
            raise _Unsupported(f"without INTEGRATION_REF and an interval of {_LONGEST_COUNT:g} s at most")
        delay = _TO_MIDDLE[tag] * interval
    if _tagged_at_sending(segment):
        raise _Unsupported("tagged at transmission")
    source = Source("range_rate", path.station, (("two_way", path.two_way), ("interval", interval or None)))
    for record in records:
        rate = 1e3 * _corrected(segment, record.value, "DOPPLER")
        yield Observation(
            record.where, source, _time(segment, record), (rate,), delay=delay - path.last_delay
        )


def _angles(segment: Segment, pairs: Iterator[tuple[Record, Record]]) -> Iterator[Observation]:
    # Only the last leg of a path matters to a direction.
    last_leg = ",".join(re.findall(r"\d", segment.word("PATH", "2,1"))[-2:])
    path = _path(segment._replace(metadata=segment.metadata | {"PATH": last_leg}))
    kind, frame = segment.word("ANGLE_TYPE"), segment.word("REFERENCE_FRAME")
    if kind not in ("AZEL", "RADEC", "XEYN", "XSYE"):
        raise _Unsupported(f"of type {kind}" if kind else "without ANGLE_TYPE")
    if kind == "RADEC" and frame not in _FRAMES:
        raise _Unsupported(f"in the frame {frame}" if frame else "without REFERENCE_FRAME")
    if _tagged_at_sending(segment):
        raise _Unsupported("tagged at transmission")
    source = Source("az_el", path.station)
    if kind == "RADEC":
        source = Source("ra_dec", path.station, (("frame", _FRAMES[frame]),))
    for pair in pairs:
        first, second = (_corrected(segment, record.value, record.keyword) for record in pair)
        angles = _from_mount(kind, first, second) if kind.startswith("X") else (first, second)
        yield Observation(pair[0].where, source, _time(segment, pair[0]), angles)


def _pairs(records: list[Record], skipped: collections.Counter[str]) -> Iterator[tuple[Record, Record]]:
    by_time = collections.defaultdict(list)
    for record in records:
        by_time[record.time].append(record)
    for group in by_time.values():
        group.sort(key=lambda record: record.keyword)
        if [record.keyword for record in group] == ["ANGLE_1", "ANGLE_2"]:
            yield group[0], group[1]
        else:
            skipped["ANGLE that do not form a pair"] += len(group)


def _from_mount(kind: str, x: float, y: float) -> tuple[float, float]:
    """Azimuth and elevation of an X-Y mount's angles: X tilts to the east or the south, Y to the north or east."""
    x, y = math.radians(x), math.radians(y)
    first, second, up = math.cos(y) * math.sin(x), math.sin(y), math.cos(y) * math.cos(x)
    east, north = (first, second) if kind == "XEYN" else (second, -first)
    return math.degrees(math.atan2(east, north)) % 360, math.degrees(math.asin(up))


def _corrected(segment: Segment, value: float, name: str) -> float:
    correction = segment.number(f"CORRECTION_{name}")
    if correction and (applied := segment.word("CORRECTIONS_APPLIED")) != "YES":
        if applied != "NO":
            raise FileError(f"{segment.where}: CORRECTION_{name} needs CORRECTIONS_APPLIED = YES or NO")
        return value + correction
    return value


def _tagged_at_sending(segment: Segment) -> bool:
    return segment.word("TIMETAG_REF") == "TRANSMIT"


def _time(segment: Segment, record: Record) -> str:
    return f"{segment.word('TIME_SYSTEM')}={record.time}"
