"""`cfijax locate`."""

import os
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cfijax._errors import InputError
from cfijax.cli._options import EarthOption, ObjectOption, OrbitFile, open_orbit
from cfijax.cli._output import JsonFlag, report

if TYPE_CHECKING:
    from cfijax.attitude import Attitude
    from cfijax.pointing import Target
    from cfijax.refraction import RayModel
    from cfijax.time import Earth


def run(
    file: OrbitFile,
    at: Annotated[str, typer.Option(metavar="T", help="The time. It is UTC unless prefixed, as in TAI=...")],
    azimuth: Annotated[float, typer.Option(metavar="A", help="Degrees: 0 looks forward, 90 to the right.")],
    elevation: Annotated[float, typer.Option(metavar="E", help="Degrees: 90 looks down, 0 is level.")],
    attitude: Annotated[
        str, typer.Option(metavar="LAW", help="ysm, zdop, lnp, gp, a mission such as sentinel1, or a file.")
    ] = "ysm",
    nominal: Annotated[
        str | None, typer.Option(metavar="LAW", help="The law that a file of mispointing angles turns from.")
    ] = None,
    altitude: Annotated[
        float, typer.Option("--altitude", "--alt", metavar="H", help="Of the target, in m.")
    ] = 0.0,
    ray: Annotated[str, typer.Option(metavar="none|eikonal", help="The model of refraction.")] = "none",
    wavelength: Annotated[float, typer.Option(metavar="W", help="For a refracted ray, in m.")] = 550e-9,
    light_time: Annotated[
        bool, typer.Option("--light-time", help="Allow for the light's travel time.")
    ] = False,
    aberration: Annotated[
        bool, typer.Option("--aberration", help="Allow for the satellite's speed.")
    ] = False,
    frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="Also give the Doppler shift of an echo.")
    ] = None,
    earth: EarthOption = "iers",
    satellite: ObjectOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find where a line of sight meets the Earth, and the geometry there."""
    from cfijax.numerics import Status
    from cfijax.numerics._checks import as_finite, as_positive
    from cfijax.pointing import locate
    from cfijax.time import Epoch

    as_finite(elevation, "elevation", -90.0, 90.0, "deg")
    if frequency is not None:
        as_positive(frequency, "frequency")
    model, (orbit, tables) = _ray_model(ray, wavelength), open_orbit(file, earth, satellite)
    pose = _attitude(attitude, nominal, tables).pose(orbit, Epoch.parse(at, earth=tables), earth=tables)
    target = locate(
        pose, azimuth, elevation, altitude=altitude, ray=model, light_time=light_time, aberration=aberration
    )
    if target.status == Status.NO_TARGET:
        raise InputError(
            f"the line of sight misses the Earth at altitude {altitude:g} m; elevation 90 looks down"
        )
    if target.status != Status.OK:
        raise InputError(f"there is no target at {at}: {Status(int(target.status)).message}")
    doppler = {} if frequency is None else {"doppler_two_way_hz": target.doppler(frequency, two_way=True)}
    report(_geometry(target) | doppler, as_json)


def _attitude(law: str, nominal: str | None, earth: "Earth") -> "Attitude":
    from cfijax.attitude._attitude import LAW_NAMES, Attitude, law_name
    from cfijax.io._attitudes import load_attitude

    if law_name(law) in LAW_NAMES:
        if nominal is not None:
            raise InputError("--nominal goes with a file of mispointing angles in --attitude, not with a law")
        return Attitude(law)
    if not os.path.exists(law):
        raise InputError(f"--attitude {law!r} is neither a file nor one of {', '.join(LAW_NAMES)}")
    return load_attitude(law, nominal=nominal, earth=earth)


def _ray_model(name: str, wavelength: float) -> "RayModel | None":
    from cfijax.numerics._checks import as_choice
    from cfijax.refraction import EikonalRay

    return None if as_choice(name, "ray model", ("none", "eikonal")) == "none" else EikonalRay(wavelength)


def _geometry(target: "Target") -> dict[str, Any]:
    from cfijax.geodesy import geodetic_from_cartesian

    light, beneath = target.illumination()._asdict(), geodetic_from_cartesian(target.pose.state.position)
    times = {"mlst_h": light.pop("mean_solar_time"), "tlst_h": light.pop("true_solar_time")}
    return {
        "time": target.epoch.iso(earth=target.pose.earth),
        "lon_deg": target.longitude,
        "lat_deg": target.latitude,
        "altitude_m": target.altitude,
        "range_m": target.range,
        "range_rate_m_s": target._recession,
        "ground_range_m": target.ground_range(),
        **{f"{name}_deg": angle for name, angle in (target.angles()._asdict() | light).items()},
        **times,
        "position_m": target.position,
        "moving_velocity_m_s": target.velocity,
        "moving_range_rate_m_s": target.range_rate,
        "satellite_lon_deg": beneath.longitude,
        "satellite_lat_deg": beneath.latitude,
        "satellite_altitude_m": beneath.altitude,
    }
