"""Replications get the checks that one stream gets."""

import itertools
from functools import partial

import numpy as np
import pytest

import obstream as ob

HEAVY = "a few huge values dominate the estimate"


def cauchy(rng, size=200):
    return 10 + rng.standard_cauchy(size)


def cyclic(rng):
    for start in itertools.count(0, 1000):
        yield (
            10 + 3 * np.sin(np.arange(start, start + 1000) * 2 * np.pi / 24) + rng.normal(size=1000)
        )


def test_whole_runs_with_no_mean_do_not_stop():
    run = partial(ob.run_parallel, cauchy, absolute=20, terminating=True, max_replications=60)
    stops = [run(rng=seed) for seed in range(10)]
    assert sum(stop.obstacle == HEAVY and stop.reason == "budget" for stop in stops) >= 7
    assert run("median", rng=1).reason == "precision"


def test_a_heavy_tail_in_the_days_own_levels_is_seen():
    def day(rng):
        return rng.standard_cauchy() + rng.normal(size=50)

    stops = [ob.run_parallel(day, rng=seed, replications=400, warmup=0) for seed in range(6)]
    assert sum(stop.obstacle == HEAVY for stop in stops) >= 5


@pytest.mark.parametrize("law", ["normal", "exponential"])
def test_light_tails_pass(law):
    def day(rng):
        return getattr(rng, law)(size=100)

    stops = [ob.run_parallel(day, rng=seed, absolute=1, warmup=0) for seed in range(15)]
    assert [stop.replications for stop in stops].count(32) >= 14


def test_endless_runs_with_a_cycle_do_not_stop():
    stop = ob.run_parallel(cyclic, rng=1, relative=0.05, chunks=True, max_n=200_000)
    assert (stop.reason, stop.obstacle) == ("budget", "the output has a cycle")
    systems = {"a": cyclic, "b": lambda rng: (x + 5 for x in cyclic(rng))}
    found = ob.select(systems, best="min", tolerance=1, rng=1, chunks=True, max_n=60_000)
    assert (found.reason, found.obstacle) == ("budget", "in a, the output has a cycle")


def test_with_no_budget_a_lasting_obstacle_is_warned_of():
    with pytest.raises(RuntimeWarning, match="has a cycle, so the run may never stop"):
        ob.run_parallel(cyclic, rng=1, relative=0.05, chunks=True)


def test_a_cycle_in_runs_that_end_matters_only_to_a_steady_state():
    def weeks(rng):
        return next(cyclic(rng))[:720]

    with pytest.warns(RuntimeWarning, match="has a cycle"):
        stop = ob.run_parallel(weeks, rng=1, relative=0.05)
    assert (stop.interval.discarded, "cycle" in stop.obstacle) == (0, True)
    assert ob.run_parallel(weeks, rng=1, relative=0.05, warmup=48).obstacle is None
    assert ob.run_parallel(weeks, rng=1, relative=0.05, terminating=True).obstacle is None


def test_a_function_that_is_undefined_on_one_short_day_still_has_an_interval():
    def day(rng):
        return rng.normal(size=1 + rng.bit_generator.seed_seq.spawn_key[0] % 9)

    options = {"rng": 1, "replications": 40, "terminating": True}
    own = ob.run_parallel(day, ob.Functional(partial(np.var, ddof=1), min_size=2), **options)
    built_in = ob.run_parallel(day, "var", **options)
    assert own.interval.standard_error == pytest.approx(built_in.interval.standard_error)
