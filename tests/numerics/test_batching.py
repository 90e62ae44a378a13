import os
import socket
import subprocess
import sys

import jax
import numpy as np
import pytest

import cfijax as cx
from cfijax.numerics import spread
from cfijax.numerics._batching import map_tiles

# Prints where 37 numerical orbits and 37 element sets end. The arguments say how to share the work.
PROGRAM = """
import sys
import cfijax as cx, jax, numpy as np
how = sys.argv[1]
if how == "processes":
    address = f"127.0.0.1:{sys.argv[2]}"
    jax.distributed.initialize(address, 2, int(sys.argv[3]), coordinator_bind_address=address)
start = cx.Epoch.parse("2023-10-13")
def ends(speed):
    states = cx.State([7e6, 0, 0], speed[:, None] * np.array([0, 0.6, 0.8]), start, "GCRF")
    orbits = cx.propagate(states, cx.ForceModel(2, sun=False, moon=False), step=60.0, steps=20)
    return orbits.state(start + 1200.0, "GCRF").position
speeds = np.linspace(7500, 8000, 37)
result = cx.numerics.spread(ends, speeds) if how in ("spread", "processes") else ends(speeds)
sets = cx.orbit.TleOrbit(start, 0.06, 0.001, speeds / 100, 0.0, 0.0, 0.0)
catalogue = sets.state(start + 60.0 * np.arange(100), "TEME").position[:, -1]
print("\\nRESULT", jax.device_count(), *np.ravel([result, catalogue]).tolist())
"""


def kernel(rows, factor):
    return {"scaled": factor * rows["x"], "total": rows["x"].sum(axis=1)}


def start(devices, *arguments):
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": str(devices)}
    command = [sys.executable, "-c", PROGRAM, *map(str, arguments)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def finish(process):
    try:
        output = process.communicate(timeout=600)[0]
    finally:
        process.kill()
    assert process.returncode == 0
    devices, *numbers = output.split("RESULT")[1].splitlines()[0].split()
    return int(devices), np.array(numbers, float)


@pytest.fixture(scope="module")
def on_one_device():
    return finish(start(1, "plain"))[1]


@pytest.mark.parametrize("count", [1, 8, 21])
@pytest.mark.parametrize("transform", [lambda function: function, jax.jit])
def test_tiles_give_the_result_of_the_whole(count, transform):
    rows = {"x": np.arange(2.0 * count).reshape(count, 2)}
    found = transform(lambda rows: map_tiles(kernel, rows, 3.0, 8))(rows)
    jax.tree.map(np.testing.assert_array_equal, found, kernel(rows, 3.0))


def test_spread_is_differentiable_and_checks_its_rows():
    rows = {"x": np.arange(6.0).reshape(3, 2)}
    assert jax.grad(lambda factor: spread(kernel, rows, factor)["scaled"].sum())(2.0) == 15
    with pytest.raises(cx.InputError, match="same rows"):
        spread(kernel, {"x": np.ones((3, 2)), "y": 1.0}, 1.0)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["plain", "spread"])
def test_four_devices_give_the_result_of_one(on_one_device, how):
    devices, result = finish(start(4, how))
    assert devices == 4
    np.testing.assert_allclose(result, on_one_device, atol=1e-6, rtol=0)


@pytest.mark.slow
def test_two_processes_give_the_result_of_one(on_one_device):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    processes = [start(1, "processes", port, rank) for rank in range(2)]
    try:
        for devices, result in map(finish, processes):
            assert devices == 2
            np.testing.assert_allclose(result, on_one_device, atol=1e-6, rtol=0)
    finally:
        for process in processes:
            process.kill()
