"""Gauss-Legendre rules on the interval from 0 to 1."""

import functools

import numpy as np


def gauss_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@functools.cache
def twice_integrated(count: int) -> np.ndarray:
    """The matrix that takes a function's values at the nodes to its second integral from 0 to each node."""
    nodes, powers = gauss_rule(count)[0][:, None], np.arange(count)
    return nodes ** (powers + 2) / ((powers + 1) * (powers + 2)) @ np.linalg.inv(nodes**powers)
