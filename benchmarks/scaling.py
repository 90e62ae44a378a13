"""Ten thousand orbits of W1 for a day: the time should follow their number, in bounded memory."""

import json

import numpy as np
from timing import seconds
from w1_propagation import COUNT, DAY, workload

import cfijax as cx


def measure():
    states, forces = workload()

    def run(count):
        orbits = cx.propagate(states[np.arange(count) % COUNT], forces, step=120.0, steps=720)
        found = orbits.state(states.epoch + np.linspace(0, DAY, 145))
        assert not found.status.any()
        return found

    first_call, few, many = (seconds(lambda count=count: run(count)) for count in (1000, 1000, 10_000))
    row = {"name": "W1, 10,000 orbits at 145 epochs", "peer": None, "peer_s": None, "count": 10_000}
    return [
        row
        | {
            "ours_s": many,
            "first_call_s": first_call,
            "difference": f"{many / few:.1f} times the time of 1000",
        }
    ]


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
