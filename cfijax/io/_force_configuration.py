"""The configuration file of ESA's precise propagator (INT_PPRCFG)."""

from pathlib import PureWindowsPath
from xml.etree.ElementTree import Element

from cfijax._errors import FileError, warn
from cfijax.atmosphere import SpaceWeather
from cfijax.atmosphere._space_weather import INDEX_LIMITS
from cfijax.forces import Drag, ForceModel, GravityField, RadiationPressure
from cfijax.io._files import PathLike
from cfijax.io._named import blaming
from cfijax.io._xml import child_number, child_text, read_xml

_MASS_UNITS = {"kg": 1.0, "g": 1e-3, "t": 1e3}
_AREA_UNITS = {"m2": 1.0, "m^2": 1.0, "m**2": 1.0, "cm2": 1e-4}
_FLAGS = {"0": False, "1": True, "false": False, "true": True}


def load_force_model(
    path: PathLike, *, gravity: GravityField | str | None = None, weather: SpaceWeather | None = None
) -> ForceModel:
    """The forces that a configuration file of ESA's precise propagator selects.

    The files of gravity and of solar activity that it names are not read. `gravity`, by default EGM96, and
    `weather` take their place; a warning says where such a default may not be what the file means.
    """
    return configured_forces(read_xml(path), str(path), gravity, weather)


def configured_forces(
    root: Element, path: str, gravity: GravityField | str | None, weather: SpaceWeather | None
) -> ForceModel:
    """`load_force_model` on a parsed file."""
    block = root.find(".//Gravity_Flag/..") if root.find("Gravity_Flag") is None else root
    if block is None:
        raise FileError(f"{path}: not a configuration of the precise propagator: it has no Gravity_Flag")
    harmonics, bodies, air, sunlight = (
        _flag(block, f"{name}_Flag", path) for name in ("Gravity", "Thirdbody", "Atmosphere", "Srp")
    )
    degree, order = (
        _whole(block, f"Gravity_{name}", path) if harmonics else 0 for name in ("Degree", "Order")
    )
    named = PureWindowsPath((block.findtext("Gravity_File") or "").strip()).name
    if harmonics and gravity is None and named and "egm96" not in named.lower():
        warn(f"{path}: EGM96 stands in for its gravity file {named!r}; pass gravity= to choose the field")
    with blaming(path):
        return ForceModel(
            degree,
            order=order,
            mass=child_number(block, "SC_Mass", path, _MASS_UNITS) if air or sunlight else None,
            sun=bodies,
            moon=bodies,
            drag=_drag(block, path, weather) if air else None,
            radiation=RadiationPressure(*_area_and_coefficient(block, "Srp", path)) if sunlight else None,
            gravity=gravity or "EGM96",
        )


def _drag(block: Element, path: str, weather: SpaceWeather | None) -> Drag:
    if weather is not None:
        return Drag(*_area_and_coefficient(block, "Drag", path), weather=weather)
    if _flag(block, "Sga_Flag", path):
        warn(
            f"{path}: asks for solar activity from files, but its constants AP, F107 and F107A were used; "
            "pass weather=cfijax.io.load_space_weather(...)"
        )
    f107, ap, mean = _flux(block, "F107", path), child_number(block, "AP", path), _flux(block, "F107A", path)
    return Drag(*_area_and_coefficient(block, "Drag", path), f107, ap, f107_mean=mean)


def _flux(block: Element, tag: str, path: str) -> float:
    """A solar flux [sfu]. ESA's examples have a placeholder just below what the density models accept."""
    flux, lowest = child_number(block, tag, path), INDEX_LIMITS["f107"][0]
    if 0.9 * lowest < flux < lowest:
        warn(f"{path}: {tag} is {flux:g} sfu, far below any real Sun, and was raised to {lowest:g}")
        return lowest
    return flux


def _area_and_coefficient(block: Element, force: str, path: str) -> tuple[float, float]:
    area = child_number(block, f"SC_{force}_Area", path, _AREA_UNITS)
    return area, child_number(block, f"SC_{force}_Coef", path)


def _flag(block: Element, tag: str, path: str) -> bool:
    text = child_text(block, tag, path)
    if (key := text.lower().lstrip("+0") or "0") not in _FLAGS:
        raise FileError(f"{path}: {tag} is {text[:40]!r}, not 0 or 1")
    return _FLAGS[key]


def _whole(block: Element, tag: str, path: str) -> int:
    if (number := child_number(block, tag, path)) % 1:
        raise FileError(f"{path}: {tag} is {number:g}, not a whole number")
    return int(number)
