"""NRLMSISE-00 (Picone et al. 2002), with the anomalous oxygen that adds to drag."""

import functools

from cfijax.atmosphere import _msis

density = functools.partial(_msis.density, "nrlmsise00")
