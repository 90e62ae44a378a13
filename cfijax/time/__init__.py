"""Instants, time scales and the orientation of the Earth."""

from cfijax.time._correlation import Correlation
from cfijax.time._earth import Earth
from cfijax.time._epoch import Epoch

__all__ = ["Correlation", "Earth", "Epoch"]
