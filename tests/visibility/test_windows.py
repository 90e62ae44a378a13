import jax
import jax.numpy as jnp
import numpy as np
import pytest

import cfijax as cx
from cfijax.visibility import Windows, find_windows
from tests.visibility.scan import assert_matches_scan

DAY = 86400.0
MICROSECONDS = 2e-6


def made(start, rows, span=(0.0, 100.0)):
    rows = np.reshape(rows, (-1, 2)).astype(float)
    return Windows(start + rows[:, 0], start + rows[:, 1], span=(start + span[0], start + span[1]))


def ends(windows, start):
    return np.stack([windows.start - start, windows.stop - start], axis=-1)


@pytest.mark.parametrize("seed", range(8))
def test_the_algebra_is_that_of_sets(start, seed):
    random, instants = np.random.default_rng(seed), np.arange(100) + 0.5
    # Whole seconds make many ends touch.
    rows = [np.cumsum(random.integers([0, 1], [90, 11], (count, 2)), axis=1) for count in (seed, 9)]
    a, b = (made(start, one) for one in rows)
    in_a, in_b = (((one[:, :1] < instants) & (instants < one[:, 1:])).any(axis=0) for one in rows)
    for windows, inside in [(a | b, in_a | in_b), (a & b, in_a & in_b), (a - b, in_a & ~in_b), (~a, ~in_a)]:
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        np.testing.assert_array_equal(ends(windows, start), edges)
        assert windows.total_duration == inside.sum()


def test_windows_of_other_spans_combine(start):
    early, late = made(start, [[10, 20], [80, 100]]), made(start + 90.0, [[0, 30]])
    assert ends(early | late, start).tolist() == [[10, 20], [80, 120]]
    assert ends(early & late, start).tolist() == [[90, 100]]
    assert ends(early - late, start).tolist() == [[10, 20], [80, 90]]
    assert early.stop_clipped.tolist() == [False, True]


def test_windows_are_filtered_by_length(start):
    windows = made(start, [[0, 1], [10, 15], [20, 50]])
    assert windows.lasting(5.0).duration.tolist() == [5, 30]
    assert windows.lasting(2.0, 10.0).duration.tolist() == [5]
    assert not windows.lasting(99.0).count
    assert (~windows.lasting(99.0)).duration.tolist() == [100]


def test_the_algebra_works_under_jit(start):
    def shared(shift):
        moved = Windows(start + shift + np.array([0.0, 50.0]), start + shift + np.array([20.0, 60.0]))
        return (moved - made(start, [[15, 100]])).lasting(1.0).total_duration

    assert jax.jit(jax.value_and_grad(shared))(5.0) == (10.0, -1.0)


def test_bad_windows_are_refused(start):
    with pytest.raises(cx.RangeError, match="duration of a window"):
        made(start, [[5, 4]])
    with pytest.raises(cx.InputError, match="one list of windows"):
        made(start, [[4, 5]])[0]
    with pytest.raises(cx.InputError, match="must be of type Windows"):
        made(start, [[4, 5]]) | 3


@pytest.mark.parametrize("sign", [1.0, -1.0], ids=["windows", "gaps"])
@pytest.mark.parametrize("length", [1e-2, 1.0, 100.0])
def test_short_windows_are_found_wherever_they_fall(start, sign, length):
    period = 7001.3

    def wave(epoch):
        return sign * (
            np.cos(2 * np.pi * np.asarray(epoch - start) / period) - np.cos(np.pi * length / period)
        )

    windows = find_windows(wave, start + 100.0, 3 * DAY)
    short = windows if sign > 0 else ~windows
    expected = period * np.arange(1, 38)[:, None] + [-length / 2, length / 2]
    np.testing.assert_allclose(ends(short, start), expected, atol=2e-3 if length < 1 else 3e-5, rtol=0)


def test_a_window_over_many_stretches_is_one(start):
    windows = find_windows(lambda epoch: epoch - start - 5.0, start, 4 * DAY)
    np.testing.assert_allclose(ends(windows, start), [[5.0, 4 * DAY]], atol=MICROSECONDS, rtol=0)
    assert (windows.start_clipped.tolist(), windows.stop_clipped.tolist()) == ([False], [True])


def test_a_jump_invents_no_window(start):
    windows = find_windows(lambda epoch: np.where(epoch - start < 1000.0, -1e-3, 1e3), start, DAY)
    np.testing.assert_allclose(ends(windows, start), [[1000.0, DAY]], atol=60.0)


def test_a_full_buffer_is_a_status_and_a_plain_call_grows_it(start):
    def wave(epoch):
        return jnp.sin(2 * np.pi * (epoch - start - 10.0) / 1500.0)

    plain, seconds = find_windows(wave, start, 2 * DAY), np.arange(0.5, 2 * DAY)
    assert (plain.count, plain.status) == (116, cx.Status.OK)
    assert_matches_scan(plain, start, seconds, np.asarray(wave(start + seconds)) > 0)
    for capped in (
        find_windows(wave, start, 2 * DAY, capacity=5),
        jax.jit(lambda: find_windows(wave, start, 2 * DAY, capacity=5))(),
    ):
        assert (capped.duration.shape, capped.status) == ((5,), cx.Status.OVERFLOW)
        np.testing.assert_allclose(ends(capped, start), ends(plain, start)[:5], atol=MICROSECONDS, rtol=0)
        assert capped.span[1] <= plain.start[5] + MICROSECONDS


def test_a_function_that_fails_is_an_error(start):
    with pytest.raises(cx.RangeError, match="cannot go on after 2021-03-05T00:59"):
        find_windows(lambda epoch: np.where(epoch - start < 90000.0, 1.0, np.nan), start, 3 * DAY)


@pytest.mark.parametrize(
    ("duration", "cause"), [(-1.0, "between 0"), (np.nan, "finite"), ([1.0, 2.0], "one duration")]
)
def test_bad_spans_are_refused(start, duration, cause):
    with pytest.raises(cx.InputError, match=cause):
        find_windows(lambda epoch: epoch - start, start, duration)
