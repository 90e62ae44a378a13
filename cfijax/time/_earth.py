"""The orientation of the Earth, as a value."""

import numpy as np
from jax import Array

from cfijax._errors import warn
from cfijax.numerics._checks import as_choice, as_instance, is_traced
from cfijax.numerics._pytree import Pytree, static
from cfijax.time._correlation import Correlation
from cfijax.time._text import date_text


class Earth(Pytree):
    """A theory of the Earth's orientation, and the tables that it runs on. Pass it as `earth=`.

    Build one with `Earth.iers()`, `Earth.cfi()` or `Earth.simple()`. A `correlation` of None means the
    installed IERS tables.
    """

    model: str = static()
    correlation: Correlation | None

    def __init__(self, model: str, correlation: Correlation | None = None) -> None:
        if correlation is not None:
            as_instance(correlation, "correlation", Correlation)
        self._set(model=as_choice(model, "Earth model", ("iers", "cfi", "simple")), correlation=correlation)

    @staticmethod
    def iers(correlation: Correlation | None = None) -> "Earth":
        """IAU 2006/2000 precession and nutation, with polar motion: EF is the ITRF. The default."""
        return Earth("iers", correlation)

    @staticmethod
    def cfi(correlation: Correlation | None = None) -> "Earth":
        """ESA's chain (conventions 5.3.5 to 5.3.7). It has polar motion only if `correlation` brings it."""
        return Earth("cfi", correlation)

    @staticmethod
    def simple(correlation: Correlation | None = None) -> "Earth":
        """One steady rotation about the pole of J2000.0, for teaching. It is tens of kilometres off."""
        return Earth("simple", correlation)

    @property
    def _tables(self) -> Correlation:
        return Correlation.installed() if self.correlation is None else self.correlation

    def _warn_beyond_tables(self, days: Array) -> None:
        """Warn if UT1 is needed on MJD2000 days that the tables do not cover. Traced days cannot be seen."""
        span = self._tables.days
        if is_traced(days, span) or len(span) == 1:
            return
        first, last = np.asarray(span)[[0, -1]]
        if (np.asarray(days) < np.floor(first) - 1).any() or (np.asarray(days) > last + 1).any():
            cure = "upgrade astropy-iers-data, or " if self.correlation is None else ""
            warn(
                f"Earth orientation is known from {date_text(first)} to {date_text(last)} and is held at its "
                f"last value outside; {cure}pass an Earth whose correlation covers your epochs"
            )


def as_earth(earth: Earth | None) -> Earth:
    """The Earth that an `earth=` argument stands for."""
    return Earth.iers() if earth is None else as_instance(earth, "earth", Earth)
