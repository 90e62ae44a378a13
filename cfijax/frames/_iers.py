"""The orientation of the Earth by the IERS Conventions (2010), chapter 5, in the equinox-based form."""

import functools

import jax.numpy as jnp
from jax import Array

from cfijax.frames._orientation import Orientation
from cfijax.frames._turns import Turns, X, Y, Z
from cfijax.numerics._constants import ARCSECOND, DAYS_PER_CENTURY
from cfijax.numerics._series import periodic_sums
from cfijax.numerics._tables import packaged_table
from cfijax.numerics._trig import polynomial, sincos

# IAU 2006 (Capitaine, Wallace and Chapront 2003), in arcseconds and Julian centuries of TT.
_ZETA = (2.650545, 2306.083227, 0.2988499, 0.01801828, -0.000005971, -0.0000003173)
_Z = (-2.650545, 2306.077181, 1.0927348, 0.01826837, -0.000028596, -0.0000002904)
_THETA = (0.0, 2004.191903, -0.4294934, -0.04182264, -0.000007089, -0.0000001274)
_OBLIQUITY = (84381.406, -46.836769, -0.0001831, 0.00200340, -0.000000576, -0.0000000434)
_SIDEREAL = (0.014506, 4612.156534, 1.3915817, -0.00000044, -0.000029956, -0.0000000368)


class IersOrientation(Orientation):
    """IAU 2006 precession, the terms of IAU 2000A nutation that reach a millimetre in orbit, and the pole."""

    def precession(self) -> Turns:
        return [(Z, -self._angle(_ZETA)), (Y, self._angle(_THETA)), (Z, -self._angle(_Z))]

    def nutation(self) -> Turns:
        longitude, obliquity, _ = self.nutation_angles
        mean_obliquity = self._angle(_OBLIQUITY)
        return [(X, mean_obliquity), (Z, -longitude), (X, -mean_obliquity - obliquity)]

    def mean_sidereal_angle(self) -> Array:
        return self.rotation_angle() + self._angle(_SIDEREAL)

    def equation_of_equinoxes(self) -> Array:
        longitude, _, complement = self.nutation_angles
        return longitude * sincos(self._angle(_OBLIQUITY))[1] + complement

    def polar_motion(self) -> Turns:
        return [(Z, self._angle((0.0, -47e-6))), *super().polar_motion()]

    @functools.cached_property
    def centuries(self) -> Array:
        """Julian centuries of TT since J2000.0."""
        return (self.epoch.mjd2000("TT") - 0.5) / DAYS_PER_CENTURY

    @functools.cached_property
    def nutation_angles(self) -> tuple[Array, Array, Array]:
        """Nutation in longitude and in obliquity, and the rest of the equation of the equinoxes [rad]."""
        centuries = self.centuries[..., None]
        arguments = polynomial(centuries, list(packaged_table("frames", "iau2000_arguments.csv").T))
        terms = packaged_table("frames", "iau2000_nutation.csv")
        sums = 1e-6 * ARCSECOND * periodic_sums(arguments, terms[:, :14], terms[:, 14:19], terms[:, 19:])
        longitude, obliquity, complement, longitude_rate, obliquity_rate = jnp.unstack(sums, axis=-1)
        return (
            longitude + self.centuries * longitude_rate,
            obliquity + self.centuries * obliquity_rate,
            complement,
        )

    def _angle(self, coefficients: tuple[float, ...]) -> Array:
        return ARCSECOND * polynomial(self.centuries, coefficients)
