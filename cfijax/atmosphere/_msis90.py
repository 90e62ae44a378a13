"""MSIS-E-90 (Hedin 1991), the density model of the specification's propagator."""

from jax import Array

from cfijax.atmosphere._msis import density_and_temperature


def density(
    altitude: Array,
    zenith: tuple[Array, Array, Array],
    day_of_year: Array,
    seconds_of_day: Array,
    f107: Array,
    f107_mean: Array,
    ap: Array,
) -> Array:
    """Density [kg/m3] at a row of altitudes [m] and Earth-fixed unit normals, without checks.

    The other arguments are scalars or rows. Local solar time is universal time plus longitude / 15.
    """
    return density_and_temperature(
        "msis90", altitude, zenith, day_of_year, seconds_of_day, f107, f107_mean, ap
    )[0]
