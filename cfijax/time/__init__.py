"""Instants, time scales and the orientation of the Earth."""

from cfijax.time._civil import Calendar
from cfijax.time._clocks import Counter, OnboardClock
from cfijax.time._correlation import Correlation
from cfijax.time._earth import Earth
from cfijax.time._epoch import Epoch

__all__ = ["Calendar", "Correlation", "Counter", "Earth", "Epoch", "OnboardClock"]
