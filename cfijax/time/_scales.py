"""Time scales (conventions 4.1). A time in any scale is a pair: whole MJD2000 days, and seconds."""

from jax import Array

from cfijax.numerics._checks import array_module
from cfijax.numerics._constants import DAY, DAYS_PER_CENTURY
from cfijax.time._correlation import Correlation

SCALES = ("UTC", "TAI", "UT1", "GPS", "TT", "TDB", "TCG", "TCB")
_AHEAD_OF_TAI = {"TAI": 0.0, "GPS": -19.0, "TT": 32.184}

# The largest terms of Fairhead and Bretagnon (1990): amplitude [s], rate [rad a century] and phase [rad].
_TDB_TERMS = (
    (0.001657, 628.3076, 6.2401),
    (0.000022, 575.3385, 4.2970),
    (0.000014, 1256.6152, 6.1969),
    (0.000005, 606.9777, 4.0212),
    (0.000005, 52.9691, 0.4444),
    (0.000002, 21.3299, 5.5431),
)
# IAU 2000 B1.9 and 2006 B3: the rates of the coordinate times, which met TT on 1977-01-01 TAI.
_TCG_RATE, _TCB_RATE, _TDB_AT_1977, _DAY_OF_1977 = 6.969290134e-10, 1.550519768e-8, -6.55e-5, -8400
_LAST_MINUTE = DAY - 60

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
    tai = days, seconds
    for _ in range(1 if scale in _AHEAD_OF_TAI else 3):
        tai = normalised(days, seconds - _ahead_of_tai(*tai, scale, tables))
    return tai


def scale_from_tai(days: Array, seconds: Array, scale: str, tables: Correlation) -> Pair:
    """A TAI time in `scale`. Its seconds reach 86400 only in a leap second of UTC."""
    if scale == "UTC":
        return _utc(days, seconds, tables)
    return normalised(days, seconds + _ahead_of_tai(days, seconds, scale, tables))


def fraction_of_day(days: Array, seconds: Array, scale: str, tables: Correlation) -> Array:
    """The decimal part of a day. The 61 seconds of a minute with a leap second share the room of 60."""
    if scale != "UTC":
        return seconds / DAY
    leap = day_length(days, scale, tables) - DAY
    return (seconds - (seconds > _LAST_MINUTE) * (seconds - _LAST_MINUTE) * leap / (60 + leap)) / DAY


def seconds_of_day(days: Array, fraction: Array, scale: str, tables: Correlation) -> Array:
    """The inverse of `fraction_of_day`."""
    seconds = DAY * fraction
    if scale != "UTC":
        return seconds
    leap = day_length(days, scale, tables) - DAY
    return seconds + (seconds > _LAST_MINUTE) * (seconds - _LAST_MINUTE) * leap / 60


def utc_days(days: Array, seconds: Array, tables: Correlation) -> Array:
    """Decimal MJD2000 of UTC at a TAI time: the argument of the tables."""
    days, seconds = _utc(days, seconds, tables)
    return days + seconds / DAY


def day_length(days: Array, scale: str, tables: Correlation) -> Array:
    """Seconds in these days of `scale`."""
    leap = tables._leap_offset(days + 1) - tables._leap_offset(days)
    return DAY + leap * (scale == "UTC")


def _ahead_of_tai(days: Array, seconds: Array, scale: str, tables: Correlation) -> Array | float:
    """A scale other than UTC, less TAI [s], at a TAI time."""
    if scale in _AHEAD_OF_TAI:
        return _AHEAD_OF_TAI[scale]
    if scale == "UT1":
        return tables._interpolate(tables.ut1_minus_tai, utc_days(days, seconds, tables))
    since_1977, tt = DAY * (days - _DAY_OF_1977) + seconds, _AHEAD_OF_TAI["TT"]
    if scale == "TCG":
        return tt + since_1977 * _TCG_RATE / (1 - _TCG_RATE)
    periodic = _tdb_minus_tt((days - 0.5 + (seconds + tt) / DAY) / DAYS_PER_CENTURY)
    if scale == "TDB":
        return tt + periodic
    return tt + (periodic - _TDB_AT_1977 + _TCB_RATE * since_1977) / (1 - _TCB_RATE)


def _tdb_minus_tt(centuries: Array) -> Array:
    sin = array_module(centuries).sin
    drift = 0.000010 * centuries * sin(628.3076 * centuries + 4.2490)
    return drift + sum(size * sin(rate * centuries + phase) for size, rate, phase in _TDB_TERMS)


def _utc(days: Array, seconds: Array, tables: Correlation) -> Pair:
    xp = array_module(tables, days, seconds)
    leap_days, offsets = xp.append(tables.leap_days[1:], xp.inf), xp.asarray(tables.tai_minus_utc)
    since_leaps = DAY * (xp.asarray(days)[..., None] - leap_days[:-1]) - offsets[1:]
    passed = (since_leaps >= -xp.asarray(seconds)[..., None]).sum(axis=-1)
    days, seconds = normalised(days, seconds - offsets[passed])
    # In a leap second the old offset already leads into the next day.
    leaping = days >= leap_days[passed]
    return days - leaping * 1.0, seconds + DAY * leaping
