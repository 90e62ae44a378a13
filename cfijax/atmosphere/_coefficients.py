"""The coefficients of the density models, read from their data files."""

import functools
import tomllib
from importlib import resources
from typing import Any, NamedTuple

import numpy as np


class Table:
    """Named coefficients of several quantities, each as a column that broadcasts against a row of points."""

    def __init__(self, rows: dict[str, dict[str, Any]]) -> None:
        self._rows = list(rows.values())

    def __getitem__(self, name: str) -> np.ndarray:
        return self.get(name, 0.0)

    def get(self, name: str, default: float) -> np.ndarray:
        """The coefficient of that name, with `default` for the quantities that lack it."""
        return np.array([[row.get(name, default)] for row in self._rows], float)

    def series(self, name: str) -> dict[tuple[int, int], np.ndarray]:
        """The coefficients of a series of Legendre functions, by degree and order."""
        terms = [row.get(name, {}) for row in self._rows]
        return {
            (int(label[1]), int(label[2])): np.array([[term.get(label, 0.0)] for term in terms])
            for label in sorted(set().union(*terms))
        }


class Model(NamedTuple):
    """One MSIS model. data/README.md describes the tables."""

    constants: dict[str, float]
    gases: Table
    upper: Table
    lower: Table


@functools.cache
def coefficient_file(name: str) -> dict[str, Any]:
    """The content of data/`name`.toml."""
    return tomllib.loads((resources.files(__package__) / "data" / f"{name}.toml").read_text("utf-8"))


def load_model(name: str) -> Model:
    """The model `msis90` or `nrlmsise00`."""
    content = coefficient_file(name)
    return Model(content["constants"], *(Table(content[part]) for part in ("gases", "upper", "lower")))
