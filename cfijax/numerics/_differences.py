"""Rates of tabulated values, in NumPy, for use while a file is read."""

import numpy as np

_NODES = 9


def tabulated_rates(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The derivative `(T, K)` at each of T distinct times of the polynomial through its nearest `values`.

    >>> times = np.array([0.0, 1.0, 3.0])
    >>> tabulated_rates(times, times[:, None] ** 2).round(9).ravel().tolist()
    [0.0, 2.0, 6.0]
    """
    size, own = min(_NODES, len(times)), np.arange(len(times))
    nodes = np.clip(own - size // 2, 0, len(times) - size) + np.arange(size)[:, None]
    offsets = times[nodes] - times
    # The barycentric form: Berrut and Trefethen (2004), equation 9.4.
    products = np.array([np.delete(offset - offsets, j, 0).prod(0) for j, offset in enumerate(offsets)])
    weights = -products[own - nodes[0], own] / products / np.where(nodes == own, np.inf, offsets)
    return np.einsum("jt,jtk->tk", weights, values[nodes] - values)
