"""Dates and times of day as numbers, and as the objects of Python and NumPy."""

import datetime
from typing import Any, NamedTuple

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, RangeError
from cfijax.numerics._checks import array_module, as_finite, broadcast_shapes, is_traced
from cfijax.time._calendar import date_from_days, days_from_date
from cfijax.time._scales import Pair
from cfijax.time._whole import as_whole

ORIGIN = np.datetime64("2000-01-01")
SECOND = np.timedelta64(1, "s")


class Calendar(NamedTuple):
    """A Gregorian date and a time of day. All are integers but `second`, which is 60 in a leap second."""

    year: Array
    month: Array
    day: Array
    hour: Array
    minute: Array
    second: Array


def pair_from_calendar(
    year: ArrayLike, month: ArrayLike, day: ArrayLike, hour: ArrayLike, minute: ArrayLike, second: ArrayLike
) -> Pair:
    """The MJD2000 day and its seconds, from unchecked fields."""
    fields = Calendar(
        as_whole(year, "year", -9999, 9999),
        as_whole(month, "month", 1, 12),
        as_whole(day, "day", 1, 31),
        as_whole(hour, "hour", 0, 23),
        as_whole(minute, "minute", 0, 59),
        as_finite(second, "second", 0.0, 61.0),
    )
    broadcast_shapes(**{name: value.shape for name, value in fields._asdict().items()})
    xp = array_module(fields)
    fields = Calendar(*xp.broadcast_arrays(*map(xp.asarray, fields)))
    days, minutes = days_from_date(*fields[:3]), 60 * fields.hour + fields.minute
    if not is_traced(fields):
        impossible = (date_from_days(days)[2] != fields.day) | ((fields.second >= 60) & (minutes != 1439))
        if impossible.any():
            shown = "{:04.0f}-{:02.0f}-{:02.0f} {:02.0f}:{:02.0f}:{:02g}".format(
                *(f[impossible][0] for f in fields)
            )
            raise RangeError(f"{shown} is not in the calendar: the month or the minute is shorter")
    return days, 60 * minutes + fields.second


def calendar_from_pair(days: Array, seconds: Array) -> Calendar:
    """The fields of an MJD2000 day and its seconds."""
    xp = array_module(days, seconds)
    minutes = xp.minimum(seconds // 60, 1439)
    whole = (xp.asarray(field).astype(int) for field in (*date_from_days(days), *xp.divmod(minutes, 60)))
    return Calendar(*whole, seconds - 60 * minutes)  # type: ignore[call-arg]


def pair_from_datetime(value: Any, scale: str) -> Pair:
    """The MJD2000 days and their seconds of `datetime`s, `date`s or `numpy.datetime64`s."""
    stamps = np.asarray(value)
    if stamps.dtype.kind != "M":
        stamps = np.array([_naive(one, scale) for one in stamps.flat], "M").reshape(stamps.shape)
    if np.isnat(stamps).any():
        raise InputError("NaT is not a time")
    days = stamps.astype("M8[D]")
    return (days - ORIGIN).astype(float), (stamps - days) / SECOND


def as_seconds(span: Any) -> Any:
    """A `timedelta` or a `numpy.timedelta64` as seconds. Anything else is left as it is."""
    if isinstance(span, datetime.timedelta):
        return span.total_seconds()
    is_numpy = isinstance(span, np.ndarray | np.timedelta64) and span.dtype.kind == "m"
    return span / SECOND if is_numpy else span


def _naive(value: Any, scale: str) -> np.datetime64:
    if not isinstance(value, datetime.date | np.datetime64):
        raise InputError(f"{value!r} is not a datetime or a numpy.datetime64; Epoch.parse reads text")
    if isinstance(value, datetime.datetime) and value.utcoffset() is not None:
        if scale != "UTC":
            raise InputError(f"{value} has a time zone, so it is UTC and not {scale}")
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(value)
