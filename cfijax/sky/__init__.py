"""The Sun, the Moon and the stars, and the shadow of the Earth."""

from cfijax.sky._moon import moon
from cfijax.sky._sun import sun

__all__ = ["moon", "sun"]
