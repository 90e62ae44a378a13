"""`cfijax demo`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cfijax.cli._figures import figure_file
from cfijax.cli._forces import specified_forces
from cfijax.cli._output import JsonFlag, progress, report

if TYPE_CHECKING:
    from cfijax.estimation import Calibration, OrbitFit
    from cfijax.frames import State

_CLOUD, _STEP, _DAYS = 256, 120.0, 2


def run(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Folder for the figures.")
    ] = Path("cfijax-demo"),
    as_json: JsonFlag = False,
) -> None:
    """Run the three main jobs on embedded data: fit an orbit, propagate a cloud, calibrate refraction."""
    from cfijax import plot
    from cfijax.estimation import calibrate_refraction, fit_orbit
    from cfijax.io import example_positions
    from cfijax.io._files import make_folder

    figures = [make_folder(output) / f"{name}.png" for name in ("fit", "cloud", "refraction")]
    # Most of the time goes to compiling, which the calibration can do on another core.
    with progress("Fitting a day of Sentinel-1A positions") as say, ThreadPoolExecutor(1) as beside:
        calibrating = beside.submit(calibrate_refraction)
        fit = fit_orbit(example_positions(), specified_forces())
        say(f"Propagating {_CLOUD} orbits")
        nominal, cloud = _cloud(fit)
        say("Calibrating refraction")
        calibration = calibrating.result()
    with figure_file(figures[0]) as figure:
        plot.residuals(figure.subplots(), fit)
    with figure_file(figures[1]) as figure:
        plot.dispersion(figure.subplots(), cloud, nominal)
    with figure_file(figures[2], height=6.0) as figure:
        for axes, quantity in zip(figure.subplots(2), ("altitude", "bending"), strict=True):
            plot.calibration_errors(axes, calibration, quantity=quantity)
    report(_summary(fit, nominal, cloud, calibration, figures), as_json)


def _cloud(fit: "OrbitFit") -> tuple["State", "State"]:
    """The fitted orbit, and orbits drawn from its covariance, over the fitted day and the next."""
    import numpy as np

    from cfijax.orbit import propagate

    assert fit.state is not None and fit.forces is not None and fit.forces.drag and fit.forces.radiation
    draws = np.random.default_rng(0).multivariate_normal(
        fit.values, fit.covariance, _CLOUD, method="cholesky"
    )
    draws = np.vstack([fit.values, draws])
    start = fit.state.replace(position=draws[:, :3], velocity=draws[:, 3:6])
    forces = fit.forces.replace(
        drag=fit.forces.drag.replace(cd=draws[:, 6]), radiation=fit.forces.radiation.replace(cp=draws[:, 7])
    )
    steps = round(_DAYS * 86400 / _STEP)
    states = propagate(start, forces, step=_STEP, steps=steps).state(
        start.epoch + 600.0 * np.arange(144 * _DAYS + 1), "GCRF"
    )
    return states[0], states[1:]


def _summary(
    fit: "OrbitFit", nominal: "State", cloud: "State", calibration: "Calibration", figures: list[Path]
) -> dict[str, Any]:
    import numpy as np

    spread = np.sqrt(np.square(cloud.position[:, -1] - nominal.position[-1]).sum(axis=-1).mean())
    errors = calibration.errors.summary()
    return {
        "fit": {
            "data": "Sentinel-1A, 2023-10-13 (contains modified Copernicus Sentinel data 2023)",
            "positions": len(fit.residuals[0]),
            "converged": fit.converged,
            "iterations": fit.iterations,
            "rms_m": round(float(fit.rms), 3),
            "cd": round(float(fit.parameters["forces.drag.cd"]), 3),
            "cp": round(float(fit.parameters["forces.radiation.cp"]), 3),
            "figure": str(figures[0]),
        },
        "cloud": {
            "orbits": cloud.shape[0],
            "days": _DAYS,
            "final_spread_m": round(float(spread), 3),
            "figure": str(figures[1]),
        },
        "refraction": {
            "held_out_rays": errors["rays"],
            "max_altitude_error_m": round(errors["max_altitude_m"], 4),
            "max_bending_error_percent": round(errors["max_bending_percent"], 4),
            "figure": str(figures[2]),
        },
    }
