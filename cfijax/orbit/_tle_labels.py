"""What an element set says besides its orbit, packed into one row of floats.

Static text would compile a function anew for every satellite, and integers would stop `jax.grad`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cfijax._errors import InputError
from cfijax.numerics._checks import as_finite, is_traced

NUMBERS = ("number", "revolution", "set_number", "mean_motion_rate", "mean_motion_acceleration")
# Six bytes fit a float exactly. The name comes last, so that it can have more room when it needs it.
_BYTES = 6
_LONGEST_NAME = 120
_TEXTS = {"classification": slice(5, 6), "designator": slice(6, 8), "name": slice(8, None)}
_LEAST_WIDTH = {"classification": 1, "designator": 2, "name": 6}
LABELS = (*NUMBERS, *_TEXTS)


def packed(labels: Mapping[str, Any], shape: tuple[int, ...]) -> np.ndarray:
    """One row for each of the element sets of `shape`."""
    columns = [np.asarray(as_finite(labels[key], key))[..., None] for key in NUMBERS]
    columns += [_floats_from_texts(labels[key], key) for key in _TEXTS]
    try:
        return np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in columns], axis=-1)
    except ValueError:
        raise InputError(
            f"names, numbers and other labels must fit the shape {shape} of the elements"
        ) from None


def unpacked(rows: Any, key: str) -> Any:
    """One label of every row: a NumPy array, or a plain value for a single row."""
    if is_traced(rows):
        raise InputError(f"the {key} of an element set cannot be read under jit, vmap or grad")
    rows = np.asarray(rows)
    if key in _TEXTS:
        values = _texts_from_floats(rows[..., _TEXTS[key]])
    else:
        values = rows[..., NUMBERS.index(key)]
        values = values if key.startswith("mean_motion") else np.round(values).astype(np.int64)
    return values if values.ndim else values.item()


def _floats_from_texts(texts: Any, key: str) -> np.ndarray:
    encoded = np.strings.encode(np.asarray(texts, f"U{_LONGEST_NAME}"), "utf-8", "replace")
    width = max(_LEAST_WIDTH[key], -(-encoded.itemsize // _BYTES) if key == "name" else 0)
    letters = np.ravel(encoded).astype(f"S{width * _BYTES}").view(np.uint8)
    return letters.reshape(*encoded.shape, width, _BYTES) @ 256.0 ** np.arange(_BYTES)


def _texts_from_floats(floats: np.ndarray) -> np.ndarray:
    letters = (floats.astype(np.int64)[..., None] >> 8 * np.arange(_BYTES)).astype(np.uint8)
    encoded = letters.ravel().view(f"S{floats.shape[-1] * _BYTES}")
    return np.strings.decode(encoded, "utf-8", "ignore").reshape(floats.shape[:-1])
