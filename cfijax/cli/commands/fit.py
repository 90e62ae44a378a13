"""`cfijax fit`."""

from typing import Annotated

import typer

from cfijax._errors import InputError
from cfijax.cli import _forces
from cfijax.cli._options import EarthOption, ObjectOption, OrbitFile, open_orbit
from cfijax.cli._output import JsonFlag, progress, report
from cfijax.cli._span import Start, seconds_grid, start_of

# Wide enough not to bias a fit, whatever the true area and mass; they keep a short arc solvable.
_PRIORS = {"forces.drag.cd": 100.0, "forces.radiation.cp": 100.0}


def run(
    file: OrbitFile,
    hours: Annotated[
        float | None, typer.Option(help="Length of the arc. By default 24, or all there is.")
    ] = None,
    start: Start = None,
    degree: _forces.Degree = _forces.DEGREE,
    mass: _forces.Mass = _forces.MASS,
    area: _forces.Area = _forces.AREA,
    f107: _forces.F107 = _forces.FLUX,
    ap: _forces.Ap = _forces.AP,
    earth: EarthOption = "iers",
    satellite: ObjectOption = None,
    as_json: JsonFlag = False,
) -> int:
    """Fit a numerical orbit, with its drag and radiation coefficients, to the positions in a file."""
    from cfijax.estimation import fit_orbit

    forces = _forces.specified_forces(degree, mass, area, f107=f107, ap=ap)
    orbit, turning = open_orbit(file, earth, satellite)
    first = start_of(orbit, start, turning)
    if hours is None:
        hours = 24.0 if orbit.span is None else min(24.0, float(orbit.span[1] - first) / 3600)
    if not 0 < hours <= 24 * 366:
        raise InputError(f"the arc must last more than 0 hours and at most a year, not {hours:g} hours")
    states = orbit.state(first + seconds_grid(3600 * hours, min(60.0, 360 * hours)), earth=turning)
    with progress("Compiling") as show:
        fit = fit_orbit(
            states, forces, priors=_PRIORS, earth=turning, callback=lambda n, _: show(f"Iteration {n + 1}")
        )
    assert fit.state is not None
    summary = {
        "converged": fit.converged,
        "iterations": fit.iterations,
        "rms_m": fit.rms,
        "state": {
            "utc": fit.state.epoch.iso(earth=turning),
            "frame": fit.state.frame,
            "position_m": fit.state.position,
            "velocity_m_s": fit.state.velocity,
        },
        "parameters": fit.parameters,
        "sigmas": dict(zip(fit.names, fit.sigmas, strict=True)),
    }
    report(summary | ({"covariance": fit.covariance} if as_json else {}), as_json)
    return 0 if fit.converged else 1
