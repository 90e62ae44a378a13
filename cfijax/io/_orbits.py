"""Orbits from files of any kind."""

import os
from collections.abc import Callable, Iterable

import numpy as np

from cfijax._errors import FileError, InputError
from cfijax.io._earth_explorer import listed, read_times, record_tag, state_vectors
from cfijax.io._files import PathLike
from cfijax.io._scenario import scenario_orbit
from cfijax.io._series import orbit_from_states
from cfijax.io._source import Source, collector_paused
from cfijax.io._tle import holds_tles, orbit_from_tles
from cfijax.orbit._merged import MergedOrbit, merge_orbits, mission_of
from cfijax.orbit._missions import mission_key
from cfijax.orbit._orbit import Orbit
from cfijax.orbit._predicted import PredictedOrbit
from cfijax.orbit._refinement import refine_orbit
from cfijax.orbit._tle import TleOrbit
from cfijax.orbit._tle_history import TleHistory
from cfijax.time import Correlation, Earth
from cfijax.time._earth import as_earth

_MOST_TO_REFINE = 1000


def load_orbit(
    path: PathLike | Iterable[PathLike], *, refine: bool = True, earth: Earth | None = None
) -> Orbit:
    """The orbit in a file, which is recognised by its content and may be compressed.

    Several files of one satellite are merged, and a later-listed one wins where they overlap. States that are
    too far apart to interpolate are joined through the gravity field, which takes some seconds. With
    `refine=False`, or beyond 1000 states, they give a `PredictedOrbit` instead.
    """
    if earth is not None:
        as_earth(earth)
    with collector_paused():
        orbits = [_read(Source(one), earth) for one in _paths(path)]
    orbit = orbits[0] if len(orbits) == 1 else merge_orbits(orbits, earth=earth)
    return _refined(orbit) if refine else orbit


def load_orbit_and_earth(path: PathLike, model: str, *, refine: bool = True) -> tuple[Orbit, Earth]:
    """The orbit in a file, under an Earth that has the file's correlation if the IERS tables do not fit."""
    with collector_paused():
        source = Source(path)
        earth = Earth(model, _own_correlation(source))
        orbit = _read(source, earth)
    return _refined(orbit) if refine else orbit, earth


def pick_orbit(orbit: Orbit, satellite: str) -> Orbit:
    """The orbit of one satellite of a catalogue, with all of its element sets. A single orbit must be its."""
    sets = orbit.sets._with_earth(orbit.earth) if isinstance(orbit, TleHistory) else orbit
    if isinstance(sets, TleOrbit):
        latest = sets.select(satellite)
        own = sets[np.asarray(sets.number == latest.number)]
        return TleHistory(own) if np.ptp(np.asarray(own.epoch - latest.epoch)) else latest
    if orbit.shape or mission_key(mission_of(orbit)) != mission_key(satellite):
        raise InputError(
            f"the file holds the orbit of {mission_of(orbit) or 'an unnamed satellite'}, not of {satellite!r}"
        )
    return orbit


def _is_earth_explorer(source: Source) -> bool:
    return source.has_element("List_of_OSVs") or source.has_element("List_of_Orbit_Changes")


def _earth_explorer_orbit(source: Source, earth: Earth | None) -> Orbit:
    if record_tag(source.root) == "Orbit_Change":
        return scenario_orbit(source.root, source.path, earth)
    states, numbers, _, mission = state_vectors(source.root, source.path, earth)
    return orbit_from_states(states, source.path, earth, absolute_orbits=numbers, mission=mission)


# Each format's name, recogniser and reader, in the order in which they are tried. Binary formats go first.
_FORMATS: dict[str, tuple[Callable[[Source], bool], Callable[[Source, Earth | None], Orbit]]] = {
    "Earth Explorer orbit or scenario": (_is_earth_explorer, _earth_explorer_orbit),
    "TLE or OMM": (
        lambda source: holds_tles(source.text),
        lambda source, earth: orbit_from_tles(source.text, source.path, earth),
    ),
}


def _read(source: Source, earth: Earth | None) -> Orbit:
    for recognises, read in _FORMATS.values():
        if recognises(source):
            return read(source, earth)
    kind = source.root.findtext(".//File_Type") if source.has_element("<") else None
    found = f"its type is {kind.strip()}" if kind else f"it starts with {source.text.lstrip()[:30]!r}"
    raise FileError(f"{source.path}: holds no orbit in a known format ({'; '.join(_FORMATS)}): {found}")


def _refined(orbit: Orbit) -> Orbit:
    if isinstance(orbit, MergedOrbit):
        return merge_orbits([_refined(part) for part in orbit.parts], earth=orbit.earth)
    if isinstance(orbit, PredictedOrbit) and not orbit.shape and orbit.states.shape[0] <= _MOST_TO_REFINE:
        return refine_orbit(orbit)
    return orbit


def _paths(path: PathLike | Iterable[PathLike]) -> list[PathLike]:
    paths = list(path) if isinstance(path, Iterable) and not isinstance(path, str | bytes) else [path]
    if not paths or not all(isinstance(one, str | os.PathLike) for one in paths):
        raise InputError(f"path must be a file name or a list of at least one, not {path!r}")
    return paths


def _own_correlation(source: Source) -> Correlation | None:
    if not _is_earth_explorer(source):
        return None
    times = read_times(listed(source.root, record_tag(source.root) or "OSV", source.path), source.path)
    return times.correlation() if times.of_scenario or times.disagreement(None) else None
