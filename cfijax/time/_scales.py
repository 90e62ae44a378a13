"""Time scales (conventions 4.1). A time in any scale is a pair: whole MJD2000 days, and seconds."""

from jax import Array

from cfijax.numerics._checks import array_module
from cfijax.numerics._constants import DAY
from cfijax.time._correlation import Correlation

SCALES = ("UTC", "TAI", "UT1", "GPS", "TT")
AHEAD_OF_TAI = {"TAI": 0.0, "GPS": -19.0, "TT": 32.184}

Pair = tuple[Array, Array]


def normalised(days: Array, seconds: Array) -> Pair:
    """The same time, with its seconds in [0, 86400)."""
    xp = array_module(days, seconds)
    carry = xp.floor(seconds / DAY)
    seconds = seconds - DAY * carry
    # A tiny negative number of seconds rounds up to a whole day.
    whole = seconds >= DAY
    return days + carry + whole, seconds - DAY * whole


def tai_from_scale(days: Array, seconds: Array, scale: str, tables: Correlation) -> Pair:
    """TAI of a time in `scale`. UTC seconds count on from the start of their day, through a leap second."""
    if scale == "UTC":
        return normalised(days, seconds + tables._leap_offset(days))
    if scale == "UT1":
        tai = days, seconds
        for _ in range(3):
            tai = normalised(days, seconds - ut1_minus_tai(*tai, tables))
        return tai
    return normalised(days, seconds - AHEAD_OF_TAI[scale])


def scale_from_tai(days: Array, seconds: Array, scale: str, tables: Correlation) -> Pair:
    """A TAI time in `scale`. Its seconds reach 86400 only in a leap second of UTC."""
    if scale == "UTC":
        return _utc(days, seconds, tables)
    ahead = ut1_minus_tai(days, seconds, tables) if scale == "UT1" else AHEAD_OF_TAI[scale]
    return normalised(days, seconds + ahead)


def utc_days(days: Array, seconds: Array, tables: Correlation) -> Array:
    """Decimal MJD2000 of UTC at a TAI time: the argument of the tables."""
    days, seconds = _utc(days, seconds, tables)
    return days + seconds / DAY


def ut1_minus_tai(days: Array, seconds: Array, tables: Correlation) -> Array:
    """UT1 - TAI [s] at a TAI time."""
    return tables._interpolate(tables.ut1_minus_tai, utc_days(days, seconds, tables))


def day_length(days: Array, scale: str, tables: Correlation) -> Array:
    """Seconds in these days of `scale`."""
    leap = tables._leap_offset(days + 1) - tables._leap_offset(days)
    return DAY + leap * (scale == "UTC")


def _utc(days: Array, seconds: Array, tables: Correlation) -> Pair:
    # The day of UTC is the last one that has started: that of TAI, or one of its neighbours.
    days, seconds = normalised(days, seconds)
    shift = (seconds - DAY >= tables._leap_offset(days + 1)) * 1.0 - (seconds < tables._leap_offset(days))
    return days + shift, seconds - DAY * shift - tables._leap_offset(days + shift)
