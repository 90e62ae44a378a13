"""The rotations between frames that do not turn against each other."""

import math

from cfijax.frames._turns import Turns, X, Y, Z
from cfijax.numerics._constants import ARCSECOND

FRAME_BIAS: Turns = [(Z, -0.0146 * ARCSECOND), (Y, -0.016617 * ARCSECOND), (X, 0.0068192 * ARCSECOND)]
"""From the axes of the ICRS to the mean equator and equinox of J2000.0 (IERS Conventions 2010, 5.5.4)."""

BACK_TO_1950: Turns = [
    (Z, 1153.04066200330 * ARCSECOND),
    (Y, -1002.26108439117 * ARCSECOND),
    (Z, (1152.84248596724 + 0.525) * ARCSECOND),
]
"""From BM2000 to BM1950: IAU 1976 precession back to B1950.0, and the error of the FK4 equinox."""

TO_GALACTIC: Turns = [(Z, math.radians(192.25)), (Y, math.radians(62.6)), (Z, math.radians(57.0))]
"""From BM1950 to GALACTIC (conventions 5.3.1)."""
