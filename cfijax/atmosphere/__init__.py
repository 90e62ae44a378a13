"""The air: its density for drag, and its refractivity for rays."""

from cfijax.atmosphere._density import UpperAir, jb2008, msis90, nrlmsise00
from cfijax.atmosphere._jb2008 import JB2008Indices
from cfijax.atmosphere._profiles import RefractivityProfile, Sounding
from cfijax.atmosphere._refractivity import edlen_refractivity, radio_refractivity
from cfijax.atmosphere._space_weather import SolarActivity, SpaceWeather
from cfijax.atmosphere._standard import Atmosphere, StandardAtmosphere
from cfijax.atmosphere._us76 import Air, us76

__all__ = [
    "Air",
    "Atmosphere",
    "JB2008Indices",
    "RefractivityProfile",
    "SolarActivity",
    "Sounding",
    "SpaceWeather",
    "StandardAtmosphere",
    "UpperAir",
    "edlen_refractivity",
    "jb2008",
    "msis90",
    "nrlmsise00",
    "radio_refractivity",
    "us76",
]
