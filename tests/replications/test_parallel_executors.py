"""Who runs the replications has no effect on the result."""

import json
import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from parallel_models import (
    PROCESS,
    Awkward,
    dies_once,
    empty_queue,
    fails,
    fails_awkwardly,
    fails_to_parse,
    fails_with_a_generator,
    named_day,
)

import obstream as ob

run = partial(ob.run_parallel, rng=7, absolute=0.03, chunks=True)


@pytest.fixture(scope="module")
def alone():
    return run(PROCESS.chunks)


def replay(caught):
    error = caught.value
    assert f"spawn_key={error.seed.spawn_key}" in error.__notes__[0]
    with pytest.raises(ZeroDivisionError) as again:
        fails(np.random.default_rng(error.seed))
    assert again.value.args == error.args
    return error.seed.spawn_key


@pytest.fixture(scope="module")
def first_failure():
    with pytest.raises(ZeroDivisionError) as caught:
        run(fails)
    return replay(caught)


def test_seeds(alone):
    assert run(PROCESS.chunks, rng=np.random.SeedSequence(7)) == alone
    rng = np.random.default_rng(7)
    assert len({alone, run(PROCESS.chunks, rng=rng), run(PROCESS.chunks, rng=rng)}) == 3


def test_a_slow_run_is_waited_for(alone):
    overtaken = threading.Event()

    def simulate(rng):
        (index,) = rng.bit_generator.seed_seq.spawn_key
        if index == 16:
            overtaken.set()
        assert index != 1 or overtaken.wait(60)
        return PROCESS.chunks(rng)

    with ThreadPoolExecutor(3) as executor:
        assert run(simulate, executor=executor) == alone


def test_spawned_processes(alone, first_failure):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        with pytest.raises(ZeroDivisionError) as caught:
            run(fails, executor=executor)
        assert replay(caught) == first_failure
        with pytest.raises(RuntimeError, match=Awkward.__name__) as caught:
            run(fails_awkwardly, executor=executor)
        assert caught.value.seed.spawn_key == (0,)
        with pytest.raises(json.JSONDecodeError) as caught:
            run(fails_to_parse, executor=executor)
        assert caught.value.seed.spawn_key == (0,)
        assert "in fails_to_parse" in str(caught.value.__cause__)
        with pytest.raises(RuntimeError, match="KeyError") as caught:
            run(fails_with_a_generator, executor=executor)
        assert "To replay it" in caught.value.__notes__[0]
        assert run(PROCESS.chunks, executor=executor) == alone
        assert of_runs_that_end(executor) == of_runs_that_end(None)


def of_runs_that_end(executor):
    """With a warm-up that is chosen on the way, a fixed count, and a selection."""
    options = {"rng": 2, "executor": executor}
    steady = ob.run_parallel(named_day, {"wait": "p90", "cost": "mean"}, relative=0.1, **options)
    fixed = ob.run_parallel(named_day, replications=40, terminating=True, **options)
    queues = {load: partial(empty_queue, load, 300) for load in (0.5, 0.55)}
    best = ob.select(queues, best="min", tolerance=0.05, **options)
    assert steady.interval["wait"].discarded > 0
    return steady, fixed, best, steady.to_frame().drop(columns="seed").to_dict()


def test_runs_that_end_on_threads_and_on_dask():
    distributed = pytest.importorskip("distributed")
    expected = of_runs_that_end(None)
    with ThreadPoolExecutor(3) as executor:
        assert of_runs_that_end(executor) == expected
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert of_runs_that_end(client) == expected


@pytest.mark.long
def test_dask_survives_the_death_of_a_worker(first_failure, tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client:
        grave = tmp_path / "died"
        simulate = partial(dies_once, grave, os.getpid())
        survived = run(simulate, executor=client.get_executor(), terminating=False)
        assert grave.exists()
        assert survived == run(simulate, terminating=False)  # with the grave there, nothing dies
        with pytest.raises(ZeroDivisionError) as caught:
            run(fails, executor=client)
        assert replay(caught) == first_failure
