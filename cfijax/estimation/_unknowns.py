"""The leaves of a model that a fit estimates, picked by name and laid out as one vector."""

import difflib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from cfijax._errors import InputError

_INDEX = re.compile(r"(.*)\[([-\d:, ]+)\]")


class Unknown(NamedTuple):
    """One number: the leaf that holds it, its place in the flattened leaf, and its name."""

    leaf: int
    element: int
    name: str


Unknowns = tuple[Unknown, ...]


def select(model: Any, names: Sequence[str]) -> Unknowns:
    """The numbers that `names` stand for, each once.

    A name is the path to a leaf, such as `forces.drag.cd`; or that with an index, `forces.gravity.c[2, 0]`;
    or the start of a path, `state`, for all the leaves below it other than epochs. `[*]` stands
    for every member of a list.
    """
    leaves = {
        jax.tree_util.keystr(path)[1:]: (number, np.shape(leaf))
        for number, (path, leaf) in enumerate(jax.tree.leaves_with_path(model))
        if jnp.issubdtype(jnp.result_type(leaf), jnp.floating)
    }
    leaves = {path: leaf for path, leaf in leaves.items() if "._" not in path and not path.endswith(".days")}
    return tuple(dict.fromkeys(unknown for name in names for unknown in _named(leaves, str(name).strip())))


def values_of(model: Any, unknowns: Unknowns) -> Array:
    """The unknowns' values in `model`."""
    leaves = jax.tree.leaves(model)
    values = jnp.zeros(len(unknowns))
    for leaf, (places, elements) in _by_leaf(unknowns).items():
        values = values.at[places].set(jnp.ravel(leaves[leaf])[elements])
    return values


def with_values(model: Any, unknowns: Unknowns, values: Array) -> Any:
    """`model` with these values for the unknowns."""
    leaves, structure = jax.tree.flatten(model)
    for leaf, (places, elements) in _by_leaf(unknowns).items():
        leaves[leaf] = (
            jnp.ravel(leaves[leaf]).at[elements].set(values[places]).reshape(np.shape(leaves[leaf]))
        )
    return jax.tree.unflatten(structure, leaves)


def _by_leaf(unknowns: Unknowns) -> dict[int, np.ndarray]:
    groups: dict[int, list[tuple[int, int]]] = {}
    for place, unknown in enumerate(unknowns):
        groups.setdefault(unknown.leaf, []).append((place, unknown.element))
    return {leaf: np.transpose(pairs) for leaf, pairs in groups.items()}


def _named(leaves: dict[str, tuple[int, tuple[int, ...]]], name: str) -> list[Unknown]:
    pattern = _pattern(name)
    below = [path for path in leaves if re.match(rf"{pattern}[.\[]", path) and not path.endswith(".seconds")]
    paths = below or [path for path in leaves if re.fullmatch(rf"{pattern}(\.seconds)?", path)]
    if paths:
        return [unknown for path in paths for unknown in _elements(path, *leaves[path], ...)]
    indexed = _INDEX.fullmatch(name)
    paths = [path for path in leaves if indexed and re.fullmatch(_pattern(indexed[1]), path)]
    if not indexed or not paths:
        close = difflib.get_close_matches(name, leaves, n=5, cutoff=0)
        raise InputError(f"the model has no parameter {name!r}; the nearest are {', '.join(close)}")
    try:
        index = tuple(map(_index, indexed[2].split(",")))
        return [unknown for path in paths for unknown in _elements(path, *leaves[path], index)]
    except (IndexError, ValueError, TypeError):
        raise InputError(f"{name!r} is no part of an array of shape {leaves[paths[0]][1]}") from None


def _pattern(name: str) -> str:
    return re.escape(name).replace(r"\[\*\]", r"\[\d+\]")


def _index(text: str) -> int | slice:
    parts = [int(part) if part.strip() else None for part in text.split(":")]
    return slice(*parts) if len(parts) > 1 else int(text)


def _elements(path: str, leaf: int, shape: tuple[int, ...], index: Any) -> list[Unknown]:
    def label(element: int) -> str:
        return f"{path}[{','.join(map(str, np.unravel_index(element, shape)))}]" if shape else path

    chosen = np.ravel(np.arange(np.prod(shape, dtype=int)).reshape(shape)[index])
    return [Unknown(leaf, int(element), label(element)) for element in chosen]
