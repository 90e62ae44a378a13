"""`cfijax fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cfijax._errors import InputError
from cfijax.cli import _forces
from cfijax.cli._figures import PlotOption, check_outputs
from cfijax.cli._options import EarthOption, ObjectOption
from cfijax.cli._output import JsonFlag, progress, report
from cfijax.cli._span import Start

if TYPE_CHECKING:
    from cfijax.cli._fit_data import Arc
    from cfijax.forces import ForceModel
    from cfijax.frames import State
    from cfijax.orbit import Orbit

_MODELS = ("numerical", "tle", "mean", "two-body")
_YEAR_IN_HOURS = 24 * 366


def _file(text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=text)


def run(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="An orbit file, or files of tracking data.")
    ],
    hours: Annotated[
        float | None,
        typer.Option(help="Length of the arc. By default all tracking data, or 24 h of an orbit."),
    ] = None,
    start: Start = None,
    forces: Annotated[
        str, typer.Option(metavar="cfi|best", help="The forces of ESA's specification, or the closest fit.")
    ] = "cfi",
    degree: Annotated[
        int | None, typer.Option(help="Degree of the gravity field. By default 36, or what 'best' needs.")
    ] = None,
    model: Annotated[
        str, typer.Option(metavar="|".join(_MODELS), help="The kind of orbit to fit.")
    ] = "numerical",
    stations: Annotated[Path | None, _file("The stations of the tracking data.")] = None,
    guess: Annotated[Path | None, _file("An orbit to start from. By default the data give one.")] = None,
    biases: Annotated[
        bool, typer.Option("--biases", help="Estimate the bias of each station and kind.")
    ] = False,
    sigma: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND=X", help="Noise of range [m], range_rate [m/s], az_el or ra_dec [deg]."),
    ] = None,
    estimate: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further unknown, like forces.gravity.c[2,0].")
    ] = None,
    reject: Annotated[
        float | None, typer.Option(metavar="N", help="Edit out observations that are N sigmas off.")
    ] = None,
    loss: Annotated[
        str, typer.Option(metavar="squared|huber|cauchy", help="The last two are robust.")
    ] = "squared",
    mass: _forces.Mass = _forces.MASS,
    area: _forces.Area = _forces.AREA,
    f107: _forces.F107 = _forces.FLUX,
    ap: _forces.Ap = _forces.AP,
    weather: Annotated[Path | None, _file("CelesTrak's space weather, in place of --f107 and --ap.")] = None,
    gravity: Annotated[Path | None, _file("A gravity field in the ICGEM format.")] = None,
    predict: Annotated[
        float, typer.Option(metavar="H", help="Go on for H hours, and compare with the orbit file there.")
    ] = 0.0,
    plot: PlotOption = None,
    output: Annotated[
        Path | None, _file("Write the orbit; the ending picks the format.", "-o", "--output")
    ] = None,
    frame: Annotated[str, typer.Option(help="The frame of the orbit that is written.")] = "EF",
    earth: EarthOption = "iers",
    satellite: ObjectOption = None,
    as_json: JsonFlag = False,
) -> int:
    """Fit an orbit to the positions in an orbit file, or to ranges, range rates and angles.

    The exit code is 1 if the fit does not converge.
    """
    from cfijax.cli import _fit_data, _fit_report
    from cfijax.estimation import fit_orbit
    from cfijax.estimation._analytic import PARAMETERS
    from cfijax.frames._graph import as_frame
    from cfijax.numerics._checks import as_choice, as_finite

    best, model = as_choice(forces, "forces", ("cfi", "best")) == "best", as_choice(model, "model", _MODELS)
    as_finite(predict, "--predict", 0.0, _YEAR_IN_HOURS, "hours")
    if hours is not None and not 0 < hours <= _YEAR_IN_HOURS:
        raise InputError(f"the arc must last more than 0 hours and at most a year, not {hours:g} hours")
    if model != "numerical" and (best or degree is not None or weather or gravity):
        raise InputError(f"--model {model} has its own theory: leave out the options for forces")
    _check_outputs(output, plot, model, [*files, stations, guess, weather, gravity])
    frame, history = as_frame(frame), list[float]()

    if stations or _fit_data.is_tracking(files[0]):
        arc = _fit_data.arc_of_tracking(files, stations, sigma or [], (start, hours), earth, satellite)
    elif len(files) > 1 or biases or sigma:
        raise InputError("several files, --biases and --sigma are for tracking data, which need --stations")
    else:
        arc = _fit_data.arc_of_orbit(files[0], start, hours, earth, satellite)
    first = arc.guess if guess is None else _fit_data.guess_from(guess, earth, satellite)

    with progress("Compiling") as show:

        def follow(number: int, rms: float) -> None:
            history.append(rms)
            show(f"Iteration {number}: weighted RMS {rms:.4g}")

        setup: dict[str, Any] = {}
        if model == "numerical":
            given = _with_files(
                _forces.specified_forces(0, mass, area, f107=f107, ap=ap), weather, gravity, arc
            )
            setup = _numerical_setup(arc, given, best, degree, first)
        if more := [*(estimate or []), *(["measurements[*].bias"] if biases else [])]:
            setup["estimate"] = [*(setup.get("estimate") or PARAMETERS[model]), *more]
        setup |= {"model": model, "reject": reject, "loss": loss, "earth": arc.earth, "callback": follow}
        fit = fit_orbit(arc.measurements, guess=first, **setup)
        values = _fit_report.summary(fit, history, arc.earth)
        if fit.converged and predict:
            values |= _fit_report.prediction(fit, arc, predict)
        if fit.converged and output:
            _fit_report.write_orbit(output, fit, predict, frame, arc.earth)
        if plot:
            _fit_report.draw(plot, fit)
    report(values | ({"covariance": fit.covariance} if as_json else {}), as_json)
    return 0 if fit.converged else 1


def _with_files(forces: "ForceModel", weather: Path | None, gravity: Path | None, arc: "Arc") -> "ForceModel":
    from cfijax.io import load_gravity, load_space_weather

    if weather and forces.drag:
        forces = forces.replace(drag=forces.drag.replace(weather=load_space_weather(weather)))
    if gravity:
        forces = forces.replace(gravity=load_gravity(gravity, epoch=arc.measurements[0].epoch[0]))
    return forces


def _numerical_setup(
    arc: "Arc", forces: "ForceModel", best: bool, degree: int | None, guess: "State | Orbit | None"
) -> dict[str, Any]:
    from cfijax.estimation._best import COEFFICIENT_PRIOR, best_setup

    if best:
        return dict(best_setup(arc.measurements, forces, degree=degree, guess=guess, earth=arc.earth))
    priors = dict.fromkeys(["forces.drag.cd", "forces.radiation.cp"], COEFFICIENT_PRIOR)
    forces = forces.replace(degree=min(_forces.DEGREE, forces.gravity.degree) if degree is None else degree)
    return {"forces": forces, "estimate": ["state", *priors], "priors": priors}


def _check_outputs(output: Path | None, plot: Path | None, model: str, inputs: list[Path | None]) -> None:
    """Refuse before the long work what would fail after it."""
    from cfijax.cli._fit_report import TLE_ENDINGS
    from cfijax.io._ephemeris import writer_for

    check_outputs(output, plot=plot, inputs=inputs)
    if output and not (model == "tle" and output.suffix.lower() in TLE_ENDINGS):
        writer_for(output)
