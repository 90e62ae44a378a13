"""ESA's simplified orientation of the Earth (conventions 5.3.5 to 5.3.7)."""

import functools
import math

import jax.numpy as jnp
from jax import Array

from cfijax.frames._orientation import Orientation
from cfijax.frames._turns import Turns, X, Y, Z
from cfijax.numerics._constants import ARCSECOND, DAYS_PER_CENTURY
from cfijax.numerics._series import periodic_sums
from cfijax.numerics._tables import packaged_table
from cfijax.numerics._trig import polynomial

_OBLIQUITY = math.radians(23.439291)


class CfiOrientation(Orientation):
    """IAU 1976 precession on UTC, nine terms of Wahr's nutation on UT1, and Newcomb's rotation."""

    def precession(self) -> Turns:
        centuries = (self.utc - 0.5) / DAYS_PER_CENTURY
        zeta = polynomial(centuries, (0.0, 0.6406161, 0.0000839, 0.0000050))
        z = polynomial(centuries, (0.0, 0.6406161, 0.0003041, 0.0000051))
        theta = polynomial(centuries, (0.0, 0.5567530, -0.0001185, -0.0000116))
        return [(Z, -jnp.radians(zeta)), (Y, jnp.radians(theta)), (Z, -jnp.radians(z))]

    def nutation(self) -> Turns:
        longitude, obliquity = self.nutation_angles
        return [
            (Y, longitude * math.sin(_OBLIQUITY)),
            (X, -obliquity),
            (Z, -longitude * math.cos(_OBLIQUITY)),
        ]

    def mean_sidereal_angle(self) -> Array:
        return self.newcomb_sidereal_angle()

    def equation_of_equinoxes(self) -> Array:
        return self.nutation_angles[0] * math.cos(_OBLIQUITY)

    def polar_motion(self) -> Turns:
        return [] if self.earth.correlation is None else super().polar_motion()

    @functools.cached_property
    def nutation_angles(self) -> tuple[Array, Array]:
        """Nutation in longitude and in obliquity [rad]. ESA leaves out the terms' rates."""
        centuries = (self.ut1_days - 0.5) / DAYS_PER_CENTURY
        arguments = polynomial(centuries[..., None], list(packaged_table("frames", "wahr_arguments.csv").T))
        terms = packaged_table("frames", "wahr_nutation.csv")
        sums = periodic_sums(
            ARCSECOND * arguments, terms[:, :5], terms[:, 5:] * [1, 0], terms[:, 5:] * [0, 1]
        )
        return 1e-4 * ARCSECOND * sums[..., 0], 1e-4 * ARCSECOND * sums[..., 1]
