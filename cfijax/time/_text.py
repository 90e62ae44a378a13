"""Times as text: ESA's formats (conventions 4.2.1, missions 4.1), and other unambiguous spellings."""

import datetime
import functools
import re

from cfijax._errors import InputError
from cfijax.time._calendar import date_from_days

STYLES = {
    "ccsds": "{0:04}-{1:02}-{2:02}T{3:02}:{4:02}:{5:02}.{6:06}",
    "standard": "{0:04}-{1:02}-{2:02}_{3:02}:{4:02}:{5:02}.{6:06}",
    "compact": "{0:04}{1:02}{2:02}_{3:02}{4:02}{5:02}{6:06}",
    "envisat": "{2:02}-{7}-{0:04} {3:02}:{4:02}:{5:02}.{6:06}",
}

_ORDINAL_OF_2000 = datetime.date(2000, 1, 1).toordinal()
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NAMES = _MONTHS.split()
_ACCEPTED = (
    "write it like UTC=2023-10-13T00:00:00.000000, 2023-10-13_00:00:00, 20231013_000000, "
    "2023-286T00:00:00 or 13-OCT-2023 00:00:00"
)

_compiled = functools.partial(re.compile, flags=re.ASCII)
_USUAL = _compiled(r"(?:(\w+)=)?(\d{4})-(\d\d)-(\d\d)[T_ ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d*)?)Z?")
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?"
_NAME, _GAP = r"(?P<month>[A-Z]{3,9})", r"[-/., ]*"
_DATES = (
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_YEAR}[-/]?(?P<ordinal>\d{{3}})",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
    rf"{_DAY}\.{_MONTH}\.{_YEAR}",
)
_CLOCK = (
    r"(?:(?:[T_]|,? )(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d*)?)?|\d{6}(?:\d{6}|[.,]\d*)?|\d{4})"
    r" ?(?P<half>[AP]M)? ?"
    r"(?:(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>[01]?\d|2[0-3])(?::?(?P<minutes>[0-5]\d))?)?)?"
    r"(?:Z| ?(?P<suffix>UTC|GMT|UT1|TAI|GPS|TT|TDB|TCG|TCB))?"
)


def split_time(text: str) -> tuple[str | None, int, float]:
    """The scale that a text names, if any, its MJD2000 day, and its seconds of that day."""
    if not isinstance(text, str):
        raise InputError(f"cannot read the time {text!r}, which is not text: {_ACCEPTED}")
    try:
        if match := _USUAL.fullmatch(text):
            scale, year, month, day, hour, minute, second = match.groups()
            return scale, _day(year, month, day), 3600 * int(hour) + 60 * int(minute) + float(second)
        return _split_any(" ".join(text.upper().replace("\u2212", "-").split()))
    except ValueError as error:
        raise InputError(f"cannot read the time {text!r}: {error}") from None


def date_text(day: float) -> str:
    """An MJD2000 day as yyyy-mm-dd."""
    return "{:04}-{:02}-{:02}".format(*date_from_days(int(day // 1)))


def time_text(day: int, microseconds: int, style: str) -> str:
    """An MJD2000 day and its microseconds in one of the `STYLES`. A leap second is second 60."""
    minutes = min(microseconds // 60_000_000, 1439)
    date, rest = date_from_days(day), divmod(microseconds - 60_000_000 * minutes, 1_000_000)
    return STYLES[style].format(*date, *divmod(minutes, 60), *rest, _MONTH_NAMES[date[1] - 1][:3])


@functools.cache
def _spellings() -> list[re.Pattern[str]]:
    return [_compiled(rf"(?:(?P<prefix>\w+) ?= ?)?{date}{_CLOCK}") for date in _DATES]


def _split_any(text: str) -> tuple[str | None, int, float]:
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _spellings())), None)
    if not match:
        unclear = re.match(r"(\w+=)?\d\d?[-/]\d\d?[-/]\d\d", text)
        raise ValueError("the order of day, month and year is unclear; " * bool(unclear) + _ACCEPTED)
    fields = match.groupdict()
    if "ordinal" in fields:
        day = _day(fields["year"], "1", "1") + int(fields["ordinal"]) - 1
        if not _day(fields["year"], "1", "1") <= day <= _day(fields["year"], "12", "31"):
            raise ValueError(f"{fields['year']} has no day {fields['ordinal']}")
    else:
        day = _day(fields["year"], fields["month"], fields["day"])
    minutes, second = _clock(fields["clock"] or "0000", fields["half"])
    if fields["sign"]:
        minutes -= int(fields["sign"] + "1") * (60 * int(fields["hours"]) + int(fields["minutes"] or 0))
    if second >= (61 if minutes % 1440 == 1439 else 60):
        raise ValueError("seconds stay below 60, except in a leap second at 23:59:60 UTC")
    return _named_scale(fields), day + minutes // 1440, 60 * (minutes % 1440) + second


@functools.lru_cache(maxsize=1024)
def _day(year: str, month: str, day: str) -> int:
    named = [number for number, name in enumerate(_MONTH_NAMES, 1) if name.startswith(month)]
    if not (named or month.isdigit()):
        raise ValueError(f"{month} is not the English name of a month")
    return (
        datetime.date(int(year), named[0] if named else int(month), int(day)).toordinal() - _ORDINAL_OF_2000
    )


def _clock(clock: str, half: str | None) -> tuple[int, float]:
    """The minute of the day, and the seconds of that minute."""
    if ":" not in clock:
        clock = f"{clock[:2]}:{clock[2:4]}:{clock[4:6] or 0}.{clock[6:].lstrip('.,')}"
    hour, minute, second = map(float, [*clock.replace(",", ".").split(":"), "0"][:3])
    if half and not 1 <= hour <= 12:
        raise ValueError(f"hours run from 1 to 12 before {half}")
    if minute > 59 or (hour > 23 and (hour, minute, second) != (24, 0, 0)):
        raise ValueError("hours run from 0 to 23, and minutes from 0 to 59")
    return int(60 * (hour % 12 + 12 * (half == "PM") if half else hour) + minute), second


def _named_scale(fields: dict[str, str]) -> str | None:
    names = {fields["prefix"], fields["suffix"], fields["sign"] and "UTC"} - {None}
    names = {"UTC" if name == "GMT" else name for name in names}
    if len(names) > 1:
        raise ValueError(f"it names both {' and '.join(sorted(names))}; an offset from Greenwich implies UTC")
    return next(iter(names), None)
