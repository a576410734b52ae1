"""The monitor's power, delay and warnings, which its constants trade against false alarms."""

import math
import warnings

import numpy as np
import pytest

import obstream as ob
from obstream.testbed import AR1

WINDOW, RUNS = 640, 30


def alarms(x, statistic=None, **options):
    monitor = ob.Monitor(statistic or ob.Mean(), window=WINDOW, **options)
    monitor.update_many(x)
    return [alarm.index for alarm in monitor.alarms]


def delays(shift, windows_before):
    """How long each run takes to alarm; infinite if it takes over a window or so."""
    rng, found = np.random.default_rng(0), []
    for _ in range(RUNS):
        x = rng.normal(size=(windows_before + 1) * WINDOW)
        at = windows_before * WINDOW - rng.integers(100)
        x[at:] += shift
        found.append(min((i - at for i in alarms(x) if i >= at), default=math.inf))
    return np.array(found)


def test_a_small_change_is_usually_found():
    assert np.isfinite(delays(0.25, windows_before=6)).mean() > 0.55


def test_a_large_change_is_found_early_even_in_a_young_stream():
    assert np.median(delays(2, windows_before=2)) < WINDOW / 16


@pytest.mark.parametrize(("phi", "least", "most"), [(0.8, 0, 0.15), (0.95, 0.7, 1)])
def test_it_warns_only_where_blocks_are_much_shorter_than_the_correlation(phi, least, most):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(RUNS):
            alarms(AR1(phi).sample(3 * WINDOW, rng))
    assert least <= len(caught) / RUNS <= most


def test_a_level_just_outside_the_band_does_not_alarm_again_and_again():
    rng = np.random.default_rng(0)
    counts = [len(alarms(rng.normal(0.12, size=30 * WINDOW), target=0)) for _ in range(6)]
    assert 1 <= np.mean(counts) < 2


def test_a_tail_that_one_block_cannot_show_raises_few_false_alarms():
    x = np.random.default_rng(0).exponential(size=40 * WINDOW)
    # The rate allows 0.4 on average, and 3 or more has a chance below 1%.
    assert len(alarms(x, ob.CVaR(0.99), target=1 - math.log(0.01))) < 3
