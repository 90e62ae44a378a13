import numpy as np
import pytest

from cfijax import Epoch, InputError
from cfijax.time import OnboardClock
from tests.checks import assert_gradient, assert_transforms

NANOSECOND = 1e-9
START = Epoch.parse("2016-12-31T12:00:00")
CLOCKS = {
    "envisat": (OnboardClock.envisat(START, 2**32 - 1000, period=0.0039062498), 11, 32),
    "smos": (OnboardClock.smos(START, 2**32 - 1000, 77), 24, 24),
    "aeolus": (OnboardClock.aeolus(), 16, 16),
    "goce": (OnboardClock.goce((3e8, 5), (1000, 9), gradient=1 + 2e-6, offset=0.25), 16, 16),
}


def test_esa_envisat_case_across_the_wrap_around():
    """Printed by ESA's EO CFI 4.17. Its decimal days resolve 2.4 ns."""
    clock = OnboardClock.envisat(Epoch(245.123456789), 4097, 69905, period=3906250000e-12)
    expected = Epoch(245.12049373562482)
    assert abs(clock.epoch_from_counter(4294905855, 1044480) - expected) < 3 * NANOSECOND
    coarse, fine = clock.counter_from_epoch(expected)
    assert coarse == 4294905855
    assert abs(fine - 1042432) / 2**32 / 256 < 3 * NANOSECOND


@pytest.mark.parametrize("mission", CLOCKS)
def test_round_trips(mission):
    clock, used_bits, bits = CLOCKS[mission]
    rng = np.random.default_rng(5)
    coarse, fine = (
        rng.integers(0, 2e9 if mission == "envisat" else 1e8, 300),
        rng.integers(0, 2**used_bits, 300),
    )
    fine = fine * (np.arange(300) % 2) << (bits - used_bits)
    np.testing.assert_array_equal(
        clock.counter_from_epoch(clock.epoch_from_counter(coarse, fine)), [coarse, fine]
    )


def test_aeolus_counts_gps_seconds():
    clock = OnboardClock.aeolus()
    assert clock.epoch_from_counter([0, 2048 * 604800], 0x8000).iso() == [
        "1980-01-06T00:00:00.500000",
        "2019-04-06T23:59:42.500000",
    ]
    assert clock.epoch_from_counter(2**32 - 1).calendar().year == 2116


def test_smos_runs_through_a_leap_second_and_goce_does_not_count_it():
    proteus = Epoch.from_transport([1929, 6 * 86400 + 86399, 0], "smos")
    assert OnboardClock.smos(proteus, 10).epoch_from_counter(11, 2**23).iso() == "2016-12-31T23:59:60.500000"
    goce = OnboardClock.goce((6209 * 86400, 2**15), (100, 0), gradient=1.00001, offset=0.25)
    assert goce.epoch_from_counter(100 + 86400).iso() == "2017-01-01T00:00:01.614000"


def test_transforms_and_gradient():
    clock = CLOCKS["envisat"][0]
    assert_transforms(
        lambda sbt: clock.counter_from_epoch(clock.epoch_from_counter(sbt)), np.array([5, 2**32 - 9]), atol=0
    )
    assert_gradient(
        lambda p: OnboardClock.envisat(START, 0, period=p).epoch_from_counter(1e6) - START, [1 / 256], 1e-6
    )


def test_bad_input():
    with pytest.raises(InputError, match="picoseconds"):
        OnboardClock.envisat(START, 0, period=3906250000)
    with pytest.raises(InputError, match="fine must be a whole number from 0 to 65535, not 65536"):
        OnboardClock.aeolus().epoch_from_counter(0, 65536)
