"""Daily indices of solar and magnetic activity."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, RangeError, warn
from cfijax.numerics._checks import as_finite, as_instance, is_traced
from cfijax.numerics._pytree import Pytree
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.time import Earth, Epoch
from cfijax.time._text import date_text

# The lowest and highest value, the unit and a hint, as `as_finite` takes them.
FLUX_LIMITS = 30.0, 500.0, "sfu", "a quiet Sun gives 70 and an active one 250"
INDEX_LIMITS = {"f107": FLUX_LIMITS, "f107_mean": FLUX_LIMITS, "ap": (0.0, 400.0, "", "")}


class SolarActivity(NamedTuple):
    """The indices that drive the MSIS models at an instant.

    `f107` is the 10.7 cm flux [sfu] observed on the day before, at the Earth's true distance from the Sun.
    `f107_mean` is its mean over the 81 days centred on the day, and `ap` is the day's planetary Ap.
    """

    f107: ArrayLike
    f107_mean: ArrayLike
    ap: ArrayLike
    status: ArrayLike = 0


class SpaceWeather(Pytree):
    """The observed F10.7 [sfu], its centred 81-day mean, and Ap, for each of a run of UTC days.

    `first_day` is in whole MJD2000 days. From `outlook_day` on, if given, the values are a long-term outlook.

    >>> weather = SpaceWeather(8685, f107=[157.0, 149.0], f107_mean=[151.0, 150.5], ap=[4.0, 16.0])
    >>> [float(index) for index in weather.at(Epoch.parse("2023-10-13T06:00:00"))[:3]]
    [157.0, 150.5, 16.0]
    """

    first_day: Array
    f107: Array
    f107_mean: Array
    ap: Array
    outlook_day: Array

    def __init__(
        self,
        first_day: ArrayLike,
        *,
        f107: ArrayLike,
        f107_mean: ArrayLike,
        ap: ArrayLike,
        outlook_day: ArrayLike | None = None,
    ) -> None:
        given = {"f107": f107, "f107_mean": f107_mean, "ap": ap}
        columns = {name: as_finite(given[name], name, *limits) for name, limits in INDEX_LIMITS.items()}
        shapes = [column.shape for column in columns.values()]
        if len(set(shapes)) != 1 or len(shapes[0]) != 1 or shapes[0][0] < 2:
            raise InputError(
                f"f107, f107_mean and ap need one value a day for 2 days or more, not shapes {shapes}"
            )
        first = as_finite(first_day, "first_day", -73048, 182622, "MJD2000 days", "2000-01-01 is day 0")
        if first.shape or (not is_traced(first) and float(first) % 1):
            raise InputError(f"first_day must be one whole number of days, not {first_day!r}")
        outlook = first + shapes[0][0] if outlook_day is None else as_finite(outlook_day, "outlook_day")
        self._set(first_day=first, outlook_day=outlook, **columns)

    def at(self, epoch: Epoch, *, earth: Earth | None = None) -> SolarActivity:
        """The indices at these epochs. They change at midnight UTC, and start on the table's second day."""
        days, _ = as_instance(epoch, "epoch", Epoch).days_and_seconds("UTC", earth=earth)
        self._check_span(days)
        return _look_up(self, days)

    def _covers(self, days: Array) -> Array:
        """Whether the table serves these whole MJD2000 days of UTC."""
        return (days > self.first_day) & (days < self.first_day + len(self.ap))

    def _on_days(self, days: Array) -> tuple[Array, Array, Array]:
        """F10.7, its mean and Ap for these days, unchecked: outside the table, those of its nearer end."""
        rows = jnp.clip((days - self.first_day).astype(np.int32), 1, len(self.ap) - 1)
        return self.f107[rows - 1], self.f107_mean[rows], self.ap[rows]

    def _check_span(self, days: Array) -> None:
        """Refuse days outside the table and warn of those in the outlook, unless they are traced."""
        if is_traced(days, self.first_day, self.outlook_day):
            return
        asked, first = np.ravel(days), float(self.first_day)
        last, outlook = first + len(self.ap) - 1, float(self.outlook_day)
        if (outside := (asked <= first) | (asked > last)).any():
            raise RangeError(
                f"the space weather covers {date_text(first + 1)} to {date_text(last)}, not "
                f"{date_text(asked[outside][0])}; load a file that covers it, or give constant indices"
            )
        if (asked >= outlook).any():
            warn(
                f"from {date_text(outlook)} on, the space weather is only a monthly outlook; "
                "load a newer file if there is one"
            )


@jax.jit
def _look_up(weather: SpaceWeather, days: Array) -> SolarActivity:
    status = status_where((~weather._covers(days), Status.OUT_OF_RANGE))
    return SolarActivity(*fill_failed(status, weather._on_days(days)), status)


def day_of_year(days: Array) -> Array:
    """The day of the year, from 1, of whole MJD2000 days between 1901 and 2099."""
    return days + 1 - jnp.ceil(365.25 * jnp.floor((days + 0.125) / 365.25))
