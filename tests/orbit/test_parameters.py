import numpy as np
import pytest

from cfijax import Earth, Epoch, State
from cfijax.orbit import GeostationaryOrbit, ground_track, orbit_parameters
from cfijax.time import Correlation
from tests.orbit import esa

# In m, m/s, deg and hours. The velocities differ by as much as the slow turning of TOD adds: 0.1 mm/s.
TOLERANCES = {"h": 1e-4, "radius": 1e-5, "speed": 1e-4, "transverse_v": 1e-4, "tlst_h": 3e-5}
TOLERANCES |= {"osc_a": 0.2, "osc_argp": 1e-3, "osc_M": 1e-3}


def last_state(data, what):
    found = esa.case(data, what)
    state = found["expected"]["states"][-1]
    return (state["pos"], state["vel"]), found["expected"]["derived_at_last_state"]


def assert_printed(found, printed, tolerances):
    ours = dict(zip(("lon", "lat", "h"), found.subsatellite, strict=True))
    ours |= dict(
        zip(("osc_a", "osc_e", "osc_i", "osc_raan", "osc_argp", "osc_M"), found.osculating, strict=True)
    )
    ours |= {
        "radial_v": found.radial_velocity,
        "transverse_v": found.transverse_velocity,
        "lon": ours["lon"] % 360,
    }
    ours |= {
        name: getattr(found, name) for name in ("radius", "speed", "true_latitude", "true_latitude_rate")
    }
    ours |= {"mlst_h": found.mlst, "tlst_h": found.tlst}
    errors = {key: float(abs(value - printed[key])) for key, value in ours.items()}
    tolerances = TOLERANCES | tolerances
    assert {key: error for key, error in errors.items() if error > tolerances.get(key, 3e-6)} == {}


def test_esas_parameters_of_a_designed_orbit(data):
    motion, printed = last_state(data, "orbit from repeat")
    # The node's UT1 follows from its MLST and longitude, and the state is 240 s later.
    epoch = Epoch.from_mjd2000(
        -2456, 3600 * 8.6667 + 240 * 36.2788 + 241.272398, scale="UT1", earth=esa.EARTH
    )
    found = orbit_parameters(State(*motion, epoch, "EF"), earth=esa.EARTH)
    assert_printed(found, printed, {})
    assert abs(found.mean.semi_major_axis - printed["mean_a"]) < 0.1
    assert abs(found.mean.inclination - printed["mean_i"]) < 3e-6
    assert abs(found.mean_latitude - (printed["osc_argp"] + printed["osc_M"]) % 360) < 2e-6


def test_esas_parameters_of_a_restituted_orbit(data):
    motion, printed = last_state(data, "interpolation")
    earth = Earth.cfi(Correlation.constant(0.5, tai_minus_utc=59.0))
    state = State(*motion, Epoch.parse("1999-03-22T00:18:18.5", earth=earth), "EF")
    assert_printed(orbit_parameters(state, earth=earth), printed, {})


def test_esas_parameters_near_the_pole(data):
    found = esa.case(data, "derived quantities")
    given = found["input"]["state"]
    state = State(
        given["pos"], given["vel"], Epoch.from_mjd2000(given["time_rounded"], earth=esa.EARTH), "EF"
    )
    # This state's UT1 is not known to better than a second.
    assert_printed(
        orbit_parameters(state, earth=esa.EARTH),
        found["expected"],
        {"osc_raan": 4e-3, "mlst_h": 3e-4, "tlst_h": 3e-4},
    )


def test_the_geostationary_point(data):
    found, epoch = esa.case(data, "geostationary"), Epoch.parse("2023-10-13")
    orbit = GeostationaryOrbit(found["input"]["lon"])
    assert esa.distance(orbit.state(epoch).position, found["expected"]["pos"]) < 1e-5
    assert np.array(ground_track(orbit, epoch)) == pytest.approx([21.4, 0.0, 35786e3])
