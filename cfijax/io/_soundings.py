"""Radiosonde soundings, as CSV or as the University of Wyoming's text list."""

import re

import numpy as np

from cfijax._errors import FileError
from cfijax.atmosphere._profiles import MIN_LEVELS, Sounding
from cfijax.atmosphere._us76 import geometric_from_geopotential
from cfijax.io._files import PathLike
from cfijax.io._table import Table, has_columns, parse_table

HEIGHT_UNITS = {"m": 1.0, "km": 1e3, "ft": 0.3048, "gpm": 1.0}
ALTITUDE = ["alt", "geometric altitude", "geometric height", "height", "z", "h"]

_GEOPOTENTIAL = ["geopotential height", "geopotential altitude", "hght", "gph"]
_STATE = {"pressure": ["pres", "press", "air pressure", "p"], "temperature": ["temp", "air temperature", "t"]}
_HUMIDITY = {
    "vapour pressure": ["vapor pressure", "water vapour pressure", "water vapor pressure"],
    "dew point": ["dew point temperature", "dwpt", "td"],
    "relative humidity": ["relh", "rh", "humidity"],
    "mixing ratio": ["mixr"],
}
_PRESSURE_UNITS = {"Pa": 1.0, "hPa": 100.0, "mb": 100.0, "mbar": 100.0, "kPa": 1e3}
_ZERO_CELSIUS = 273.15
_WEIGHT_OF_WATER = 0.622


def is_sounding(text: str) -> bool:
    """Whether text has columns of pressure and temperature, and none of refractivity."""
    return has_columns(text, _STATE) and not has_columns(text, {**_STATE, "refractivity": ["refr"]})


def parse_sounding(text: str, path: PathLike, *, radio: bool, dry: bool) -> Sounding:
    """The levels with an altitude, a pressure and a temperature. Of a repeated level the first is kept."""
    # Wyoming's page wraps the list in HTML, and follows it with facts about the station.
    text = re.split(r"</PRE>|Station information and sounding indices", text, flags=re.I)[0]
    table = parse_table(text, path, {"altitude": [*ALTITUDE, *_GEOPOTENTIAL], **_STATE}, optional=_HUMIDITY)
    altitude, pressure = (
        _numbers(table, "altitude", HEIGHT_UNITS),
        _numbers(table, "pressure", _PRESSURE_UNITS),
    )
    temperature = _kelvins(table, "temperature")
    rows = np.flatnonzero(np.isfinite(altitude + pressure + temperature))
    rows = rows[np.unique(altitude[rows], return_index=True)[1]]
    if len(rows) < MIN_LEVELS:
        raise FileError(
            f"{path}: a sounding needs at least {MIN_LEVELS} whole levels, but there are {len(rows)}"
        )
    if not table.units["pressure"] and pressure[rows].max() < 1200:
        pressure = pressure * 100
    if (
        not table.units["altitude"]
        and altitude[rows[-1]] <= 200
        and pressure[rows[-1]] < 0.7 * pressure[rows[0]]
    ):
        altitude = altitude * 1e3
    if re.search("geopotential|hght|gph|gpm", table.headings["altitude"] + table.units["altitude"], re.I):
        altitude = geometric_from_geopotential(altitude)
    _check_balance(table, rows, altitude[rows], pressure[rows], temperature[rows])
    vapour = _vapour_pressure(table, pressure, temperature)[rows]
    measured, share = np.isfinite(vapour), np.zeros(len(rows))
    if measured.any() and not dry:
        share = np.interp(
            altitude[rows], altitude[rows][measured], (vapour / pressure[rows])[measured], right=0.0
        )
    return Sounding(
        altitude[rows], pressure[rows], temperature[rows], vapour_pressure=share * pressure[rows], radio=radio
    )


def _numbers(table: Table, key: str, units: dict[str, float] | None = None) -> np.ndarray:
    """A column with NaN for blanks and for the customary -999 and -9999."""
    missing = np.isin(np.trunc(table.numbers(key, blanks=True)), [-999, -9999, -99999])
    return np.where(missing, np.nan, table.numbers(key, units, blanks=True))


def _kelvins(table: Table, key: str) -> np.ndarray:
    values = _numbers(table, key)
    unit = table.unit(key, ["K", "C", "F"]) or ("K" if (values > 100).any() else "C")
    return values if unit == "K" else _ZERO_CELSIUS + (values if unit == "C" else (values - 32) / 1.8)


def _vapour_pressure(table: Table, pressure: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    if "vapour pressure" in table:
        vapour = _numbers(table, "vapour pressure", _PRESSURE_UNITS)
        return vapour if table.units["vapour pressure"] or (vapour > 80).any() else 100 * vapour
    if "dew point" in table:
        return _saturation_pressure(_kelvins(table, "dew point"))
    if "relative humidity" in table:
        humidity = _numbers(table, "relative humidity")
        per_cent = table.units["relative humidity"] == "%" or (humidity > 1.5).any()
        return humidity / (100 if per_cent else 1) * _saturation_pressure(temperature)
    if "mixing ratio" in table:
        ratio = _numbers(table, "mixing ratio", {"g/kg": 1e-3, "kg/kg": 1.0})
        ratio = ratio / (1e3 if (ratio > 0.06).any() else 1)
        return pressure * ratio / (_WEIGHT_OF_WATER + ratio)
    return np.full(len(table), np.nan)


def _saturation_pressure(temperature: np.ndarray) -> np.ndarray:
    """Over liquid water [Pa], by the formula of Bolton (1980)."""
    celsius = temperature - _ZERO_CELSIUS
    return 611.2 * np.exp(17.67 * celsius / (celsius + 243.5))


def _check_balance(
    table: Table, rows: np.ndarray, altitude: np.ndarray, pressure: np.ndarray, temperature: np.ndarray
) -> None:
    """Refuse levels that are far from hydrostatic balance: a slip in one of them, or the wrong units."""
    for key, bad in (("pressure", pressure <= 0), ("temperature", (temperature < 100) | (temperature > 400))):
        if (bad & (altitude < 100e3)).any():
            raise FileError(
                f"{table.where(rows[np.argmax(bad)], key)}: no air has this {key}; check its unit"
            )
    thickness = -np.diff(np.log(pressure)) * 29.3 * (temperature[1:] + temperature[:-1]) / 2
    if (off := abs(np.diff(altitude) - thickness) > 0.3 * abs(thickness) + 150.0).any():
        at = np.argmax(off)
        raise FileError(
            f"{table.where(rows[at + 1], 'altitude')}: this level is {np.diff(altitude)[at]:.0f} m above "
            f"that of line {table.lines[rows[at]]}, but their pressures say {thickness[at]:.0f} m; "
            "check the values and their units"
        )
