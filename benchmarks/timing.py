"""Timing shared by the benchmarks. Machines are noisy, so rivals take turns and each keeps its best time."""

import time

import jax


def seconds(function):
    """Wall time of one call, until its result is ready."""
    start = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - start


def best_seconds(*functions, repeats=3):
    """The best wall time of each function, over `repeats` rounds."""
    rounds = [[seconds(function) for function in functions] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]
