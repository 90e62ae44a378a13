"""An instant."""

from collections.abc import Sequence
from typing import Any, overload

import jax
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.numerics._checks import (
    array_module,
    as_choice,
    as_finite,
    as_float,
    broadcast_shapes,
    is_traced,
)
from cfijax.numerics._constants import DAY
from cfijax.numerics._pytree import Pytree
from cfijax.time import _scales
from cfijax.time._earth import Earth, as_earth
from cfijax.time._text import split_time, time_text


class Epoch(Pytree):
    """One instant, or an array of them: whole `days` and `seconds` of TAI since 2000-01-01T00:00:00 TAI.

    Adding seconds gives an epoch; the difference of two epochs is in seconds. Derivatives flow through
    `seconds` only.

    >>> start = Epoch.parse("UTC=2016-12-31T23:59:59")
    >>> (start + 1.5).iso()
    '2016-12-31T23:59:60.500000'
    """

    days: Array
    seconds: Array

    # NumPy then leaves `array + epoch` to `__radd__`.
    __array_ufunc__ = None

    def __init__(self, days: ArrayLike, seconds: ArrayLike = 0.0) -> None:
        days, seconds = _scales.normalised(*_pair(days, seconds))
        self._set(days=as_float(days, "days"), seconds=as_float(seconds, "seconds"))

    @staticmethod
    def parse(text: str | Sequence[str], scale: str = "UTC", *, earth: Earth | None = None) -> "Epoch":
        """The instants that one text or a list of texts names. `scale` serves where there is no prefix."""
        texts = np.asarray(text, dtype=object)
        parts = [split_time(one) for one in texts.flat]
        names = np.array([part[0] or scale for part in parts], dtype=object)
        days, seconds = np.reshape([part[1:] for part in parts], (-1, 2)).T.astype(float)
        for name in set(names):
            rows, known = names == name, as_choice(name, "time scale", _scales.SCALES)
            missing = seconds[rows] >= _scales.day_length(days[rows], known, as_earth(earth)._tables)
            if missing.any():
                raise InputError(
                    f"{texts.ravel()[rows][missing][0]!r}: that day has no leap second in {known}"
                )
            epoch = Epoch.from_mjd2000(days[rows], seconds[rows], scale=known, earth=earth)
            days[rows], seconds[rows] = epoch.days, epoch.seconds
        return Epoch(days.reshape(texts.shape), seconds.reshape(texts.shape))

    @staticmethod
    def from_mjd2000(
        days: ArrayLike, seconds: ArrayLike = 0.0, *, scale: str = "UTC", earth: Earth | None = None
    ) -> "Epoch":
        """The instant `seconds` after `days` since 2000-01-01T00:00:00, both counted in `scale`."""
        days, seconds = _pair(days, seconds)
        return Epoch(*_scales.tai_from_scale(days, seconds, *_scale_and_tables(scale, earth, days)))

    def days_and_seconds(self, scale: str = "UTC", *, earth: Earth | None = None) -> tuple[Array, Array]:
        """Whole MJD2000 days in `scale`, and the seconds of that day."""
        return _scales.scale_from_tai(*self._pair, *_scale_and_tables(scale, earth, self.days))

    def mjd2000(self, scale: str = "UTC", *, earth: Earth | None = None) -> Array:
        """Decimal days since 2000-01-01T00:00:00 in `scale`. One float resolves about 0.1 us."""
        days, seconds = self.days_and_seconds(scale, earth=earth)
        return days + seconds / DAY

    def iso(self, scale: str = "UTC", *, earth: Earth | None = None) -> Any:
        """yyyy-mm-ddThh:mm:ss.uuuuuu in `scale`: a string, or nested lists of them for an array."""
        scale = as_choice(scale, "time scale", _scales.SCALES)
        days, seconds = map(np.asarray, self.days_and_seconds(scale, earth=earth))
        microseconds = np.round(seconds * 1e6)
        carry = microseconds >= np.round(1e6 * _scales.day_length(days, scale, as_earth(earth)._tables))
        pairs = zip(np.ravel(days + carry).tolist(), np.ravel(microseconds * ~carry).tolist(), strict=True)
        texts = [time_text(day, int(micro)) if np.isfinite(day + micro) else "NaT" for day, micro in pairs]
        return np.array(texts, dtype=object).reshape(self.shape).tolist()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of instants."""
        return self.seconds.shape

    def reshape(self, *shape: int) -> "Epoch":
        """The same instants in another shape."""
        return self._map(lambda xp, leaf: xp.reshape(leaf, shape))

    def broadcast_to(self, shape: tuple[int, ...]) -> "Epoch":
        """The instants repeated to fill `shape`."""
        return self._map(lambda xp, leaf: xp.broadcast_to(leaf, shape))

    def __len__(self) -> int:
        return len(self.seconds)

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Any:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: Any) -> "Epoch":
        return self._map(lambda xp, leaf: leaf[index], index)

    def __add__(self, seconds: ArrayLike) -> "Epoch":
        seconds = as_finite(seconds, "the seconds added to an epoch")
        xp = array_module(self, seconds)
        # Whole days go first, so that a long span does not round the seconds.
        days, rest = xp.trunc(xp.asarray(seconds) / DAY), xp.asarray(seconds)
        return _unchecked(*_scales.normalised(self._pair[0] + days, self._pair[1] + (rest - DAY * days)))

    __radd__ = __add__

    @overload
    def __sub__(self, other: "Epoch") -> Array: ...
    @overload
    def __sub__(self, other: ArrayLike) -> "Epoch": ...
    def __sub__(self, other: "Epoch | ArrayLike") -> "Array | Epoch":
        if not isinstance(other, Epoch):
            seconds = as_float(other, "the seconds taken from an epoch")
            return self + array_module(seconds).negative(seconds)
        (days, seconds), (other_days, other_seconds) = self._pair, other._pair
        return as_float(DAY * (days - other_days) + (seconds - other_seconds), "seconds")

    def __lt__(self, other: "Epoch") -> Array:
        return self - other < 0

    def __le__(self, other: "Epoch") -> Array:
        return self - other <= 0

    def __repr__(self) -> str:
        if not isinstance(self.seconds, Array | np.ndarray) or is_traced(self) or not self.seconds.size:
            return super().__repr__()
        if not self.shape:
            return f"Epoch('UTC={self.iso()}')"
        first, last = self.reshape(-1)[np.array([0, -1])].iso()
        return f"Epoch('UTC={first}' ... 'UTC={last}', shape={self.shape})"

    @property
    def _pair(self) -> _scales.Pair:
        """Days and seconds, as NumPy arrays unless traced."""
        if is_traced(self):
            return lax.stop_gradient(self.days), self.seconds
        return np.asarray(self.days), np.asarray(self.seconds)  # type: ignore[return-value]

    def _map(self, function: Any, *others: Any) -> "Epoch":
        xp = array_module(self, others)
        return _unchecked(*(function(xp, xp.asarray(leaf)) for leaf in (self.days, self.seconds)))


def _unchecked(days: Array, seconds: Array) -> Epoch:
    """An epoch from a normalised pair, which may be NaN where a search failed."""
    leaves = as_float(days, "days"), as_float(seconds, "seconds")
    return jax.tree.unflatten(_STRUCTURE, leaves)


def _pair(days: ArrayLike, seconds: ArrayLike) -> _scales.Pair:
    """Checked arguments, as whole days and any seconds of the same shape."""
    days, seconds = as_finite(days, "days"), as_finite(seconds, "seconds")
    broadcast_shapes(days=days.shape, seconds=seconds.shape)
    xp = array_module(days, seconds)
    days, seconds = xp.broadcast_arrays(xp.asarray(days), xp.asarray(seconds))
    whole = xp.floor(days)
    return whole, seconds + DAY * (days - whole)


def _scale_and_tables(scale: str, earth: Earth | None, days: Array) -> tuple[str, Any]:
    scale, earth = as_choice(scale, "time scale", _scales.SCALES), as_earth(earth)
    if scale == "UT1":
        earth._warn_beyond_tables(days)
    return scale, earth._tables


_STRUCTURE = jax.tree.structure(Epoch(0.0))
