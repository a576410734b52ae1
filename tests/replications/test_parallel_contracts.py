"""Seeds, memory, and what is left when an executor fails."""

import multiprocessing
import os
import tracemalloc
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest

import obstream as ob
from obstream._state import Saved
from obstream.checkpoints import file as checkpoint
from obstream.replications.model import Model, Seeds, one_statistic
from obstream.replications.tasks import Task, TaskResult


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
        model = Model(
            exponential, one_statistic(ob.Quantile(0.9, exact_up_to=1000)), Seeds(1), chunks=True
        )
        tracemalloc.start()
        try:
            Task(model, range(1), n, 32)()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2**22) < 1.2 * peak(2**21)


@pytest.mark.parametrize(
    "make",
    [
        lambda: [3, 2**63 + 1],
        lambda: np.random.SeedSequence(1, pool_size=8),
        lambda: np.random.SeedSequence(np.array([1, 2, 3]), spawn_key=np.array([4])),
    ],
)
def test_a_replication_gets_numpys_own_child_and_its_note_replays_it(make):
    seed = make()
    parent = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    expected = np.random.default_rng(parent.spawn(1)[0]).random()

    def fails(rng):
        raise KeyError(rng.random())

    with pytest.raises(KeyError) as caught:
        ob.run_parallel(fails, rng=make(), relative=0.1)
    call = caught.value.__notes__[0].partition("call ")[2]
    replayed = eval(call, {"numpy": np, "simulate": lambda rng: rng.random()})
    assert caught.value.args[0] == replayed == expected


def same(one, other):
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list):
        return len(one) == len(other) and all(map(same, one, other))
    return np.array_equal(one, other, equal_nan=isinstance(one, np.ndarray))


@pytest.mark.parametrize("statistic", [ob.Variance(), ob.CVaR(0.9), ob.Functional(np.std)])
@pytest.mark.parametrize(
    ("simulate", "warmup", "options"),
    [
        (lambda rng: rng.normal(size=200), "auto", {}),
        (lambda rng: rng.normal(size=2**15), "auto", {}),
        (lambda rng: rng.normal(size=200), 9, {}),
        (lambda rng: rng.normal(size=999), 0, {"blocks": 32, "limit": 500}),
        (lambda rng: rng.normal(), 0, {"gives_numbers": True}),
    ],
)
def test_a_tasks_result_is_plain_state(simulate, warmup, options, statistic, tmp_path):
    model = Model(simulate, one_statistic(statistic), Seeds(1), warmup)
    result = Task(model, range(3), **options)()
    checkpoint.write(tmp_path / "task", {"task": result.state()})
    restored = TaskResult.restore(Saved(checkpoint.read(tmp_path / "task")["task"]))
    assert restored.numbers == result.numbers
    assert same(restored.state(), result.state())
    for name, record in result.records.items():
        assert same(
            restored.records[name].sample(statistic).state(), record.sample(statistic).state()
        )
