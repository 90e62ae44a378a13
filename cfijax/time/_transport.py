"""Times as a few integers: ESA's transport formats (conventions 4.2.1, missions 4.1 and 4.2.3 to 4.2.4)."""

from typing import NamedTuple

import numpy as np
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.numerics._checks import as_choice, as_vector
from cfijax.numerics._constants import DAY
from cfijax.time._whole import as_whole

GPS_ORIGIN = -7300
"""The MJD2000 day of 1980-01-06."""


class Word(NamedTuple):
    """One integer of a format: what it counts, that unit [s], and its largest value."""

    name: str
    unit: float
    largest: float = np.inf


class Layout(NamedTuple):
    """The words of a format, the MJD2000 day that they count from, and the scale that is usual with it."""

    words: tuple[Word, ...]
    origin: int = 0
    scale: str = "UTC"

    @property
    def has_days(self) -> bool:
        """Whether days are counted apart. Only then can a leap second be told from the second after it."""
        return self.words[0].unit == DAY

    @property
    def resolution(self) -> float:
        """The step [s] to which times are rounded on writing. SIRAL's counter is written as zero."""
        return min(word.unit for word in self.words)


_DAYS, _MICROSECONDS = Word("days", DAY), Word("microseconds", 1e-6, 999_999)
_WEEK = Word("weeks", 7 * DAY), Word("seconds of the week", 1.0, 604_799)
_TELEMETRY = _DAYS, Word("milliseconds", 1e-3, 86_400_999), Word("microseconds", 1e-6, 999)

LAYOUTS = {
    "standard": Layout((_DAYS, Word("seconds", 1.0, 86_400), _MICROSECONDS)),
    "cryosat_tm": Layout(_TELEMETRY),
    "cryosat_siral": Layout((*_TELEMETRY, Word("SIRAL's counter", 165 / 80e6, 1_745_454_545))),
    "smos": Layout((*_WEEK, Word("the fraction", 2.0**-16, 65_535)), GPS_ORIGIN),
    "gps_week": Layout((*_WEEK, _MICROSECONDS), GPS_ORIGIN, "GPS"),
    "gps_seconds": Layout((Word("seconds", 1.0), _MICROSECONDS), GPS_ORIGIN, "GPS"),
}


def as_layout(name: str) -> Layout:
    """The transport format that `name` spells."""
    return LAYOUTS[as_choice(name, "transport format", LAYOUTS)]


def unpacked(words: ArrayLike, layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The MJD2000 day and the seconds of that day, and the seconds that a counter adds to them."""
    columns = np.moveaxis(np.asarray(as_vector(words, "words", len(layout.words))), -1, 0)
    parts = [
        word.unit
        * np.asarray(as_whole(column, word.name, 0 if word.largest < np.inf else -np.inf, word.largest))
        for word, column in zip(layout.words, columns, strict=True)
    ]
    if layout.has_days:
        return parts[0] / DAY, parts[1] + parts[2], sum(parts[3:], np.zeros(()))
    days, seconds = np.divmod(sum(parts[:-1]), DAY)
    return layout.origin + days, seconds + parts[-1], np.zeros(())


def packed(days: np.ndarray, steps: np.ndarray, layout: Layout) -> np.ndarray:
    """The words `(..., N)` of MJD2000 days and their times, counted in the layout's resolution."""
    sizes = [round(word.unit / layout.resolution) for word in layout.words[:3]]
    per_day = round(DAY / layout.resolution)
    if layout.has_days:
        words = [days, *np.divmod(steps, sizes[1])]
    elif (steps >= per_day).any():
        raise InputError("this format cannot hold a leap second: write it in GPS or TAI")
    else:
        words = [(days - layout.origin) * per_day + steps]
        for size in sizes[:-1]:
            words += np.divmod(words.pop(), size)
    return np.stack([*words, *[0 * days] * (len(layout.words) - len(words))], axis=-1)
