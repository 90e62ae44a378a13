"""A refractivity profile from observed bending angles, as in an occultation."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, warn
from cfijax.atmosphere._profiles import MIN_LEVELS, RefractivityProfile, as_levels
from cfijax.atmosphere._refractivity import GREEN
from cfijax.atmosphere._standard import Atmosphere, as_atmosphere, as_single
from cfijax.estimation._least_squares import solve
from cfijax.numerics._checks import as_count, as_finite, as_positive
from cfijax.refraction._dispatch import LOWEST
from cfijax.refraction._functions import RADIUS
from cfijax.refraction._quadrature import Shells
from cfijax.refraction._spherical import as_radius

RELATIVE_SIGMA = 0.005
MAX_LEVELS, CLOSEST_LEVELS = 200, 50.0
# The profile's logarithm may wander from the prior's like a random walk, by this much in the first kilometre.
WANDER = 0.05


@dataclasses.dataclass(frozen=True)
class Retrieval:
    """The fitted `profile`, with the `sigma` of its values.

    `residuals` [deg] are the observed less the fitted bending. `chi` is their RMS in units of their sigmas,
    and is near 1 if those were right.
    """

    profile: RefractivityProfile
    sigma: np.ndarray = dataclasses.field(repr=False)
    residuals: np.ndarray = dataclasses.field(repr=False)
    chi: float
    iterations: int
    converged: bool


def retrieve_profile(
    altitude: ArrayLike,
    bending: ArrayLike,
    wavelength: ArrayLike = GREEN,
    *,
    sigma: ArrayLike | None = None,
    levels: ArrayLike | None = None,
    prior: Atmosphere | None = None,
    radius: ArrayLike = RADIUS,
    max_iterations: int = 30,
) -> Retrieval:
    """Fit a profile to the total `bending` [deg] of limb rays with unbent tangent altitudes `altitude` [m].

    The method is damped Gauss-Newton, on the gradients of `limb_bending` on a sphere of `radius` [m]. It
    starts from `prior`, by default US76, whose shape is kept only where the data are weak. `sigma` [deg] is
    by default 0.5% of the prior's bending. The `levels` [m] are by default at every second tangent point, and
    200 at most.
    """
    prior, radius = as_atmosphere(prior), as_single(as_radius(radius), "radius")
    wavelength = as_single(prior._checked(wavelength), "wavelength")
    altitude = np.asarray(as_finite(altitude, "altitude", 500.0, 110e3, "m"))
    bending = np.asarray(as_finite(bending, "bending", -1.0, 10.0, "deg"))
    if altitude.ndim != 1 or altitude.shape != bending.shape:
        raise InputError(
            f"altitude and bending must be lists of one length, not {altitude.shape}, {bending.shape}"
        )
    levels = np.asarray(
        as_levels(_levels(prior, wavelength, radius, altitude) if levels is None else levels, "levels")
    )
    # A table may end in zeros, which have no logarithm.
    values = np.maximum(prior.refractivity(levels, wavelength), 1e-6)
    start = RefractivityProfile(levels, values, wavelength=wavelength if prior._dispersive else None)
    setting = start, altitude, wavelength, radius
    expected = abs(np.asarray(_bending_and_jacobian(np.zeros(len(levels)), *setting)[0]))
    if not 0.2 < (ratio := np.nanmedian((bending / expected)[altitude <= np.median(altitude)])) < 5:
        raise InputError(
            f"the bending is {ratio:.3g} times the prior's; give degrees, and altitudes in metres"
        )
    sigma = RELATIVE_SIGMA * expected if sigma is None else np.asarray(as_positive(sigma, "sigma"))
    if sigma.shape not in ((), altitude.shape):
        raise InputError(f"sigma must be one number or one for each ray, not shape {sigma.shape}")
    walk = np.diff(np.eye(len(levels)), axis=0) / (WANDER * np.sqrt(np.diff(levels) / 1e3))[:, None]

    def linearised(logs: np.ndarray) -> _Iterate:
        fitted, jacobian = map(np.asarray, _bending_and_jacobian(logs, *setting))
        misfit = np.concatenate([(fitted - bending) / sigma, walk @ logs])
        step, gain, root, _ = _solve(np.concatenate([(jacobian.T / sigma).T, walk]), misfit)
        return _Iterate(
            logs, bending - fitted, misfit @ misfit, np.asarray(step), float(gain), np.asarray(root)
        )

    best, damping, iterations = linearised(np.zeros(len(levels))), 1.0, 0
    while not best.settled and iterations < as_count(max_iterations, "max_iterations", 1):
        trial = linearised(best.logs + damping * best.step / max(1.0, 5 * abs(best.step).max()))
        best, damping = (trial, min(2 * damping, 1.0)) if trial.cost < best.cost else (best, damping / 4)
        iterations += 1
    if not best.settled:
        warn(f"the retrieval did not converge in {iterations} iterations; the data may hold a duct")
    profile = start.replace(values=values * np.exp(best.logs))
    spread, chi = np.linalg.norm(best.root, axis=1), float(np.sqrt(np.mean((best.residuals / sigma) ** 2)))
    return Retrieval(
        profile, np.asarray(profile.values) * spread, best.residuals, chi, iterations, best.settled
    )


class _Iterate(NamedTuple):
    """`logs` are the logarithms of the values over the prior's; `gain` is what `step` promises off `cost`."""

    logs: np.ndarray
    residuals: np.ndarray
    cost: float
    step: np.ndarray
    gain: float
    root: np.ndarray

    @property
    def settled(self) -> bool:
        return bool(self.gain < 1e-3 * max(self.cost, 1.0))


_solve = jax.jit(solve)


def _levels(prior: Atmosphere, wavelength: Array, radius: Array, altitude: np.ndarray) -> np.ndarray:
    grid = np.arange(LOWEST, 111e3, 100.0)
    unbent = grid + 1e-6 * np.asarray(prior.refractivity(grid, wavelength)) * (float(radius) + grid)
    tangents = np.unique(np.interp(altitude, np.maximum.accumulate(unbent), grid))
    count = min(
        len(tangents) // 2 + 1, MAX_LEVELS, int(np.ptp(tangents) / CLOSEST_LEVELS) if len(tangents) else 0
    )
    if count < MIN_LEVELS:
        raise InputError(
            f"a retrieval needs rays at {2 * MIN_LEVELS - 2} or more altitudes, over 200 m or more"
        )
    return np.quantile(tangents, np.linspace(0, 1, count))


@jax.jit
def _bending_and_jacobian(
    logs: Array, start: RefractivityProfile, altitude: Array, wavelength: Array, radius: Array
) -> tuple[Array, Array]:
    """Bending [deg], NaN for a ray that is lost, and its derivatives in the logarithms of the values."""

    def bending(logs: Array, altitude: Array) -> Array:
        layers = start.replace(values=start.values * jnp.exp(logs))._layers()
        total, _, lost = Shells(layers, layers.weights(wavelength[None]), radius[None]).limb(altitude[None])
        return jnp.where(lost, jnp.nan, jnp.degrees(total))[0]

    return jax.vmap(jax.value_and_grad(bending), (None, 0))(logs, altitude)
