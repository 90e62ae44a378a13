"""Turns from the previous frame of the chain: mispointing and mounting (conventions 7.2.1 and 8.1)."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.attitude._law import Law, Motion, as_parameter, no_failure
from cfijax.attitude._rotations import as_rotation, euler_matrix
from cfijax.numerics._checks import as_finite, as_instance
from cfijax.numerics._pytree import static
from cfijax.numerics._rotations import compose
from cfijax.numerics._trig import sincos
from cfijax.time import Epoch


class _Turn(Law):
    @property
    def _relative(self) -> bool:
        return True


class EulerAngles(_Turn):
    """Pitch, roll and yaw `angles` [deg]. With `rates` [deg/s] they drift from those values at `epoch`."""

    angles: Array
    rates: Array | None
    epoch: Epoch | None

    def __init__(
        self, angles: ArrayLike, *, rates: ArrayLike | None = None, epoch: Epoch | None = None
    ) -> None:
        if (rates is None) != (epoch is None):
            raise InputError("rates and epoch go together: the angles hold at the epoch, and drift from it")
        if epoch is not None and as_instance(epoch, "epoch", Epoch).shape:
            raise InputError(f"epoch must be one instant, not of shape {epoch.shape}")
        rates = None if rates is None else as_parameter(rates, "rates", (3,))
        self._set(angles=as_parameter(angles, "angles", (3,)), rates=rates, epoch=epoch)

    def _turn(self, motion: Motion) -> tuple[Array, Array]:
        if self.epoch is None or self.rates is None:
            return euler_matrix(self.angles), no_failure()
        return euler_matrix(self.angles + (motion.epoch - self.epoch)[..., None] * self.rates), no_failure()


class FixedMatrix(_Turn):
    """A constant `matrix`, whose rows are the new axes. Its rounding is taken out before use."""

    matrix: Array

    def __init__(self, matrix: ArrayLike) -> None:
        self._set(matrix=as_rotation(as_parameter(matrix, "matrix", (3, 3)), "matrix"))

    def _turn(self, motion: Motion) -> tuple[Array, Array]:
        matrix = self.matrix
        # Newton's iteration for the nearest rotation squares the error each time.
        for _ in range(3):
            matrix = 1.5 * matrix - 0.5 * compose(matrix @ matrix.T, matrix)
        return matrix, no_failure()


class Harmonics(_Turn):
    """Pitch, roll and yaw [deg]: `bias` plus row n of `sines` times sin nu and of `cosines` times cos nu.

    Rows count from 1. The true latitude u is that of the inertial orbit or, with `earth_fixed`, of the
    orbit that the Earth-fixed velocity would give.
    """

    bias: Array
    sines: Array
    cosines: Array
    earth_fixed: bool = static()

    def __init__(
        self,
        bias: ArrayLike = (0.0, 0.0, 0.0),  # type: ignore[assignment]
        *,
        sines: ArrayLike | None = None,
        cosines: ArrayLike | None = None,
        earth_fixed: bool = False,
    ) -> None:
        self._set(
            bias=as_parameter(bias, "bias", (3,)),
            sines=_as_terms(sines, "sines"),
            cosines=_as_terms(cosines, "cosines"),
            earth_fixed=bool(earth_fixed),
        )

    def _turn(self, motion: Motion) -> tuple[Array, Array]:
        orders = jnp.arange(1, 1 + max(len(self.sines), len(self.cosines)))
        sine, cosine = sincos(motion.true_latitude(self.earth_fixed)[..., None] * orders)
        waves = sine[..., : len(self.sines)] @ self.sines + cosine[..., : len(self.cosines)] @ self.cosines
        return euler_matrix(self.bias + waves), no_failure()


def _as_terms(value: ArrayLike | None, name: str) -> Array:
    terms = as_finite(np.zeros((0, 3)) if value is None else value, name)
    if terms.shape[1:] != (3,):
        raise InputError(f"{name} must have a row of pitch, roll and yaw for each order, not {terms.shape}")
    return terms
