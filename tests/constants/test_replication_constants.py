"""What the constants of the planner and of pooling buy, in cost, coverage and power."""

from concurrent.futures import Executor, Future

import numpy as np
import pytest
from parallel_models import merged_quantile
from scipy import stats

import obstream as ob
from obstream.inference import pooled
from obstream.testbed import AR1


class EagerExecutor(Executor):
    """An executor that runs each task at once, as so many workers would, and counts the work."""

    drawn = 0

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        self.drawn += future.result().drawn
        return future


def run(simulate, **options):
    return ob.run_parallel(simulate, chunks=True, terminating=False, **options)


@pytest.mark.parametrize(("phi", "absolute", "most"), [(0, 0.02, 2.5), (0.9, 0.3, 5)])
def test_the_work_is_a_small_multiple_of_the_least_possible(phi, absolute, most):
    process, executor = AR1(phi), EagerExecutor()
    for seed in range(5):
        run(process.chunks, absolute=absolute, rng=seed, executor=executor)
    assert executor.drawn / 5 < most * process.variance_constant * (1.96 / absolute) ** 2


def test_a_faint_transient_that_all_runs_share_does_not_bias_the_result():
    def simulate(rng):
        yield rng.normal(size=1000) + 0.5 * (np.arange(1000) < 70)
        yield from AR1(0).chunks(rng)

    misses = sum(0 not in run(simulate, absolute=0.1, rng=seed).interval for seed in range(25))
    assert misses <= stats.binom(25, 0.05).ppf(0.999)


@pytest.mark.parametrize(("spread", "least", "most"), [(1, 0, 0.01), (2, 0.55, 1)])
def test_runs_are_said_to_disagree_when_they_do(spread, least, most):
    pools = spread * np.random.default_rng(0).normal(size=(2000, 8, 1))
    found = [pooled.disagree(each, np.ones(8), np.ones(1), 1000)[0] for each in pools]
    assert least <= np.mean(found) <= most


def test_a_pooled_quantile_errs_by_a_small_share_of_its_standard_error():
    errors = []
    for runs in np.random.default_rng(0).random((20, 16, 5000, 1)):
        errors.append(np.mean(runs <= merged_quantile(runs).estimate) - 0.9)
    assert np.max(np.abs(errors)) < 0.08 * (0.09 / runs.size) ** 0.5
