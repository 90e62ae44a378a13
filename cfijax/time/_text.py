"""Times as text."""

import datetime
import re

from cfijax._errors import InputError

_ORDINAL_OF_2000 = datetime.date(2000, 1, 1).toordinal()
_TIME = re.compile(
    r"(?:(\w+)\s*=\s*)?(\d{4})-(\d\d)-(\d\d)(?:[T_ ](\d\d):(\d\d)(?::(\d\d(?:\.\d*)?))?)?Z?", re.IGNORECASE
)


def split_time(text: str) -> tuple[str | None, int, float]:
    """The scale that a text names, if any, its MJD2000 day, and its seconds of that day."""
    match = _TIME.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match:
        raise InputError(f"cannot read the time {text!r}: write it like UTC=2023-10-13T00:00:00.000000")
    scale, year, month, day, hour, minute, second = match.groups(default="0")
    hour, minute, second = int(hour), int(minute), float(second)
    try:
        days = datetime.date(int(year), int(month), int(day)).toordinal() - _ORDINAL_OF_2000
    except ValueError as error:
        raise InputError(f"{text!r} is not a date: {error}") from None
    if hour > 23 or minute > 59 or second >= (61 if (hour, minute) == (23, 59) else 60):
        raise InputError(f"{text!r} is not a time of day")
    return match[1], days, 3600 * hour + 60 * minute + second


def date_text(day: float) -> str:
    """An MJD2000 day as yyyy-mm-dd."""
    return datetime.date.fromordinal(int(day // 1) + _ORDINAL_OF_2000).isoformat()


def time_text(day: float, microseconds: int) -> str:
    """An MJD2000 day and its microseconds as yyyy-mm-ddThh:mm:ss.uuuuuu. A leap second is second 60."""
    minutes = min(microseconds // 60_000_000, 1439)
    second, fraction = divmod(microseconds - 60_000_000 * minutes, 1_000_000)
    return f"{date_text(day)}T{minutes // 60:02}:{minutes % 60:02}:{second:02}.{fraction:06}"
