"""When things are seen."""

from cfijax.visibility._station import Station

__all__ = ["Station"]
