"""How UTC and UT1 relate to TAI, and where the pole is."""

import dataclasses
import functools
from typing import Any

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.numerics._checks import array_module, as_finite, is_traced
from cfijax.numerics._pytree import Pytree, static
from cfijax.time import _installed

_FOREVER = 1e9


class Correlation(Pytree):
    """Leap seconds, UT1 and polar motion, as tables over MJD2000 days of UTC.

    TAI - UTC [s] steps to each value of `tai_minus_utc` at the start of the matching one of `leap_days`.
    `ut1_minus_tai` [s], `x_pole` and `y_pole` [deg] are linear between `days`, and keep their end values
    beyond them. Most users build one with `constant` or `from_samples`, or read one from a file.
    """

    leap_days: Array
    tai_minus_utc: Array
    days: Array
    ut1_minus_tai: Array
    x_pole: Array
    y_pole: Array
    _daily: bool = static(default=False)

    @staticmethod
    def installed() -> "Correlation":
        """The tables of the astropy-iers-data package, from 1972 to about a year after its release."""
        return _installed_correlation()

    @staticmethod
    def constant(
        ut1_minus_utc: ArrayLike = 0.0,
        *,
        tai_minus_utc: ArrayLike | None = None,
        x_pole: ArrayLike = 0.0,
        y_pole: ArrayLike = 0.0,
    ) -> "Correlation":
        """Offsets [s] and a pole [deg] for all times. Without `tai_minus_utc`, the real leap seconds."""
        if tai_minus_utc is not None:
            return Correlation.from_samples(
                [0.0], ut1_minus_utc, tai_minus_utc=tai_minus_utc, x_pole=x_pole, y_pole=y_pole
            )
        # UT1 - TAI steps where UTC does, within a microsecond, so that the Earth's rate stays right.
        leap_days, _ = _installed.leap_seconds()
        edges = np.stack([leap_days - 1e-11, leap_days], axis=-1).ravel()
        days = np.concatenate([[-_FOREVER], edges, [_FOREVER]])
        return Correlation.from_samples(days, ut1_minus_utc, x_pole=x_pole, y_pole=y_pole)

    @staticmethod
    def from_samples(
        days: ArrayLike | list[float],
        ut1_minus_utc: ArrayLike,
        *,
        tai_minus_utc: ArrayLike | None = None,
        x_pole: ArrayLike = 0.0,
        y_pole: ArrayLike = 0.0,
    ) -> "Correlation":
        """Offsets [s] and the pole [deg] at rising MJD2000 `days` of UTC.

        Without `tai_minus_utc`, leap seconds are the real ones. With it, each change is taken to have
        happened at the start of the day of the first sample that shows it.
        """
        days = np.atleast_1d(as_finite(days, "days"))
        if days.ndim != 1 or not days.size or (np.diff(days) <= 0).any():
            raise InputError("days must be a list of rising MJD2000 days, without repeats")

        def column(values: ArrayLike, name: str, limit: float, unit: str) -> Array:
            values = as_finite(values, name, -limit, limit, unit)
            if values.shape not in ((), days.shape):
                raise InputError(f"{name} must hold one value, or one for each of the {days.size} days")
            xp = array_module(values)
            return xp.broadcast_to(xp.asarray(values), days.shape)

        leap_days: Any
        offsets: Any
        if tai_minus_utc is None:
            leap_days, offsets = _installed.leap_seconds()
            at_samples = offsets[np.maximum(np.searchsorted(leap_days, days, side="right") - 1, 0)]
        else:
            at_samples = column(tai_minus_utc, "tai_minus_utc", 1000.0, "s")
            changes = [0] if is_traced(at_samples) else np.flatnonzero(np.diff(at_samples, prepend=np.inf))
            leap_days, offsets = np.floor(days[changes]), at_samples[np.asarray(changes)]
            leap_days[0] = -_FOREVER
        return Correlation(
            leap_days,
            offsets,
            days,  # type: ignore[arg-type]
            column(ut1_minus_utc, "ut1_minus_utc", 1000.0, "s") - at_samples,
            column(x_pole, "x_pole", 1e-3, "deg"),
            column(y_pole, "y_pole", 1e-3, "deg"),
            bool((np.diff(days) == 1).all()),
        )

    def replace(self, **changes: Array) -> "Correlation":
        """A copy with some tables changed."""
        return dataclasses.replace(self, **changes, _daily=self._daily and "days" not in changes)

    def _leap_offset(self, utc_days: Array) -> Array:
        """TAI - UTC [s] on these days."""
        xp = array_module(self, utc_days)
        index = (xp.asarray(utc_days)[..., None] >= xp.asarray(self.leap_days)[1:]).sum(axis=-1)
        return xp.asarray(self.tai_minus_utc)[index]

    def _interpolate(self, values: Array, utc_days: Array) -> Array:
        xp = array_module(self, utc_days)
        days, values = xp.asarray(self.days), xp.asarray(values)
        if len(days) == 1:
            return values[0] + xp.zeros_like(utc_days)
        if not self._daily or xp is np:
            return xp.interp(utc_days, days, values)
        place = xp.clip(utc_days - days[0], 0, len(days) - 1)
        index = xp.minimum(place.astype(int), len(days) - 2)
        return values[index] + (place - index) * (values[index + 1] - values[index])


@functools.cache
def _installed_correlation() -> Correlation:
    days, x_pole, y_pole, ut1_minus_utc = _installed.earth_orientation().T
    return Correlation.from_samples(days, ut1_minus_utc, x_pole=x_pole / 3600, y_pole=y_pole / 3600)
