"""MSIS-E-90 (Hedin 1991), the density model of the specification's propagator.

`density(altitude, zenith, day_of_year, seconds_of_day, f107, f107_mean, ap)` is the form for inner loops.
"""

import functools

from cfijax.atmosphere import _msis

density = functools.partial(_msis.density, "msis90")
