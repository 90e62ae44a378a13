"""Every public model, as a function of one number `x` near 0 that moves its inputs by a natural amount."""

import jax.numpy as jnp
import numpy as np

import cfijax as cx
from cfijax import atmosphere as air
from cfijax import attitude as att
from cfijax import estimation as est
from cfijax import forces, frames, numerics, orbit, pointing, sky, time
from cfijax import geodesy as geo
from cfijax import refraction as ref
from cfijax import visibility as vis

T0 = cx.Epoch.parse("2023-10-13T06:00")
PAIR = T0 + np.array([0.0, 600.0])
EARTH = cx.Earth.cfi(time.Correlation.constant(0.1, tai_minus_utc=37.0))
R, V = np.array([5e6, 3e6, 4e6]), np.array([-4.9e3, 1.6e3, 5.0e3]) * 1.045
GROUND = np.array([4.3e6, 2.9e6, 3.7e6])
QUIET = air.SolarActivity(150.0, 150.0, 4.0)
POINT_MASS = cx.ForceModel(0, sun=False, moon=False)
LEVELS = np.linspace(0, 60e3, 13)
LIMB = [7178137.0, 0.0, 0.0]


def r(x):
    return R + 1e4 * x * np.array([1.0, -2.0, 0.5])


def state(x, frame="TOD"):
    return cx.State(r(x), V, T0, frame)


def kepler(x):
    return orbit.Keplerian(7071e3 + 1e3 * x, 0.0012, 98.18, 20.0 + x, 90.0, 40.0)


def equinoctial(x):
    return orbit.Equinoctial(42164e3, 1e-3, 2e-3, 1e-4, 1e-4, 20.0 + x)


def ellipse(x):
    return orbit.TwoBodyOrbit(state(x), earth=EARTH)


def tle(x):
    return orbit.TleOrbit(T0, 0.06, 0.001, 98.0 + x, 20.0, 90.0, 40.0, 1e-11)


def seen(model, frame="TOD"):
    return model.state(T0 + 300.0, frame, earth=EARTH).position


def pose(x, law="ysm", **links):
    return att.Attitude(law, **links).pose(state(x, "EF"), earth=EARTH)


def turned(law):
    return lambda x: pose(x, law).matrix


def pushed(**options):
    return POINT_MASS.replace(mass=1e-3, **options).acceleration(state(0.0, "GCRF"), earth=EARTH)


def measured(kind, values, **options):
    def predict(x):
        series = kind(PAIR, values, options.get("frame", GROUND), sigma=1.0)
        return series.predict(cx.State(r(x), V * (1 + x / 100), PAIR, "EF"), EARTH)

    return predict


def numbered(x):
    return orbit.NumberedOrbit(ellipse(x), T0, 100)


def sampled(kind, step):
    def model(x):
        states = ellipse(x).state(T0 + step * np.arange(10.0), "TOD")
        return seen(kind(states, earth=EARTH))

    return model


def scenario(x):
    design = orbit.design_orbit(12, 175)
    return seen(orbit.ScenarioOrbit.from_design(design, T0 - 86400.0, mlst=18.0 + x / 100, earth=EARTH))


def fitted(x):
    epochs = T0 + 600.0 * np.arange(8)
    data = est.Position(epochs, ellipse(x).state(epochs, "TOD").position, "TOD", sigma=1e-3)
    return cx.fit_orbit(data, guess=ellipse(0.0), earth=EARTH).orbit.state(T0, "TOD").position


def open_for(find, *arguments, **options):
    return lambda x: find(ellipse(x), *arguments, T0, 12000.0, **options).total_duration


def impulse(x):
    kicked = POINT_MASS.replace(extra=[forces.Impulse(T0 + 100.0 + x, [0.0, 1.0 + x, 0.0])])
    return seen(cx.propagate(state(0.0, "GCRF"), kicked, step=60.0, steps=6, earth=EARTH), "GCRF")


def table(x):
    quaternions = jnp.array(
        [[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, jnp.sin(0.1 + x / 100), jnp.cos(0.1 + x / 100)]]
    )
    return pose(0.0, mispointing=att.AttitudeTable(T0 + np.array([-10.0, 10.0]), quaternions, None)).matrix


def terrain(x):
    heights = 1000.0 + 100 * x + np.arange(4.0).reshape(2, 2)
    return pointing.locate(
        pose(0.0), 90.0, 80.0, altitude=pointing.Terrain([20.0, 40.0], [25.0, 45.0], heights)
    ).range


def template(x):
    latitude = 82 * np.sin(np.linspace(0, 2 * np.pi, 101))[:, None]
    longitude = np.linspace(0, -20, 101)[:, None] + x
    period = orbit.orbit_info(ellipse(0.0), T0).nodal_period
    return pointing.SwathTemplate(longitude, latitude, period / 100).footprint(ellipse(0.0), T0).longitude


MODELS = {
    "atmosphere.RefractivityProfile": lambda x: air.RefractivityProfile(
        LEVELS, (280 + x) * np.exp(-LEVELS / 7e3)
    ).refractivity(8e3),
    "atmosphere.Sounding": lambda x: air.Sounding(
        LEVELS, 101325 * np.exp(-LEVELS / 7e3), np.full(13, 240.0) + x
    ).refractivity(8e3),
    "atmosphere.SpaceWeather": lambda x: air.SpaceWeather(
        8685, f107=np.full(2, 150.0) + x, f107_mean=[150.0, 150.0], ap=[4.0, 4.0]
    ).at(T0)[0],
    "atmosphere.StandardAtmosphere": lambda x: air.StandardAtmosphere(temperature=280 + x).refractivity(8e3),
    "atmosphere.edlen_refractivity": lambda x: air.edlen_refractivity(9e4, 280.0, (550 + x) * 1e-9),
    "atmosphere.jb2008": lambda x: air.jb2008(10.0, 20.0, 5e5 + 1e3 * x, T0, QUIET, sun=R).density,
    "atmosphere.msis90": lambda x: air.msis90(10.0, 20.0, 5e5 + 1e3 * x, T0, QUIET).density,
    "atmosphere.nrlmsise00": lambda x: air.nrlmsise00(10.0, 20.0, 5e5 + 1e3 * x, T0, QUIET).density,
    "atmosphere.radio_refractivity": lambda x: air.radio_refractivity(9e4, 280.0 + x, vapour_pressure=1e3),
    "atmosphere.us76": lambda x: air.us76(8e3 + 100 * x).density,
    "attitude.AeolusLaw": turned(att.AeolusLaw()),
    "attitude.Attitude": lambda x: pose(0.0, mounting=jnp.array([x, 2 * x, 3.0])).matrix,
    "attitude.AttitudeTable": table,
    "attitude.CryoSatLaw": turned(att.CryoSatLaw()),
    "attitude.EnvisatLaw": turned(att.EnvisatLaw()),
    "attitude.EulerAngles": lambda x: pose(0.0, mispointing=att.EulerAngles(jnp.array([x, 1, 2]))).matrix,
    "attitude.FixedMatrix": lambda x: pose(0.0, mounting=att.FixedMatrix(numerics.rotation_x(x))).matrix,
    "attitude.GenericLaw": turned(att.GenericLaw(("-Z", "nadir"), ("+X", "north"))),
    "attitude.Harmonics": lambda x: pose(0.0, mispointing=att.Harmonics(sines=jnp.array([[x, 1, 0]]))).matrix,
    "attitude.MetOpSGLaw": turned(att.MetOpSGLaw()),
    "attitude.Sentinel1Law": turned(att.Sentinel1Law()),
    "attitude.Sentinel2Law": turned(att.Sentinel2Law()),
    "attitude.YawFlipLaw": turned(att.YawFlipLaw()),
    "attitude.direction_from_look": lambda x: att.direction_from_look(30.0 + x, 40.0),
    "attitude.euler_from_matrix": lambda x: att.euler_from_matrix(numerics.rotation_y(10.0 + x)),
    "attitude.interpolate_quaternions": lambda x: att.interpolate_quaternions(
        [0, 0, 0, 1.0], [0, 0.6, 0, 0.8], 0.5 + x / 10
    ),
    "attitude.look_from_direction": lambda x: att.look_from_direction(r(x)),
    "attitude.matrix_from_euler": lambda x: att.matrix_from_euler(jnp.array([x, 20.0, 30.0])),
    "attitude.matrix_from_quaternion": lambda x: att.matrix_from_quaternion(
        jnp.array([x / 100, 0.6, 0, 0.8])
    ),
    "attitude.quaternion_from_matrix": lambda x: att.quaternion_from_matrix(numerics.rotation_y(10.0 + x)),
    "estimation.AzimuthElevation": measured(est.AzimuthElevation, np.ones((2, 2))),
    "estimation.Position": measured(est.Position, np.ones((2, 3)), frame="EF"),
    "estimation.Range": measured(est.Range, np.full(2, 1e6)),
    "estimation.RangeRate": measured(est.RangeRate, np.ones(2)),
    "estimation.RightAscensionDeclination": measured(est.RightAscensionDeclination, np.ones((2, 2))),
    "estimation.Velocity": measured(est.Velocity, np.ones((2, 3)), frame="EF"),
    "estimation.fit_orbit": fitted,
    "forces.Burn": lambda x: pushed(extra=[forces.Burn(T0 - 1.0, 10.0 + x, [0.0, 1.0, 0.0])]),
    "forces.CustomForce": lambda x: pushed(extra=[forces.CustomForce(lambda s, k: k * s.velocity, x / 1e3)]),
    "forces.Drag": lambda x: pushed(drag=cx.Drag(10.0, f107=150.0 + x)),
    "forces.Empirical": lambda x: pushed(extra=[forces.Empirical(sine=jnp.array([x, 0, 0]))]),
    "forces.ForceModel": lambda x: cx.ForceModel(4, tides=True).acceleration(state(x), earth=EARTH),
    "forces.GravityField": lambda x: pushed(
        gravity=forces.GravityField([[1.0]], [[0.0]], 4e14 + 1e12 * x, 6e6)
    ),
    "forces.Impulse": impulse,
    "forces.RadiationPressure": lambda x: POINT_MASS.replace(
        mass=1e-3, radiation=cx.RadiationPressure(10.0, 1.3 + x)
    ).acceleration(cx.State(10 * R, V, T0, "GCRF"), earth=EARTH),
    "forces.Schedule": lambda x: forces.Schedule(PAIR, [1.0, 2.0]).at(T0 + 100.0 + x),
    "frames.LocalFrame": lambda x: frames.LocalFrame.topocentric(x, 40.0).local_from_state(state(0.0, "EF"))[
        0
    ],
    "frames.State": lambda x: state(x, "GCRF").to("EF").velocity,
    "frames.apparent_sidereal_time": lambda x: frames.apparent_sidereal_time(T0 + 100 * x),
    "frames.earth_rotation_angle": lambda x: frames.earth_rotation_angle(T0 + 100 * x),
    "frames.frame_rotation": lambda x: frames.frame_rotation(T0 + 100 * x, "GM2000", "EF", earth=EARTH),
    "frames.mean_sidereal_time": lambda x: frames.mean_sidereal_time(T0 + 100 * x),
    "geodesy.Ellipsoid": lambda x: geo.Ellipsoid(6378e3, 0.003 + x / 1e4).polar_radius,
    "geodesy.aspect_angles": lambda x: geo.aspect_angles(r(x)),
    "geodesy.cartesian_from_equatorial": lambda x: geo.cartesian_from_equatorial(x, 30.0),
    "geodesy.cartesian_from_geodetic": lambda x: geo.cartesian_from_geodetic(x, 30.0 + x, 100.0),
    "geodesy.cartesian_from_topocentric": lambda x: geo.cartesian_from_topocentric(x, 30.0, 1e6, GROUND),
    "geodesy.doppler_shift": lambda x: geo.doppler_shift(100.0 + x, 8e9),
    "geodesy.equatorial_from_cartesian": lambda x: geo.equatorial_from_cartesian(r(x)),
    "geodesy.equatorial_rates": lambda x: geo.equatorial_rates(r(x), V),
    "geodesy.geocentric_latitude": lambda x: geo.geocentric_latitude(30.0 + x),
    "geodesy.geocentric_radius": lambda x: geo.geocentric_radius(30.0 + x),
    "geodesy.geodesic_between": lambda x: geo.geodesic_between(x, 30.0, 50.0, 60.0),
    "geodesy.geodesic_destination": lambda x: geo.geodesic_destination(10.0, 30.0, 50.0 + x, 1e6),
    "geodesy.geodetic_from_cartesian": lambda x: geo.geodetic_from_cartesian(r(x)),
    "geodesy.geodetic_latitude": lambda x: geo.geodetic_latitude(30.0 + x),
    "geodesy.geodetic_rates": lambda x: geo.geodetic_rates(r(x), V),
    "geodesy.ground_acceleration": lambda x: geo.ground_acceleration(r(x), V, -R / 1e6),
    "geodesy.ground_velocity": lambda x: geo.ground_velocity(r(x), V),
    "geodesy.meridian_radius": lambda x: geo.meridian_radius(30.0 + x),
    "geodesy.prime_vertical_radius": lambda x: geo.prime_vertical_radius(30.0 + x),
    "geodesy.radius_of_curvature": lambda x: geo.radius_of_curvature(30.0, 40.0 + x),
    "geodesy.topocentric_from_cartesian": lambda x: geo.topocentric_from_cartesian(r(x), GROUND),
    "geodesy.topocentric_rates": lambda x: geo.topocentric_rates(r(x), V, GROUND),
    "geodesy.topocentric_rotation": lambda x: geo.topocentric_rotation(x, 30.0),
    "numerics.rotate": lambda x: numerics.rotate(np.eye(3)[::-1], r(x)),
    "numerics.rotation_x": numerics.rotation_x,
    "numerics.rotation_y": numerics.rotation_y,
    "numerics.rotation_z": numerics.rotation_z,
    "numerics.spread": lambda x: numerics.spread(jnp.multiply, np.arange(3.0), x),
    "orbit.DrsOrbit": lambda x: seen(orbit.DrsOrbit(equinoctial(x), T0)),
    "orbit.GeostationaryOrbit": lambda x: seen(orbit.GeostationaryOrbit(x), "EF"),
    "orbit.InterpolatedOrbit": sampled(orbit.InterpolatedOrbit, 70.0),
    "orbit.MeanKeplerOrbit": lambda x: seen(orbit.MeanKeplerOrbit(kepler(x), T0)),
    "orbit.NumberedOrbit": lambda x: seen(numbered(x)),
    "orbit.OperationalOrbit": lambda x: seen(
        orbit.OperationalOrbit.from_state(
            state(x), forces=cx.ForceModel(2, sun=False, moon=False), earth=EARTH
        )
    ),
    "orbit.PredictedOrbit": sampled(orbit.PredictedOrbit, 5900.0),
    "orbit.ScenarioOrbit": scenario,
    "orbit.TleHistory": lambda x: seen(
        orbit.TleHistory(tle(x + np.zeros(2)).replace(epoch=PAIR - 900.0)), "TEME"
    ),
    "orbit.TleOrbit": lambda x: seen(tle(x), "TEME"),
    "orbit.TwoBodyOrbit": lambda x: seen(ellipse(x)),
    "orbit.anx_time": lambda x: orbit.anx_time(ellipse(x), T0) - T0,
    "orbit.cartesian_from_equinoctial": lambda x: orbit.cartesian_from_equinoctial(equinoctial(x)),
    "orbit.cartesian_from_keplerian": lambda x: orbit.cartesian_from_keplerian(kepler(x)),
    "orbit.design_orbit": lambda x: orbit.design_orbit(12, 175, mlst_drift=x).semi_major_axis,
    "orbit.eccentric_from_mean": lambda x: orbit.eccentric_from_mean(40.0 + x, 0.5),
    "orbit.epoch_from_orbit_time": lambda x: orbit.epoch_from_orbit_time(numbered(x), 101, 10.0) - T0,
    "orbit.equinoctial_from_cartesian": lambda x: orbit.equinoctial_from_cartesian(r(x), V),
    "orbit.equinoctial_from_keplerian": lambda x: orbit.equinoctial_from_keplerian(kepler(x)),
    "orbit.ground_track": lambda x: orbit.ground_track(ellipse(x), T0),
    "orbit.keplerian_from_cartesian": lambda x: orbit.keplerian_from_cartesian(r(x), V),
    "orbit.keplerian_from_equinoctial": lambda x: orbit.keplerian_from_equinoctial(equinoctial(x)),
    "orbit.mean_from_osculating": lambda x: orbit.mean_from_osculating(kepler(x)),
    "orbit.mean_from_true": lambda x: orbit.mean_from_true(40.0 + x, 0.5),
    "orbit.orbit_info": lambda x: orbit.orbit_info(ellipse(x), T0).nodal_period,
    "orbit.orbit_parameters": lambda x: orbit.orbit_parameters(state(x), earth=EARTH).mean.semi_major_axis,
    "orbit.orbit_time_from_epoch": lambda x: orbit.orbit_time_from_epoch(numbered(x), T0 + 9e3).since_anx,
    "orbit.osculating_from_mean": lambda x: orbit.osculating_from_mean(kepler(x)),
    "orbit.propagate": lambda x: seen(cx.propagate(state(x), POINT_MASS, step=60.0, steps=6, earth=EARTH)),
    "orbit.true_from_mean": lambda x: orbit.true_from_mean(40.0 + x, 0.5),
    "pointing.SwathDefinition": lambda x: pointing.SwathDefinition(att.Attitude(), 90.0, 70.0 + x).footprint(
        ellipse(0.0), T0
    )[:2],
    "pointing.SwathTemplate": template,
    "pointing.Terrain": terrain,
    "pointing.find_sighting": lambda x: (
        pointing.find_sighting(ellipse(x), att.Attitude(), geo.Geodetic(-80.0, 35.0, 0.0), T0).range
    ),
    "pointing.geolocate": lambda x: pointing.geolocate(pose(x), 90.0, 70.0)[:2],
    "pointing.locate": lambda x: pointing.locate(pose(x), 90.0, 70.0).position,
    "pointing.locate_ground_range": lambda x: pointing.locate_ground_range(pose(x), 90.0, 70.0, 1e4).position,
    "pointing.locate_incidence": lambda x: pointing.locate_incidence(pose(x), 90.0, 30.0).position,
    "pointing.locate_limb": lambda x: pointing.locate_limb(pose(x), 90.0, 2e4).position,
    "pointing.locate_range": lambda x: pointing.locate_range(pose(x), 90.0, 9e5).position,
    "pointing.locate_range_rate": lambda x: pointing.locate_range_rate(pose(x), 9e5).position,
    "pointing.locate_tangent": lambda x: pointing.locate_tangent(pose(x), 90.0, 20.0).position,
    "pointing.locate_towards": lambda x: pointing.locate_towards(pose(x), "sun").position,
    "pointing.look_at": lambda x: pointing.look_at(pose(x), geo.Geodetic(32.0, 35.0, 0.0)).range,
    "refraction.CorrectiveFunctions": lambda x: ref.standard_functions()(8e3 + 100 * x, 550e-9)[:4],
    "refraction.CorrectiveRay": lambda x: (
        ref.CorrectiveRay().limb(LIMB, jnp.array([-0.51 + x / 1e4, 1, 0])).altitude
    ),
    "refraction.EikonalRay": lambda x: ref.EikonalRay().to_altitude(r(x), GROUND - R).path_length,
    "refraction.StraightRay": lambda x: ref.StraightRay().to_altitude(r(x), GROUND - R).path_length,
    "refraction.limb_bending": lambda x: ref.limb_bending(8e3 + 100 * x).bending,
    "refraction.refraction_angle": lambda x: ref.refraction_angle(10.0 + x).bending,
    "refraction.trace_limb": lambda x: cx.trace_limb(8e3 + 100 * x).altitude,
    "sky.Star": lambda x: sky.Star(100.0 + x, 20.0).to("GALACTIC").declination,
    "sky.earth_state": lambda x: sky.earth_state(T0 + 1e4 * x).position,
    "sky.equation_of_time": lambda x: sky.equation_of_time(T0 + 1e4 * x, earth=EARTH),
    "sky.mean_local_solar_time": lambda x: sky.mean_local_solar_time(state(x), earth=EARTH),
    "sky.moon": lambda x: sky.moon(T0 + 1e3 * x, "TOD").position,
    "sky.moon_lit_fraction": lambda x: sky.moon_lit_fraction(state(x), earth=EARTH),
    "sky.moon_semi_diameter": lambda x: sky.moon_semi_diameter(state(x), earth=EARTH),
    "sky.moon_visible": lambda x: x + sky.moon_visible(state(x), earth=EARTH),
    "sky.radiation_pressure": lambda x: sky.radiation_pressure(state(100 * x), earth=EARTH),
    "sky.star_direction": lambda x: sky.star_direction(sky.Star(100.0 + x, 20.0), state(0.0), earth=EARTH),
    "sky.star_place": lambda x: sky.star_place(sky.Star(100.0 + x, 20.0), T0, earth=EARTH),
    "sky.sun": lambda x: sky.sun(T0 + 1e4 * x, "TOD").position,
    "sky.sun_semi_diameter": lambda x: sky.sun_semi_diameter(state(100 * x), earth=EARTH),
    "sky.sun_visible": lambda x: x + sky.sun_visible(state(x), earth=EARTH),
    # At the distance of the Moon, on the shadow's axis and then half a penumbra aside.
    "sky.sunlit_fraction": lambda x: sky.sunlit_fraction(
        cx.State(-sky.sun(T0, "TOD").position / 400 + jnp.array([0, 0, 6.4e6 + 1e5 * x]), V, T0, "TOD"),
        earth=EARTH,
    ),
    "sky.true_local_solar_time": lambda x: sky.true_local_solar_time(state(x), earth=EARTH),
    "time.Correlation": lambda x: T0.days_and_seconds(
        "UT1", earth=cx.Earth.cfi(time.Correlation.constant(x))
    )[1],
    "time.Earth": lambda x: frames.frame_rotation(
        T0, "PEF", "EF", earth=cx.Earth.iers(time.Correlation.constant(x_pole=x * 1e-4))
    ),
    "time.Epoch": lambda x: (T0 + x).days_and_seconds("TDB")[1],
    "time.OnboardClock": lambda x: (
        time.OnboardClock.envisat(T0, 0, 0, period=(1 + x / 100) / 256).epoch_from_counter(1000, 0) - T0
    ),
    "visibility.Station": lambda x: (
        vis.find_passes(
            ellipse(0.0), vis.Station(-80.0, 40.0, min_elevation=5.0 + x), T0, 12000.0
        ).total_duration
    ),
    "visibility.Windows": lambda x: (
        (vis.Windows(PAIR + x, PAIR + 100.0) & vis.Windows(PAIR - 5.0, PAIR + 50.0)).total_duration
    ),
    "visibility.find_daylight": open_for(vis.find_daylight),
    "visibility.find_eclipses": open_for(vis.find_eclipses),
    "visibility.find_links": open_for(vis.find_links, orbit.GeostationaryOrbit(20.0)),
    "visibility.find_nodes": open_for(vis.find_nodes),
    "visibility.find_occultations": open_for(vis.find_occultations, "sun"),
    "visibility.find_overflights": open_for(vis.find_overflights, vis.Zone.circle(-80.0, 40.0, 1.5e6)),
    "visibility.find_passes": open_for(vis.find_passes, vis.Station(-80.0, 40.0)),
    "visibility.find_windows": lambda x: (
        vis.find_windows(lambda epoch: jnp.sin((epoch - T0) / 500) - 0.3 - x / 10, T0, 6000.0).total_duration
    ),
}

NOT_MODELS = {
    "holds the values that a model takes or gives": """
        atmosphere.Air atmosphere.JB2008Indices atmosphere.SolarActivity atmosphere.UpperAir attitude.Look attitude.Pose
        estimation.Calibration estimation.CorrectiveErrors estimation.LimbMeasurements estimation.OrbitFit
        estimation.Retrieval frames.LocalState geodesy.AspectAngles geodesy.Destination geodesy.Equatorial
        geodesy.Geodesic geodesy.Geodetic geodesy.GroundVector geodesy.Topocentric geodesy.WGS84 numerics.Status
        orbit.Equinoctial orbit.Keplerian orbit.Mission orbit.NumericalOrbit orbit.OrbitChanges orbit.OrbitDesign
        orbit.OrbitInfo orbit.OrbitParameters orbit.OrbitTime pointing.Angles pointing.Footprint pointing.Illumination
        pointing.Target refraction.Bending refraction.Corrections refraction.LimbRay refraction.Ray time.Calendar
        time.Counter visibility.Coverage visibility.Passes visibility.Zone
    """,
    "is an interface": """
        atmosphere.Atmosphere attitude.Law estimation.Measurement orbit.Orbit pointing.Swath refraction.RayModel
    """,
    "runs on the host, because the shape of its result depends on the values": """
        estimation.best_setup estimation.calibrate_refraction estimation.corrective_errors estimation.retrieve_profile
        orbit.merge_orbits orbit.refine_orbit visibility.find_coverage
    """,
    "looks a table up": "orbit.mission orbit.missions refraction.standard_functions",
}
