"""The real data that ship with cfijax."""

from cfijax.estimation._measurement import Position
from cfijax.numerics._tables import packaged_table
from cfijax.time import Epoch


def example_positions() -> Position:
    """A day of precise Sentinel-1A positions, five minutes apart. Contains modified Copernicus Sentinel data 2023."""
    table = packaged_table("io", "sentinel1a.csv")
    return Position(Epoch.parse("2023-10-13") + table[:, 0], table[:, 1:], "EF")
