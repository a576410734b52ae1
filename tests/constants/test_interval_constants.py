"""What the constants behind intervals and their checks buy, in coverage, width and power."""

import pickle

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1


def test_the_robust_interval_mends_a_short_queue_at_a_modest_price():
    queue = MM1(0.8)
    runs = queue.sample(600 * 2000, 0).reshape(600, -1)
    plain, robust = (
        np.array([(each.low, each.high) for each in (ob.interval(x, method=name) for x in runs)])
        for name in ("ob1", "robust")
    )
    assert np.sum(robust[:, 1] < queue.mean) < 0.78 * np.sum(plain[:, 1] < queue.mean)
    assert np.sum(robust[:, 0] > queue.mean) <= stats.binom(600, 0.025).ppf(0.99)
    assert np.median(np.diff(robust) / np.diff(plain)) < 1.4


@pytest.mark.parametrize("n", [1000, 4500, 70_000])
@pytest.mark.parametrize("beta", [0.05, 0.2, 0.6])
def test_the_batches_are_as_good_as_full_overlap(n, beta):
    result = ob.interval(AR1(0).sample(n, 0), beta=beta)
    assert result.critical_value == pytest.approx(ob.critical_value(result.beta), rel=0.003)


def test_a_few_prefixes_give_nearly_the_whole_area():
    for x in np.random.default_rng(0).normal(size=(5, 20_000)):
        result = ob.interval(x, method="ob3")
        m = result.batch_size
        batches = np.lib.stride_tricks.sliding_window_view(x, m)[:: result.offset]
        paths = (batches - batches.mean(axis=1, keepdims=True)).cumsum(axis=1)
        whole = np.mean(12 / m**3 * paths.sum(axis=1) ** 2)
        assert result.variance_constant == pytest.approx(whole, rel=0.08)


def test_a_band_gains_from_correlation_with_few_batches():
    curve = np.random.default_rng(0).normal(size=(24, 50)).cumsum(axis=1)
    stream = ob.Stream(batch_size=1)
    stream.update_many(curve)
    safe = stream.interval(confidence_level=0.95 ** (1 / 50)).critical_value
    assert stream.interval(simultaneous=True).critical_value < 0.95 * safe


@pytest.mark.parametrize("kind", [ob.Quantile, ob.CVaR])
def test_bounded_memory_costs_little_width_on_a_drifting_run(kind):
    n = 2**20 - 1
    x = np.random.default_rng(0).normal(size=n) + np.linspace(0, 0.05, n)
    stream = ob.Stream(kind(0.5, exact_up_to=1000))
    stream.update_many(x)
    assert stream.half_width < 1.01 * ob.interval(x, kind(0.5)).half_width
    assert len(pickle.dumps(stream)) < x.nbytes / 2


def share_flagged(runs, code=None):
    found = []
    for x in runs:
        stream = ob.Stream()
        stream.update_many(x)
        found.append(any(code in (None, each.code) for each in stream.diagnose().problems))
    return np.mean(found)


def test_the_checks_see_a_drift_that_gathers_pace():
    noise = np.random.default_rng(0).normal(size=(30, 4000))
    assert share_flagged(noise + 0.5 * np.linspace(0, 1, 4000) ** 3, "trend") > 0.8


def test_the_checks_see_the_last_tenth_of_a_run():
    noise = np.random.default_rng(0).normal(size=(10, 5100))
    assert share_flagged(noise + 2 * (np.arange(5100) > 4600)) == 1
