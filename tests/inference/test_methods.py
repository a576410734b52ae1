"""What every registered method must do."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import obstream as ob
from obstream.inference.methods import METHODS

every_method = pytest.mark.parametrize("method", METHODS)
RUNS, N = 300, 1000


@every_method
def test_it_covers_normal_data_at_about_the_classical_width(method):
    runs = np.random.default_rng(0).normal(5, 3, size=(RUNS, N))
    found = [ob.interval(run, method=method) for run in runs]
    assert sum(5 in each for each in found) >= stats.binom.ppf(0.001, RUNS, 0.95)
    width = np.mean([each.high - each.low for each in found])
    assert 1 < width / (2 * 1.96 * 3 / math.sqrt(N)) < 2.5
    assert {each.method for each in found} == {method}


@every_method
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile([0.5, 0.9])], ids=repr)
@pytest.mark.parametrize("options", [{}, {"batch_size": 20}], ids=str)
def test_its_cheap_read_follows_its_interval(method, statistic, options):
    values = np.random.default_rng(1).exponential(size=900)
    stream = ob.Stream(statistic, method=method, **options)
    stream.update_many(values[:800])
    for n, x in enumerate(values[800:].tolist(), 801):
        stream.update(x)
        cheap = stream.half_width
        if n % 7 == 0:
            fresh = ob.interval(values[:n], statistic, method=method, **options)
            assert_allclose(cheap, fresh.half_width, rtol=1e-7)


@every_method
def test_it_is_unbounded_at_first_and_can_be_one_sided(method):
    stream = ob.Stream(method=method)
    assert (stream.interval().low, stream.half_width) == (-math.inf, math.inf)
    stream.update_many(np.random.default_rng(2).normal(size=N))
    both, upper = stream.interval(), stream.interval(alternative="less")
    assert upper.low == -math.inf
    assert both.estimate < upper.high <= both.high


def test_an_unknown_method_is_refused_wherever_one_is_named():
    calls = [
        lambda: ob.Stream(method="ob9"),
        lambda: ob.Stream().interval(method="ob9"),
        lambda: ob.Stream().region(method="ob9"),
        lambda: ob.Stream().assessment("ob9"),
        lambda: ob.Monitor(window=64).interval(method="ob9"),
        lambda: ob.critical_value(0.2, method="ob9"),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="method must be one of"):
            call()
