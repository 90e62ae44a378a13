"""Attitude laws, and the chain of frames from the orbit to an instrument."""

from cfijax.attitude._attitude import Attitude
from cfijax.attitude._generic import GenericLaw
from cfijax.attitude._law import Law
from cfijax.attitude._missions import (
    AeolusLaw,
    CryoSatLaw,
    EnvisatLaw,
    MetOpSGLaw,
    Sentinel1Law,
    Sentinel2Law,
    YawFlipLaw,
)
from cfijax.attitude._pose import Pose
from cfijax.attitude._rotations import (
    Look,
    direction_from_look,
    euler_from_matrix,
    interpolate_quaternions,
    look_from_direction,
    matrix_from_euler,
    matrix_from_quaternion,
    quaternion_from_matrix,
)
from cfijax.attitude._table import AttitudeTable
from cfijax.attitude._turns import EulerAngles, FixedMatrix, Harmonics

__all__ = [
    "AeolusLaw",
    "Attitude",
    "AttitudeTable",
    "CryoSatLaw",
    "EnvisatLaw",
    "EulerAngles",
    "FixedMatrix",
    "GenericLaw",
    "Harmonics",
    "Law",
    "Look",
    "MetOpSGLaw",
    "Pose",
    "Sentinel1Law",
    "Sentinel2Law",
    "YawFlipLaw",
    "direction_from_look",
    "euler_from_matrix",
    "interpolate_quaternions",
    "look_from_direction",
    "matrix_from_euler",
    "matrix_from_quaternion",
    "quaternion_from_matrix",
]
