"""Corrective functions adjusted to a user's measurements."""

from typing import Any

import jax
import numpy as np
from jax.typing import ArrayLike

from cfijax._errors import InputError
from cfijax.atmosphere._refractivity import GREEN
from cfijax.estimation._hermite_fit import HermiteFit, Samples, design, fit_hermite, interpolated
from cfijax.geodesy._figure import radius_of_curvature
from cfijax.numerics._checks import as_finite, as_float, as_positive, broadcast_shapes
from cfijax.numerics._pytree import Pytree
from cfijax.refraction._functions import CorrectiveFunctions, coordinates, evaluate

MIN_MEASUREMENTS = 10
MEASURED = ("altitude_change", "distance_change", "bending", "path_length_change")


class LimbMeasurements(Pytree):
    """Measured refraction of limb rays with unbent tangent altitudes [m] and wavelengths [m].

    Give any of the changes of tangent altitude, distance and path length [m] and the total bending [deg],
    with NaN where one was not measured. `weights` are 1 / variance, up to a factor; without them every value
    is taken to have the same relative error. `latitude` and `azimuth` [deg] are those at the tangent point.
    """

    altitude: np.ndarray
    wavelength: np.ndarray
    altitude_change: np.ndarray
    distance_change: np.ndarray
    bending: np.ndarray
    path_length_change: np.ndarray
    weights: np.ndarray | None
    latitude: np.ndarray
    azimuth: np.ndarray

    def __init__(
        self,
        altitude: ArrayLike,
        wavelength: ArrayLike = GREEN,
        *,
        altitude_change: ArrayLike = np.nan,
        distance_change: ArrayLike = np.nan,
        bending: ArrayLike = np.nan,
        path_length_change: ArrayLike = np.nan,
        weights: ArrayLike | None = None,
        latitude: ArrayLike = 0.0,
        azimuth: ArrayLike = 90.0,
    ) -> None:
        measured = zip(MEASURED, (altitude_change, distance_change, bending, path_length_change), strict=True)
        columns = {
            "altitude": as_finite(altitude, "altitude", 0.0, 120e3, "m"),
            "wavelength": as_positive(wavelength, "wavelength"),
            **{name: as_float(value, name) for name, value in measured},
            "latitude": as_finite(latitude, "latitude", -90.0, 90.0, "deg"),
            "azimuth": as_finite(azimuth, "azimuth"),
        } | ({} if weights is None else {"weights": as_finite(weights, "weights", 0.0)})
        shape = broadcast_shapes(**{name: column.shape for name, column in columns.items()})
        self._set(
            **{"weights": None} | {name: np.broadcast_to(c, shape).ravel() for name, c in columns.items()}
        )
        count = np.count_nonzero(usable(self))
        if count < MIN_MEASUREMENTS:
            raise InputError(
                f"a calibration needs at least {MIN_MEASUREMENTS} rays with a weight and one of "
                f"{', '.join(MEASURED)}; there are {count}"
            )


def measured_values(measurements: LimbMeasurements) -> np.ndarray:
    """f1 to f4, a row for each ray."""
    return np.stack([getattr(measurements, name) for name in MEASURED], axis=-1)


def usable(measurements: LimbMeasurements) -> np.ndarray:
    """Which rays have a weight and a value."""
    weighted = True if measurements.weights is None else measurements.weights > 0
    return np.isfinite(measured_values(measurements)).any(axis=1) & weighted


def modelled_values(
    functions: CorrectiveFunctions, measurements: LimbMeasurements
) -> tuple[np.ndarray, np.ndarray]:
    """f1 to f4 of the functions for the measured rays, and the rays' places among the knots."""
    values, place = _modelled(functions, measurements)
    return np.stack(values[:4], axis=-1), np.asarray(place)


def fit_to_measurements(
    prior: CorrectiveFunctions, measurements: LimbMeasurements, optimizer: Any, steps: int
) -> tuple[CorrectiveFunctions, HermiteFit]:
    """`prior`, with each measured function multiplied by a smooth curve in altitude.

    The prior keeps the dependence on wavelength and latitude, which few measurements could determine.
    """
    (expected, place), values = modelled_values(prior, measurements), measured_values(measurements)
    known = np.isfinite(values) & (expected != 0)
    ratios = np.where(known, values / np.where(known, expected, 1.0) - 1, 0.0)
    weights = known * (1.0 if measurements.weights is None else measurements.weights[:, None] * expected**2)
    if (bad := np.abs([_typical(ratios[:, k], weights[:, k]) for k in range(4)]) > 0.8).any():
        raise InputError(
            f"the measured {MEASURED[np.argmax(bad)]} is nothing like that of the atmosphere; give metres "
            "and degrees, and changes as refracted less straight"
        )
    knots, variance = _smoothing(place, ratios, weights)
    # Where noise drowns the signal, a ratio is drawn toward zero, as if it were known to be under about 1.
    damped = weights + known * variance / 4
    samples = Samples(
        place, np.ones((len(place), 1)), ratios * weights / np.where(damped > 0, damped, 1), damped
    )
    fit = fit_hermite(knots, np.zeros((len(knots), 2, 1, 4)), samples, optimizer, steps)
    return _multiplied(prior, knots, fit.coefficients), fit


@jax.jit
def _modelled(functions: CorrectiveFunctions, rays: Any) -> Any:
    arguments = functions, rays.altitude, rays.wavelength, radius_of_curvature(rays.latitude, rays.azimuth)
    return evaluate(*arguments), coordinates(*arguments)[0]


def _typical(values: np.ndarray, weights: np.ndarray) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf")) if weights.any() else 0.0


def _smoothing(place: np.ndarray, ratios: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The knots that generalised cross-validation likes best, and each function's variance of unit weight."""
    counts = np.count_nonzero(weights, axis=0)
    measured, rows = np.flatnonzero(counts), np.arange(len(place))[:: len(place) // 4000 + 1]
    candidates = []
    for intervals in [count for count in 2 ** np.arange(8) if count <= max(counts[measured].min() // 12, 1)]:
        knots = np.unique(np.quantile(place, np.linspace(0, 1, intervals + 1)))
        index, factors = design(knots, place[rows], np.ones((len(rows), 1)))
        matrix = np.zeros((len(rows), 2 * len(knots)))
        np.put_along_axis(matrix, 2 * index[:, None] + np.arange(4), factors, axis=1)
        variance, score = np.zeros(4), 0.0
        for k in measured:
            root, count = np.sqrt(weights[rows, k]), np.count_nonzero(weights[rows, k])
            solution, _, rank, _ = np.linalg.lstsq(matrix * root[:, None], ratios[rows, k] * root)
            freedom = max(count - rank, 1)
            variance[k] = np.sum(((matrix @ solution - ratios[rows, k]) * root) ** 2) / freedom
            score += np.log(variance[k] / freedom + 1e-300)
        candidates.append((score, knots, variance))
    return min(candidates, key=lambda candidate: candidate[0])[1:]


def _multiplied(prior: CorrectiveFunctions, knots: np.ndarray, ratios: np.ndarray) -> CorrectiveFunctions:
    """The product of the prior and 1 + the ratios, which are held level beyond their knots."""
    own, coefficients = np.asarray(prior.knots), np.asarray(prior.coefficients)
    joined = np.union1d(own, [knot for knot in knots if np.abs(own - knot).min() > 1.0])

    def product(place: np.ndarray) -> np.ndarray:
        ones = np.ones((len(place), 1))
        factor = 1 + interpolated(knots, ratios, np.clip(place, knots[0], knots[-1]), ones)
        by_power = np.moveaxis(coefficients, 2, 0)[:, :, :, None]
        return np.stack([interpolated(own, part, place, ones) * factor for part in by_power], axis=1)

    slopes = (product(joined + 0.01) - product(joined - 0.01)) / 0.02
    return jax.device_put(
        prior.replace(knots=joined, coefficients=np.stack([product(joined), slopes], axis=1))
    )
