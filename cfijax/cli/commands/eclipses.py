"""`cfijax eclipses`."""

from typing import Annotated

import typer

from cfijax.cli import _windows as common
from cfijax.cli._figures import PlotOption, check_outputs
from cfijax.cli._options import ObjectOption, OrbitFile
from cfijax.cli._output import JsonFlag, progress
from cfijax.cli._span import Start


def run(
    file: OrbitFile,
    shadow: Annotated[
        str,
        typer.Option(
            metavar="centre|umbra|penumbra", help="What is hidden of the Sun: its centre, all, or any of it."
        ),
    ] = "centre",
    body: Annotated[str, typer.Option(metavar="earth|moon", help="What hides it.")] = "earth",
    start: Start = None,
    duration: common.Duration = None,
    shortest: common.Shortest = 0.0,
    satellite: ObjectOption = None,
    earth: common.EarthChoice = None,
    orbit_times: common.OrbitTimesFlag = False,
    as_json: JsonFlag = False,
    as_csv: common.CsvFlag = False,
    plot: PlotOption = None,
) -> None:
    """List the eclipses of a satellite, or of a whole catalogue."""
    from cfijax.visibility import find_eclipses

    layout = common.as_layout(as_json, as_csv)
    check_outputs(plot=plot, inputs=[file])
    with progress("Searching for eclipses"):
        search = common.open_search(file, earth, satellite, start, duration)
        found = find_eclipses(
            search.orbit, search.start, search.duration, shadow=shadow, body=body, earth=search.earth
        )
        eclipses = found.lasting(shortest)
        columns = search.columns(eclipses, orbit_times)
        if plot:
            search.draw(plot, search.rows(eclipses, "" if eclipses.shape else "eclipses"), windows=eclipses)
    common.print_windows(columns, layout)
