"""Windows by brute force, from sgp4, ERFA and Skyfield's tables alone."""

import functools

import erfa
import numpy as np
from sgp4.api import Satrec
from skyfield.api import load

ECCENTRIC = (
    "1 99991U 24999A   24340.44722222  .00000010  00000-0  52554-3 0  0017",
    "2 99991  59.0000 142.9829 8111000 188.0000 000.0000 01.22265304000001",
)
LOW = (
    "1 00172U 19029BR  21063.59692852  .00001103  00000-0  33518-4 0  9998",
    "2 00172  53.0000  36.7036 0003481 299.7327  99.3331 15.05527065  1779",
)
DECAYING = (
    "1 55897U 22151AAV 25058.12407234  .09435527  24934+0  44853-1 0  9999",
    "2 55897  98.5849 110.9278 0014449 269.2407  90.7207 15.92146194 26688",
)


def saved(folder, *sets):
    """The path of a file with these element sets."""
    path = folder / f"sets-{sets[0][0][2:7]}-{len(sets)}.txt"
    path.write_text("".join(f"{line}\n" for lines in sets for line in lines))
    return path


def skyfield_time(start, seconds):
    return load.timescale(builtin=True).from_datetime(start.datetime()) + np.asarray(seconds, float) / 86400


@functools.lru_cache(1)
def _turn(start_text, seconds):
    """Whole and fractional Julian days of UTC, and the sine and cosine of the sidereal angle."""
    date = np.datetime64(start_text) - np.datetime64("2000-01-01")
    whole, part = divmod(date / np.timedelta64(1, "s"), 86400.0)
    whole, days = 2451544.5 + whole, (part + np.frombuffer(seconds)) / 86400
    hours = np.linspace(days.min(), days.max(), 50)
    ut1 = np.interp(days, hours, load.timescale(builtin=True).tt_jd(whole, hours).dut1)
    angle = erfa.gmst82(whole, days + ut1 / 86400)
    return np.full(len(days), whole), days, np.sin(angle), np.cos(angle)


def earth_fixed(lines, start, seconds):
    """Positions [m] without polar motion, as under `Earth.cfi()`."""
    whole, days, sine, cosine = _turn(start.iso(), np.asarray(seconds, float).tobytes())
    x, y, z = 1e3 * Satrec.twoline2rv(*lines).sgp4_array(whole, days)[1].T
    return np.stack([cosine * x + sine * y, cosine * y - sine * x, z], axis=-1)


def seen(positions, station):
    """Azimuth and elevation [deg], and range [m]."""
    longitude, latitude = np.radians([station.longitude, station.latitude])
    offset = positions - erfa.gd2gc(1, longitude, latitude, float(station.altitude))
    south, east, up = erfa.ry(np.pi / 2 - latitude, erfa.rz(longitude, np.eye(3))) @ offset.T
    level = np.sqrt(east**2 + south**2)
    return np.degrees(np.arctan2(east, -south)) % 360, np.degrees(np.arctan2(up, level)), np.hypot(level, up)


def beneath(positions):
    """Longitudes and latitudes [deg]."""
    return np.degrees(erfa.gc2gd(1, positions)[:2])


def assert_matches_scan(windows, start, seconds, inside, slack=1e-3):
    """Each sample is in a window if and only if it is `inside`, unless it is within `slack` [s] of an end."""
    ends = np.stack([windows.start - start, windows.stop - start], axis=-1).ravel()
    found = (np.searchsorted(ends[::2], seconds, "right") - np.searchsorted(ends[1::2], seconds, "left")) > 0
    wrong = seconds[found != inside]
    assert not len(wrong) or abs(wrong[:, None] - ends).min(axis=1, initial=np.inf).max() < slack, wrong
