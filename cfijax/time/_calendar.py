"""The Gregorian calendar, continued backwards, on numbers or on arrays. Days are whole MJD2000 days.

Years are counted from March, which puts the leap day last.
"""

from typing import Any

MJD_OF_2000 = 51544.0
JD_OF_2000 = 2451544.5

_MARCH_OF_YEAR_0 = -730425


def days_from_date(year: Any, month: Any, day: Any) -> Any:
    """The day of a date. A day beyond the end of its month runs on into the next."""
    year, month = year - (month < 3) * 1, (month + 9) % 12
    return _first_of_march(year) + (153 * month + 2) // 5 + day - 1


def date_from_days(days: Any) -> tuple[Any, Any, Any]:
    """The year, the month and the day of the month."""
    year = (400 * (days - _MARCH_OF_YEAR_0) + 600) // 146097
    year = year - (days < _first_of_march(year)) * 1
    day = days - _first_of_march(year)
    month = (5 * day + 2) // 153
    return year + month // 10, (month + 2) % 12 + 1, day - (153 * month + 2) // 5 + 1


def _first_of_march(year: Any) -> Any:
    return _MARCH_OF_YEAR_0 + 365 * year + year // 4 - year // 100 + year // 400
