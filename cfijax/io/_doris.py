"""CryoSat's DORIS navigator files (DOR_NAV_0_): a header of text, then the navigator's telemetry packets.

The layout of a packet is our inference from ESA's examples, one of which has a twin in XML.
"""

import re
from typing import NamedTuple

import numpy as np

from cfijax._errors import FileError, InputError
from cfijax.frames import State
from cfijax.io._earth_explorer import Times
from cfijax.io._series import orbit_from_states
from cfijax.io._state_columns import circular_period, report_left_out
from cfijax.numerics._constants import DAY
from cfijax.orbit._orbit import Orbit
from cfijax.time import Earth, Epoch
from cfijax.time._text import split_time

_PACKET = np.dtype(
    [
        ("primary_header", "V4"),
        ("length_and_service", "S5"),
        ("data_field_header", "V9"),
        ("day", ">u2"),  # MJD2000, in TAI
        ("millisecond", ">u4"),
        ("microsecond", ">u2"),
        ("tenth_of_nanosecond", ">u2"),
        ("velocity", ">i4", 3),  # 0.01 mm/s, Earth-fixed
        ("position", ">i4", 3),  # cm
        ("inertial_state", "V24"),
        ("quality", ">u4"),
        ("checksum", "V2"),
    ]
)
_LENGTH_AND_SERVICE = b"\x00\x4b\x10\x14\x02"
_LONGEST_HEADER = 10_000


class Navigation(NamedTuple):
    """The fields of the header, and the packets that hold a state."""

    header: dict[str, str]
    packets: np.ndarray
    path: str

    def times(self) -> Times:
        """The packets' TAI, with the UTC and the UT1 that the header's start and `DELTA_UT1` imply."""
        seconds = self.packets["millisecond"] / 1e3 + self.packets["microsecond"] / 1e6
        tai = np.stack([self.packets["day"], seconds + self.packets["tenth_of_nanosecond"] / 1e10], axis=-1)
        start = _header_time(self.header, "SENSING_START_TAI", self.path) or tai[0]
        in_utc = _header_time(self.header, "SENSING_START", self.path) or start
        lead = float(np.subtract(start, in_utc) @ [DAY, 1])
        # A start that is not the first packet's own tells nothing about the leap seconds.
        if not 0 < abs(lead) < 60 or abs(lead - round(lead)) > 1e-3:
            lead = float((tai[0] - np.ravel(Epoch(*tai[0]).days_and_seconds())) @ [DAY, 1])
        utc = tai - np.array([0, round(lead)])
        utc = np.stack([utc[:, 0] + utc[:, 1] // DAY, utc[:, 1] % DAY], axis=-1)
        ut1 = utc + np.array([0, _header_number(self.header, "DELTA_UT1", self.path)])
        return Times(utc, tai, ut1, self.path, False)

    def contradicts(self, earth: Earth | None) -> bool:
        """Whether the header's TAI - UTC is not that of `earth`."""
        utc, tai, *_ = self.times()
        return abs(float(Epoch(*tai[0]) - Epoch.from_mjd2000(*utc[0], earth=earth))) > 0.5

    def states(self, earth: Earth | None) -> State:
        """The states, by their TAI. Where that contradicts `earth`, UTC is followed as in an XML file."""
        times = self.times()
        epoch = times.epoch(earth) if self.contradicts(earth) else Epoch(*times.tai.T)
        return State(self.packets["position"] / 1e2, self.packets["velocity"] / 1e5, epoch, "EF")


def product_header(content: bytes) -> dict[str, str]:
    """The first value of each keyword of a Level 0 product's header. Any other file has none."""
    text = content[:_LONGEST_HEADER].partition(b"\x00")[0] if content.startswith(b'PRODUCT="') else b""
    fields = re.findall(r"^(\w+)=(.*)", text.decode("latin-1"), re.MULTILINE)
    return {keyword: value.partition("<")[0].strip('" \r') for keyword, value in reversed(fields)}


def holds_doris(content: bytes) -> bool:
    """Whether the bytes of a file are a DORIS navigator product."""
    return bool(re.search("DOR(IS)?_NAV", " ".join(product_header(content).values())))


def orbit_from_doris(content: bytes, path: str, earth: Earth | None) -> Orbit:
    """The orbit of a file, numbered from the orbit that its header gives for the start."""
    navigation = parse_doris(content, path)
    states = navigation.states(earth)
    orbit = orbit_from_states(states, path, earth, mission="CryoSat")
    first = _header_number(navigation.header, "ABS_ORBIT", path)
    return orbit.replace(absolute_orbits=first + _nodes_passed(orbit.states)) if first else orbit


def parse_doris(content: bytes, path: str) -> Navigation:
    """The header and the packets of a file, which must be as many as the header says."""
    header = product_header(content)
    offset, size, count = (
        int(_header_number(header, key, path)) for key in ("DS_OFFSET", "DSR_SIZE", "NUM_DSR")
    )
    # A record may open with a ground station's annotation, and ESA's example starts a byte after DS_OFFSET.
    start = content.find(_LENGTH_AND_SERVICE, max(offset, 0), offset + size) - 4
    if start < 0 or size < _PACKET.itemsize:
        raise FileError(f"{path}: no navigation packet of CryoSat's layout follows the header")
    found = (len(content) - start - _PACKET.itemsize) // size + 1
    if found != count or not count:
        raise FileError(
            f"{path}: NUM_DSR is {count}, but there are {found} packets; the file may be truncated"
        )
    packets = np.ndarray(count, _PACKET, content, start, (size,))
    bad = (packets["length_and_service"] != _LENGTH_AND_SERVICE) | ~packets["position"].any(axis=-1)
    report_left_out(bad | (late := packets["millisecond"] >= 1e3 * DAY), "empty or damaged", path)
    return Navigation(header, packets[~bad & ~late], path)


def _header_number(header: dict[str, str], keyword: str, path: str) -> float:
    if not re.fullmatch(r"[+-]?(\d{1,20}\.?\d*|\.\d+)", text := header.get(keyword, ""), re.ASCII):
        raise FileError(f"{path}: {keyword} in the header is {text[:40]!r}, not a number")
    return float(text)


def _header_time(header: dict[str, str], keyword: str, path: str) -> tuple[int, float] | None:
    try:
        return split_time(header[keyword])[1:] if header.get(keyword) else None
    except InputError as error:
        raise FileError(f"{path}: {keyword}: {error}") from None


def _nodes_passed(states: State) -> np.ndarray:
    """How many ascending nodes a nearly circular orbit has passed since its first state, across gaps too."""
    position, period = np.asarray(states.position), circular_period(np.asarray(states.position)).mean()
    turns = (
        np.arctan2(position[:, 2], np.asarray(states.velocity)[:, 2] * period / (2 * np.pi)) / (2 * np.pi) % 1
    )
    passed = np.round(np.diff(np.asarray(states.epoch - states.epoch[0])) / period - np.diff(turns))
    return np.append(0.0, np.cumsum(passed))
