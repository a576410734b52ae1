"""Seeds, memory, and what is left when an executor fails."""

import multiprocessing
import os
import tracemalloc
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest

import obstream as ob
from obstream.replications.tasks import Model, Task


@pytest.mark.parametrize("selects", [False, True])
def test_no_seed_is_one_that_the_caller_spawns(selects):
    seed, drawn = np.random.SeedSequence(8), []
    children = seed.spawn(4)

    def simulate(rng):
        drawn.append(rng.random())
        return 5 + rng.random()

    if selects:
        ob.select({"a": simulate, "b": simulate}, best="max", tolerance=1, rng=seed)
    else:
        ob.run_parallel(simulate, rng=seed, relative=0.1)
    children += seed.spawn(100)
    assert len(drawn) >= 10
    assert not {np.random.default_rng(child).random() for child in children} & set(drawn)


def dies_at_the_fortieth(rng):
    if rng.bit_generator.seed_seq.spawn_key[-1] == 40:
        os._exit(1)
    return rng.normal()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_the_death_of_a_worker_leaves_the_result_so_far():
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor,
        pytest.raises(BrokenExecutor) as caught,
    ):
        ob.run_parallel(dies_at_the_fortieth, executor=executor, rng=1, absolute=1e-3)
    stop = caught.value.stop
    seeds = np.random.SeedSequence(1).spawn(stop.n_seen)
    assert 10 < stop.n_seen <= 40
    assert stop.interval.estimate == pytest.approx(
        np.mean([np.random.default_rng(seed).normal() for seed in seeds])
    )
    assert caught.value.__notes__ == [f"So far: {stop}"]


class LikeDask(Executor):
    """Its futures never count as running, so a result can come for one that was cancelled."""

    def __init__(self):
        self.waiting = []

    def submit(self, task):
        future, waiting = Future(), self.waiting
        result = future.result

        def awaited():
            waiting.remove(future)
            future.set_result(task())
            return result()

        future.result = awaited
        waiting.append(future)
        return future


@pytest.mark.parametrize("selects", [False, True])
def test_an_outcome_that_comes_after_cancelling_is_dropped_quietly(selects):
    executor, systems = LikeDask(), {"a": lambda rng: rng.normal(9), "b": lambda rng: rng.normal()}
    if selects:
        ob.select(systems, best="max", tolerance=1, executor=executor, rng=1)
    else:
        ob.run_parallel(systems["a"], relative=0.2, executor=executor, rng=1, runs=64)
    assert executor.waiting
    for future in executor.waiting:
        future.set_result(None)
        future.set_exception(OSError())
        assert future.cancelled()


def exponential(rng):
    while True:
        yield rng.exponential(size=2**14)


@pytest.mark.parametrize(
    "kind", [(ob.Quantile, 0.9), (ob.Quantile, [0.1, 0.5]), (ob.CVaR, 0.9), (ob.TrimmedMean, 0.1)]
)
def test_sketched_runs_give_nearly_the_exact_result(kind):
    def run(limit):
        statistic = kind[0](kind[1], exact_up_to=limit)
        options = {"absolute": 1e-6, "max_n": 400_000, "runs": 4, "terminating": False}
        return ob.run_parallel(exponential, statistic, rng=1, chunks=True, warmup=0, **options)

    exact, sketched = run(None).interval, run(1000).interval
    assert np.all(exact.estimate != sketched.estimate) or kind[0] is ob.Quantile
    assert np.all(abs(sketched.estimate - exact.estimate) < 0.1 * exact.half_width)
    assert sketched.half_width == pytest.approx(exact.half_width, rel=0.15)


def test_a_task_does_not_hold_more_than_its_statistic_allows():
    def peak(n):
        model = Model(exponential, ob.Quantile(0.9, exact_up_to=1000), 0, "raise", True, 1, ())
        tracemalloc.start()
        try:
            Task(model, range(1), n, 32)()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2**22) < 1.2 * peak(2**21)
