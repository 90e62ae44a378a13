"""The forces on a satellite."""

from cfijax.forces._drag import Drag
from cfijax.forces._empirical import CustomForce, Empirical
from cfijax.forces._gravity import GravityField
from cfijax.forces._manoeuvres import Burn, Impulse
from cfijax.forces._model import ForceModel
from cfijax.forces._radiation import RadiationPressure
from cfijax.forces._schedule import Schedule

__all__ = [
    "Burn",
    "CustomForce",
    "Drag",
    "Empirical",
    "ForceModel",
    "GravityField",
    "Impulse",
    "RadiationPressure",
    "Schedule",
]
