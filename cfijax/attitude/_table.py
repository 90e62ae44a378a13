"""An attitude given by samples, as in a file of quaternions or angles."""

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, RangeError
from cfijax.attitude._law import Law, Motion, as_parameter
from cfijax.attitude._rotations import as_quaternion, quaternion_matrix, slerp
from cfijax.frames._graph import as_frame, rotation
from cfijax.numerics._checks import array_module, as_finite, as_instance, as_positive, is_traced
from cfijax.numerics._pytree import static
from cfijax.numerics._rotations import compose
from cfijax.numerics._status import Status, status_where
from cfijax.orbit._interpolated import END_TOLERANCE
from cfijax.time import Earth, Epoch


class AttitudeTable(Law):
    """`quaternions (T, 4)` at rising epochs, joined by steady turns.

    They turn from `frame`, such as "GM2000" or "EF", or from the previous frame of the chain if that is
    None. An interval longer than `longest_step` [s], by default 2.5 times the median, is a gap.
    """

    epoch: Epoch
    quaternions: Array
    frame: str | None = static()
    longest_step: Array

    def __init__(
        self,
        epoch: Epoch,
        quaternions: ArrayLike,
        frame: str | None,
        *,
        longest_step: ArrayLike | None = None,
    ) -> None:
        quaternions = as_quaternion(as_finite(quaternions, "quaternions"), "quaternions")
        if len(as_instance(epoch, "epoch", Epoch).shape) != 1 or len(epoch) < 2:
            raise InputError("an attitude table needs a list of at least two epochs")
        if quaternions.shape != (len(epoch), 4):
            raise InputError(f"{len(epoch)} epochs need as many quaternions, not shape {quaternions.shape}")
        steps = epoch[1:] - epoch[:-1]
        if not is_traced(steps) and (stalled := np.asarray(steps) <= 0).any():
            raise InputError(
                f"the epochs of the table must rise, and do not at {epoch[1:][stalled][0].iso()}"
            )
        if longest_step is None:
            longest_step = 2.5 * array_module(steps).median(steps)
        self._set(
            epoch=epoch,
            quaternions=quaternions,
            frame=None if frame is None else as_frame(frame),
            longest_step=as_positive(as_parameter(longest_step, "longest_step"), "longest_step"),
        )

    @property
    def _relative(self) -> bool:
        return self.frame is None

    @property
    def _span(self) -> tuple[Epoch, Epoch]:
        return self.epoch[0], self.epoch[-1]

    def _turn(self, motion: Motion) -> tuple[Array, Array]:
        index, fraction, outside, in_gap = self._find(motion.epoch)
        turn = quaternion_matrix(slerp(self.quaternions[index], self.quaternions[index + 1], fraction))
        if self.frame not in (None, "EF"):
            turn = compose(turn, rotation(motion.epoch, "EF", self.frame, motion.earth))
        return turn, status_where((outside, Status.OUT_OF_RANGE), (in_gap, Status.GAP))

    def _find(self, epoch: Epoch) -> tuple[Array, Array, Array, Array]:
        """The interval of each epoch, how far along it lies, and whether it is outside or in a gap."""
        xp = array_module(self, epoch)
        times, wanted = (xp.asarray(instants - self.epoch[0]) for instants in (self.epoch, epoch))
        steps, longest = xp.diff(times), xp.asarray(self.longest_step) + END_TOLERANCE
        late, early = (
            xp.clip(xp.searchsorted(times, wanted + margin) - 1, 0, len(steps) - 1)
            for margin in (END_TOLERANCE, -END_TOLERANCE)
        )
        # A sample at the edge of a gap belongs to the interval on its other side.
        index = xp.where(steps[late] > longest, early, late)
        outside = ~((wanted >= -END_TOLERANCE) & (wanted <= times[-1] + END_TOLERANCE))
        fraction = xp.where(outside, 0.0, wanted - times[index]) / steps[index]
        return index, fraction, outside, steps[index] > longest

    def _refuse_uncovered(self, epoch: Epoch, earth: Earth) -> None:
        _, _, outside, in_gap = self._find(epoch.reshape(-1))
        for where, failed in (("outside", outside), ("in a gap of", in_gap)):
            if failed.any():
                first, last = (end.iso(earth=earth) for end in self._span)
                instant = epoch.reshape(-1)[failed][0].iso(earth=earth)
                raise RangeError(
                    f"{instant} is {where} the attitude table, which covers {first} to {last} UTC"
                )
