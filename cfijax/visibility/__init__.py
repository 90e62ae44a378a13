"""When things are seen: passes, overflights, eclipses and links, as windows of time.

Every search takes an orbit or an array of them, a `start` and a `duration` [s], and gives `Windows`.
"""

from cfijax.visibility._coverage import Coverage, find_coverage
from cfijax.visibility._events import find_daylight, find_nodes, find_windows
from cfijax.visibility._occultations import find_eclipses, find_links, find_occultations
from cfijax.visibility._overflights import find_overflights
from cfijax.visibility._passes import Passes, find_passes
from cfijax.visibility._station import Station
from cfijax.visibility._windows import Windows
from cfijax.visibility._zone import Zone

__all__ = [
    "Coverage",
    "Passes",
    "Station",
    "Windows",
    "Zone",
    "find_coverage",
    "find_daylight",
    "find_eclipses",
    "find_links",
    "find_nodes",
    "find_occultations",
    "find_overflights",
    "find_passes",
    "find_windows",
]
