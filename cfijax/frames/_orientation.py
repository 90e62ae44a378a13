"""What every theory of the Earth's orientation provides."""

import abc
import functools
import math

import jax.numpy as jnp
from jax import Array

from cfijax.frames._turns import Turns, X, Y
from cfijax.numerics._constants import DAY
from cfijax.numerics._trig import polynomial, wrap
from cfijax.time import Earth, Epoch
from cfijax.time._scales import utc_days


class Orientation(abc.ABC):
    """The Earth at some epochs. It lives for one computation, so that the steps share their work."""

    def __init__(self, epoch: Epoch, earth: Earth) -> None:
        self.epoch, self.earth = epoch, earth

    @abc.abstractmethod
    def precession(self) -> Turns:
        """From GM2000 to MOD."""

    @abc.abstractmethod
    def nutation(self) -> Turns:
        """From MOD to TOD."""

    @abc.abstractmethod
    def mean_sidereal_angle(self) -> Array:
        """Greenwich mean sidereal time [rad]."""

    @abc.abstractmethod
    def equation_of_equinoxes(self) -> Array | float:
        """Apparent less mean sidereal time [rad]."""

    def apparent_sidereal_angle(self) -> Array:
        """The angle [rad] from TOD to PEF."""
        return self.mean_sidereal_angle() + self.equation_of_equinoxes()

    def rotation_angle(self) -> Array:
        """The Earth rotation angle [rad]."""
        turns = 0.2790572732640 + 0.00273781191135448 * (self.ut1_days - 0.5) + self.ut1[1] / DAY
        return math.tau * wrap(turns, 1.0)

    def polar_motion(self) -> Turns:
        """From PEF to EF."""
        tables = self.earth._tables
        x, y = (jnp.radians(tables._interpolate(pole, self.utc)) for pole in (tables.x_pole, tables.y_pole))
        return [(Y, -x), (X, -y)]

    def newcomb_sidereal_angle(self) -> Array:
        """Greenwich mean sidereal time of 1982 [rad]: the angle G of conventions 5.3.7."""
        # The whole turn of each day is left out of the rate, so that no digits are lost.
        slow = polynomial(self.ut1_days, (99.96779469, 0.9856473662860, 0.29079e-12))
        return jnp.radians(wrap(slow + 360 * self.ut1[1] / DAY, 360.0))

    @functools.cached_property
    def utc(self) -> Array:
        """Decimal MJD2000 of UTC."""
        return utc_days(*self.epoch._pair, self.earth._tables)

    @functools.cached_property
    def ut1(self) -> tuple[Array, Array]:
        """Whole MJD2000 days and seconds of UT1."""
        return self.epoch.days_and_seconds("UT1", earth=self.earth)

    @property
    def ut1_days(self) -> Array:
        """Decimal MJD2000 of UT1."""
        return self.ut1[0] + self.ut1[1] / DAY
