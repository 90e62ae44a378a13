"""The Sun, the Moon and the stars, and the shadow of the Earth."""

from cfijax.sky._moon import moon
from cfijax.sky._places import star_direction, star_place
from cfijax.sky._shadow import moon_visible, sun_visible, sunlit_fraction
from cfijax.sky._solar_time import equation_of_time, mean_local_solar_time, true_local_solar_time
from cfijax.sky._star import Star
from cfijax.sky._sun import earth_state, sun
from cfijax.sky._views import moon_lit_fraction, moon_semi_diameter, radiation_pressure, sun_semi_diameter

__all__ = [
    "Star",
    "earth_state",
    "equation_of_time",
    "mean_local_solar_time",
    "moon",
    "moon_lit_fraction",
    "moon_semi_diameter",
    "moon_visible",
    "radiation_pressure",
    "star_direction",
    "star_place",
    "sun",
    "sun_semi_diameter",
    "sun_visible",
    "sunlit_fraction",
    "true_local_solar_time",
]
