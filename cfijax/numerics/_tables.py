"""The coefficient tables that ship with the package."""

import functools
from importlib import resources

import numpy as np


@functools.cache
def packaged_table(package: str, name: str) -> np.ndarray:
    """The numbers of `cfijax/<package>/data/<name>`: a CSV file whose header lines start with `#`."""
    text = resources.files("cfijax").joinpath(package, "data", name).read_text(encoding="utf-8")
    table = np.loadtxt(text.splitlines(), delimiter=",", ndmin=2)
    table.flags.writeable = False
    return table
