"""Outlines on the Earth, as great-circle arcs on the sphere of the ellipsoid's normals. Angles are in degrees."""

import numpy as np

from cfijax._errors import InputError

# A vertex stays a centimetre off the pole, so that it keeps its longitude.
_HIGHEST = 90.0 - 1e-7
# How far [rad] an arc may stray from a straight line on the map: 30 m.
_STRAY = 5e-6


def normals(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Unit vectors `(..., 3)`."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    return np.stack(
        np.broadcast_arrays(np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)), -1
    )


def coordinates(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The longitudes and latitudes of vectors of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def short_way(turn: np.ndarray) -> np.ndarray:
    """A difference of longitudes, between -180 and 180."""
    return turn - 360.0 * np.round(turn / 360.0)


def straightened(longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Enough vertices that arcs follow straight lines on the map. Longitudes are taken as they are."""
    east, north = np.radians(abs(np.diff(longitude))), np.radians(abs(np.diff(latitude)))
    ends = np.radians([latitude[:-1], latitude[1:]])
    cosine = np.where(ends[0] * ends[1] < 0, 1.0, np.cos(ends).max(axis=0))
    stray = east * abs(np.sin(ends)).max(axis=0) * (east * cosine + 2 * north) / 8
    pieces = np.ceil(np.maximum(np.sqrt(stray / _STRAY), np.maximum(east, north))).astype(int)
    places = _subdivided(pieces)
    return tuple(np.interp(places, np.arange(len(longitude)), part) for part in (longitude, latitude))


def tidied(longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Vertices in [-180, 180), off the poles, and with no arc exactly over a pole."""
    longitude, latitude = short_way(longitude), np.clip(latitude, -_HIGHEST, _HIGHEST)
    opposite = longitude[1:][abs(np.diff(longitude)) == 180.0]
    longitude = np.where(np.isin(longitude, opposite), longitude + 1e-9 * (1 + (longitude > 0)), longitude)
    longitude = np.where(longitude >= 180.0, longitude - 360.0, longitude)
    points = normals(longitude, latitude)
    if (np.linalg.norm(points[1:] + points[:-1], axis=-1) < 1e-6).any():
        raise InputError("two neighbouring vertices are opposite on the globe: add one between them")
    return longitude, latitude


def along_arcs(longitude: np.ndarray, latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same arcs, with vertices about a degree apart."""
    points = normals(longitude, latitude)
    places = _subdivided(np.ceil(np.linalg.norm(np.diff(points, axis=0), axis=-1) / 0.02).astype(int))
    return coordinates(np.stack([np.interp(places, np.arange(len(points)), part) for part in points.T], -1))


def interior(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """For a closed ring: 1 if its inside is on its left, else -1; and 1 if that holds the north pole, else 0.

    The inside of a ring that goes round the Earth's axis is the smaller side. That of any other is the side
    without the poles.
    """
    longitude, latitude = along_arcs(longitude, latitude)
    east, height = short_way(np.diff(longitude)), np.sin(np.radians(latitude))
    turns, moment = round(east.sum() / 360.0), east @ (height[1:] + height[:-1])
    if not turns:
        return -1.0 if moment > 0 else 1.0, 0.0
    northern = moment * turns >= 0
    return float(np.sign(turns) if northern else -np.sign(turns)), float(northern)


def _subdivided(pieces: np.ndarray) -> np.ndarray:
    """Fractional vertex numbers that cut each edge into so many pieces."""
    counts = np.append(0, np.cumsum(np.maximum(pieces, 1)))
    return np.interp(np.arange(counts[-1] + 1), counts, np.arange(len(counts)))
