"""The ground floor: statuses and rotations, and the private kernels that the other layers share."""

from cfijax.numerics._batching import spread
from cfijax.numerics._rotations import rotate, rotation_x, rotation_y, rotation_z
from cfijax.numerics._status import Status

__all__ = ["Status", "rotate", "rotation_x", "rotation_y", "rotation_z", "spread"]
