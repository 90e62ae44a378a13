"""Rays through the atmosphere: straight, traced, or corrected by calibrated functions (conventions 8.5).

Start with `RayModel`, whose methods every model shares, or with `trace_limb`.
"""

from cfijax.refraction._corrective import CorrectiveRay
from cfijax.refraction._functions import Corrections, CorrectiveFunctions
from cfijax.refraction._limb import trace_limb
from cfijax.refraction._models import EikonalRay, RayModel, StraightRay
from cfijax.refraction._results import LimbRay, Ray
from cfijax.refraction._spherical import Bending, limb_bending, refraction_angle
from cfijax.refraction._stored import standard_functions

__all__ = [
    "Bending",
    "Corrections",
    "CorrectiveFunctions",
    "CorrectiveRay",
    "EikonalRay",
    "LimbRay",
    "Ray",
    "RayModel",
    "StraightRay",
    "limb_bending",
    "refraction_angle",
    "standard_functions",
    "trace_limb",
]
