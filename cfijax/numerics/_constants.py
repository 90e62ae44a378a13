"""Constants that several layers share, in SI units."""

import math

DAY = 86400.0
DAYS_PER_CENTURY = 36525.0
ARCSECOND = math.radians(1 / 3600)
SPEED_OF_LIGHT = 299792458.0
ASTRONOMICAL_UNIT = 149597870700.0

# ESA's value, which orbital elements use. A gravity field carries its own.
EARTH_MU = 3.9860044e14
EARTH_ROTATION_RATE = 7.292115146706979e-5
