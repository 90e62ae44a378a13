"""An Earth that only spins: one rotation about a fixed pole, as courses teach it. It is up to 61 km off."""

import math

from jax import Array

from cfijax.frames._orientation import Orientation
from cfijax.frames._turns import Turns
from cfijax.numerics._constants import DAY
from cfijax.numerics._trig import wrap

_ANGLE_AT_2000, _RATE = 1.74476716333061, 7.29211585530e-5


class SimpleOrientation(Orientation):
    """No precession, nutation or polar motion, and a sidereal angle that is linear in UT1."""

    def precession(self) -> Turns:
        return []

    def nutation(self) -> Turns:
        return []

    def polar_motion(self) -> Turns:
        return []

    def mean_sidereal_angle(self) -> Array:
        days, seconds = self.ut1
        return wrap(_ANGLE_AT_2000 + (_RATE * DAY - math.tau) * days + _RATE * seconds, math.tau)

    def equation_of_equinoxes(self) -> float:
        return 0.0
