"""A swath that is tabulated over one revolution, and shifted to any other."""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from cfijax._errors import InputError, RangeError
from cfijax.frames._graph import rotation
from cfijax.geodesy import cartesian_from_equatorial, equatorial_from_cartesian
from cfijax.geodesy._ellipsoid import as_latitude
from cfijax.numerics._checks import as_finite, as_positive, is_traced
from cfijax.numerics._interpolation import lagrange_weights, stencil
from cfijax.numerics._pytree import static
from cfijax.numerics._rotations import rotate
from cfijax.numerics._status import Status, fill_failed, status_where
from cfijax.numerics._trig import wrap, wrap_signed
from cfijax.orbit import Orbit
from cfijax.orbit._numbering import revolution_at, warn_of_extrapolation
from cfijax.orbit._revolution import Revolution
from cfijax.pointing._geolocate import Footprint
from cfijax.pointing._swath import Swath
from cfijax.time import Earth, Epoch

FEWEST_RECORDS = 50
# A nodal period that is this far [s] from the template's belongs to an orbit some 8 km higher or lower.
_PERIOD_TOLERANCE = 10.0


class SwathTemplate(Swath):
    """`longitude` and `latitude` `(records, K)` [deg], every `step` [s] from a node at longitude 0.

    In an `inertial` template they are right ascension, counted from that node, and declination. It serves
    any orbit of the same nodal period. `reference` and `refraction` only record how it was made.
    """

    longitude: Array
    latitude: Array
    step: Array
    reference: dict[str, Array]
    refraction: str = static()

    def __init__(
        self,
        longitude: ArrayLike,
        latitude: ArrayLike,
        step: ArrayLike,
        *,
        altitude: ArrayLike = 0.0,
        closed: bool = False,
        inertial: bool = False,
        reference: Mapping[str, ArrayLike] | None = None,
        refraction: str = "NO_REF",
    ) -> None:
        longitude, latitude = as_finite(longitude, "longitude"), as_latitude(latitude)
        step, altitude = as_positive(step, "step"), as_finite(altitude, "altitude")
        if longitude.ndim != 2 or longitude.shape != latitude.shape or not longitude.size or step.ndim:
            shapes = f"{longitude.shape}, {latitude.shape} and {step.shape}"
            raise InputError(f"longitude and latitude must be (records, points), with one step, not {shapes}")
        if len(longitude) < FEWEST_RECORDS:
            raise InputError(f"a template needs at least {FEWEST_RECORDS} records, not {len(longitude)}")
        if altitude.shape not in ((), longitude.shape[1:]):
            raise InputError(f"altitude must be one value, or one for each of {longitude.shape[1]} points")
        self._set(
            longitude=longitude,
            latitude=latitude,
            step=step,
            altitude=jnp.broadcast_to(altitude, longitude.shape[1:]),
            closed=bool(closed),
            inertial=bool(inertial),
            reference={name: as_finite(value, name) for name, value in (reference or {}).items()},
            refraction=str(refraction),
        )

    def _footprint(self, orbit: Orbit, epoch: Epoch, earth: Earth) -> Footprint:
        revolution = revolution_at(orbit, epoch, earth)
        warn_of_extrapolation(revolution, nodes=1)
        if not is_traced(revolution, self):
            periods = np.asarray(revolution.period)[np.asarray(revolution.status) == Status.OK]
            if (foreign := np.asarray(self._is_foreign(periods))).any():
                raise RangeError(
                    f"the template is for a nodal period of {self.step * (len(self.longitude) - 1):.0f} s; "
                    f"the orbit's is {periods[foreign][0]:.0f} s, so use the swath's definition instead"
                )
        return _shifted(self, revolution, epoch, earth)

    def _is_foreign(self, period: Array | np.ndarray) -> Array:
        # The last record is at the next node, or in older files one step before it.
        return abs(self.step * (len(self.longitude) - 0.5) - period) > self.step / 2 + _PERIOD_TOLERANCE


def node_angle(revolution: Revolution, inertial: bool, earth: Earth) -> Array:
    """The longitude [deg] of the ascending node or, if `inertial`, its right ascension in the frame TOD."""
    if not inertial:
        return revolution.longitude
    node = cartesian_from_equatorial(revolution.longitude, 0.0)
    return equatorial_from_cartesian(rotate(rotation(revolution.anx, "EF", "TOD", earth), node))[0]


@jax.jit
def _shifted(template: SwathTemplate, revolution: Revolution, epoch: Epoch, earth: Earth) -> Footprint:
    records, foreign = len(template.longitude), template._is_foreign(revolution.period)
    status = status_where((revolution.status != Status.OK, revolution.status), (foreign, Status.OUT_OF_RANGE))
    place = (fill_failed(status, epoch - revolution.anx, 0.0) / template.step).ravel()
    # Four nodes are exact to 1 cm from 400 records up. Unit vectors are smooth at the poles and at 180 deg.
    indices, used = stencil(jnp.floor(place).astype(int), 0, records - 1, 4 if records >= 400 else 6)  # type: ignore[arg-type]
    table = cartesian_from_equatorial(template.longitude, template.latitude)
    vectors = sum(jnp.unstack(lagrange_weights(indices - place, used)[..., None, None] * table[indices]))
    longitude, latitude = equatorial_from_cartesian(vectors.reshape(*status.shape, len(template), 3))  # type: ignore[union-attr]
    longitude += node_angle(revolution, template.inertial, earth)[..., None]
    longitude = (wrap if template.inertial else wrap_signed)(longitude, 360.0)
    status, altitude = (
        jnp.broadcast_to(part, latitude.shape) for part in (status[..., None], template.altitude)
    )
    return Footprint(*fill_failed(status, (longitude, latitude, altitude)), status)
