"""The air: its density for drag, and its refractivity for rays."""

from cfijax.atmosphere._density import UpperAir, jb2008, msis90, nrlmsise00
from cfijax.atmosphere._jb2008 import JB2008Indices
from cfijax.atmosphere._space_weather import SolarActivity, SpaceWeather

__all__ = ["JB2008Indices", "SolarActivity", "SpaceWeather", "UpperAir", "jb2008", "msis90", "nrlmsise00"]
