"""Corrective functions fitted to eikonal rays."""

from typing import Any

import jax
import numpy as np

from cfijax._errors import SolverError
from cfijax.atmosphere._standard import Atmosphere
from cfijax.estimation._hermite_fit import HermiteFit, Samples, fit_hermite, interpolated
from cfijax.geodesy._ellipsoid import Ellipsoid
from cfijax.refraction._dispatch import LOWEST
from cfijax.refraction._functions import (
    RADIUS,
    CorrectiveFunctions,
    coordinates,
    curvature_factors,
    strength_of,
)
from cfijax.refraction._models import TILE_IN_AIR, EikonalRay
from cfijax.refraction._results import LimbRay

# Spheres that span the radii of curvature of the ellipsoid [m].
RADII = (6335.4e3, 6356.8e3, RADIUS, 6399.6e3)
SWEEP = 6 * TILE_IN_AIR
RAYS_AN_INTERVAL = 40
MAX_KNOTS = 600
# Knots are added until each function is within its absolute [m, m, deg, m] plus its relative tolerance.
ABSOLUTE, RELATIVE = np.array([0.02, 0.1, 1e-10, 0.1]), np.array([0.0, 5e-4, 2e-4, 5e-4])


def fit_to_rays(
    atmosphere: Atmosphere,
    altitudes: np.ndarray,
    wavelengths: np.ndarray,
    satellite_altitude: float,
    random: np.random.Generator,
    optimizer: Any,
    steps: int,
) -> tuple[CorrectiveFunctions, HermiteFit, int]:
    """The functions, the record of their fit, and the number of rays in it."""

    # Refractivity is nearly linear in 1 / wavelength^2, so that is what is spread evenly.
    def wavelength_at(share: Any) -> Any:
        return np.clip(np.interp(share, [0, 1], wavelengths**-2.0) ** -0.5, *wavelengths)

    def trace(altitude: np.ndarray, wavelength: Any, radius: float) -> np.ndarray:
        ray = EikonalRay(wavelength, atmosphere=atmosphere, ground=LOWEST, ellipsoid=Ellipsoid(radius, 0.0))
        return _corrections_on_sphere(ray, altitude, satellite_altitude)

    dispersive = atmosphere._dispersive
    weakest, strongest = np.asarray(strength_of(wavelengths[::-1], np.array(RADII)[[0, -1]], dispersive))
    middle = float(strength_of(wavelength_at(0.5), RADIUS, dispersive))
    half_width = max(strongest - middle, middle - weakest)
    # A sweep at the middle strength shows where the curves need knots. It is densest where the air is.
    margin = 10.0 + 3e3 * half_width * np.exp(-altitudes / 1e4)
    shares = np.linspace(0, 1, SWEEP)
    sweep = np.interp(shares * (1 + 2 * shares) / 3, [0, 1], altitudes + margin * [-1, 1])
    curves = _without_gaps(sweep, trace(sweep, np.full(SWEEP, wavelength_at(0.5)), RADIUS))
    knots, shape = _knots(sweep, curves)
    # At first, each correction is taken to be proportional to the strength.
    factors = np.array([1.0, half_width / middle, 0.0])[: 3 if half_width > 0.015 else 2]
    start = shape * factors[:, None]
    valid: Any = altitudes, wavelengths, np.array(satellite_altitude), atmosphere
    form: Any = np.array([middle, half_width]), _drift(sweep, curves[:, 0]), knots, start
    draft = CorrectiveFunctions(*valid, *form)

    def sample(radius: float) -> Samples:
        count = max(RAYS_AN_INTERVAL * len(knots) // len(RADII), TILE_IN_AIR + 1)
        wanted = np.interp(
            (np.arange(count) + random.random(count)) / count, np.linspace(0, 1, len(knots)), knots
        )
        altitude, wavelength = wanted, wavelength_at(np.sin(np.pi / 2 * random.random(count)) ** 2)
        for _ in range(3):
            altitude = altitude + wanted - np.asarray(_coordinates(draft, altitude, wavelength, radius)[0])
        place, strength = map(np.asarray, _coordinates(draft, altitude, wavelength, radius))
        values = trace(altitude, wavelength, radius) / curvature_factors(radius)
        weights = np.nan_to_num((ABSOLUTE + RELATIVE * abs(values)) ** -2)
        return Samples(place, strength[:, None] ** np.arange(len(factors)), np.nan_to_num(values), weights)

    samples = Samples(*map(np.concatenate, zip(*map(sample, RADII), strict=True)))
    fit = fit_hermite(knots, start, samples, optimizer, steps)
    functions = jax.device_put(draft.replace(coefficients=fit.coefficients))
    return functions, fit, int(np.count_nonzero(samples.weights[:, 0]))


_coordinates = jax.jit(coordinates)


def _corrections_on_sphere(model: EikonalRay, altitude: np.ndarray, satellite_altitude: float) -> np.ndarray:
    """f1 to f4 of traced rays, a row for each, with NaN for those that fail."""
    radius = float(model.ellipsoid.equatorial_radius)
    straight = np.sqrt((radius + satellite_altitude) ** 2 - (radius + altitude) ** 2)
    origin = np.stack([radius + altitude, -straight, 0 * altitude], axis=-1)
    return corrections_of(model.limb(origin, np.array([0.0, 1.0, 0.0])), altitude, straight)


def corrections_of(ray: LimbRay, altitude: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """f1 to f4 of rays, a row for each, given the altitude and distance of their unbent tangent points."""
    values = np.stack([ray.altitude, ray.distance, ray.bending, ray.path_length], axis=-1)
    return values - np.stack([altitude, distance, 0 * distance, distance], axis=-1)


def _without_gaps(altitude: np.ndarray, curves: np.ndarray) -> np.ndarray:
    traced = np.isfinite(curves).all(axis=1)
    if traced.mean() < 0.5:
        raise SolverError(
            "most rays in this range of altitudes meet the ground or a duct; raise its lower end"
        )
    return np.stack([np.interp(altitude, altitude[traced], curve[traced]) for curve in curves.T], axis=-1)


def _knots(altitude: np.ndarray, curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Knots, found by halving the worst intervals, and the curves' values and slopes there."""
    shape = np.stack([curves, np.gradient(curves, altitude, axis=0, edge_order=2)], axis=1)[:, :, None]
    chosen = np.linspace(0, len(altitude) - 1, 17).astype(int)
    while True:
        cubics = interpolated(altitude[chosen], shape[chosen], altitude, np.ones((len(altitude), 1)))
        errors = np.max(abs(cubics - curves) / (ABSOLUTE + RELATIVE * abs(curves)), axis=1)
        worst = np.where(np.diff(chosen) > 3, np.maximum.reduceat(errors, chosen[:-1]), 0.0)
        halved = np.argsort(-worst)[: min(np.sum(worst > max(1.0, worst.max() / 4)), MAX_KNOTS - len(chosen))]
        if not len(halved):
            return altitude[chosen], shape[chosen]
        chosen = np.union1d(chosen, (chosen[halved] + chosen[halved + 1]) // 2)


def _drift(altitude: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Amplitude [m] and scale height [m] of the exponential closest to the drop of the tangent point."""
    drop = np.maximum(-change, 1e-12)
    slope, intercept = np.polyfit(altitude, np.log(drop), 1, w=np.sqrt(drop))
    scale_height = 1 / np.clip(-slope, 1 / 20e3, 1 / 4e3)
    centre = np.average(altitude, weights=drop)
    return np.array([np.exp(intercept + (slope + 1 / scale_height) * centre), scale_height])
