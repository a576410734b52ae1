"""`select` is right as often as it says, spends little on losers, and ignores who runs it."""

import itertools
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from parallel_models import empty_queue, fails
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1

QUEUES = {load: MM1(load, start=0).chunks for load in (0.7, 0.5, 0.55)}


def normal(level, rng):
    return level + rng.normal()


def numbers(*levels):
    return {at: partial(normal, level) for at, level in enumerate(levels)}


def day(level, rng):
    for _ in range(rng.integers(5, 30)):
        yield level + rng.exponential()


def unstable(rng):
    level = 0.0
    while True:
        level = max(0.0, level + rng.normal(0.05))
        yield level


select = partial(ob.select, best="min", tolerance=0.1, rng=1)


@pytest.mark.parametrize("count", [2, 5])
@pytest.mark.long
def test_it_is_right_when_the_best_is_one_tolerance_ahead(count):
    systems = numbers(*[0] * (count - 1), 0.7)
    options = {"best": "max", "tolerance": 0.7, "common_random_numbers": False}
    found = [ob.select(systems, rng=seed, **options) for seed in range(150)]
    assert sum(each.best != count - 1 for each in found) <= stats.binom.ppf(0.99, 150, 0.05)
    # One fixed sample of known variance would take this many, by Bonferroni's bound.
    fixed = count * 2 * (stats.norm.isf(0.05 / (count - 1)) / 0.7) ** 2
    assert np.mean([sum(each.n_seen.values()) for each in found]) < 1.4 * fixed


def test_losers_are_set_aside_early_and_a_tie_ends():
    found = select(numbers(3, 0, 0, 1), common_random_numbers=False)
    assert (found.best in (1, 2), found.contenders, found.reason) == (
        True,
        (found.best,),
        "selected",
    )
    assert found.n_seen[0] <= found.n_seen[3] < found.n_seen[found.best] / 3
    assert 3 in found.intervals[0]
    assert f"{found.best} is the best, or within 0.1 of it" in str(found)


def test_common_random_numbers_save_replications():
    apart = select(numbers(0, 0.2), common_random_numbers=False)
    common = select(numbers(0, 0.2))
    assert common.best == 0
    assert common.n_seen[0] < apart.n_seen[0] / 2


@pytest.mark.parametrize("cost", [1, 100])
def test_systems_that_differ_only_in_rare_replications_are_not_taken_for_equal(cost):
    def failure(chance, rng):
        return cost * (rng.random() < chance)

    systems = {chance: partial(failure, chance) for chance in (0.04, 0.01)}
    found = [select(systems, tolerance=0.02 * cost, rng=seed).best for seed in range(12)]
    assert found == [0.01] * 12


@pytest.mark.parametrize("size", [None, 20])
@pytest.mark.long
def test_quantiles_of_whole_numbers(size):
    systems = {mean: partial(lambda x, rng: rng.poisson(x, size), mean) for mean in (3.9, 3.4)}
    found = [select(systems, "median", tolerance=0.5, rng=seed).best for seed in range(10)]
    assert found == [3.4] * 10  # the medians are 4 and 3


def test_min_n_holds_for_each_system():
    assert min(select(numbers(0, 9), min_n=50).n_seen.values()) == 50


@pytest.mark.parametrize("statistic", [ob.Quantile(0.8), ob.Variance(), ob.Functional(np.std)])
def test_other_statistics_of_numbers(statistic):
    systems = {scale: partial(lambda s, rng: s * rng.exponential(), scale) for scale in (2, 1)}
    assert select(systems, statistic).best == 1


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.CVaR(0.9)], ids=repr)
def test_steady_states(statistic):
    found = select(QUEUES, statistic, chunks=True)
    assert (found.best, found.reason) == (0.5, "selected")
    assert found.intervals[0.5].discarded > 0


@pytest.mark.parametrize("start", [0, None])
def test_a_slow_loser_is_not_waited_for(start):
    systems = {load: MM1(load, start=start).chunks for load in (0.5, 0.9)}
    costs = [select(systems, chunks=True, rng=seed).n_seen[0.9] for seed in range(5)]
    assert np.median(costs) < 100 * 360  # correlation times; to be believed alone takes more


def test_a_rival_that_has_not_settled_is_not_set_aside():
    systems = {"congested": MM1(0.7, start=400).chunks, "empty": MM1(0.8, start=0).chunks}
    assert select(systems, chunks=True).best == "congested"


def test_an_unstable_loser_does_not_hold_it_up():
    found = select({"unstable": unstable, "stable": MM1(0.5).observations}, max_n=200_000)
    assert (found.best, found.reason) == ("stable", "selected")


def test_a_leader_that_has_not_settled_is_not_believed():
    def slow_start(rng):  # its level is 1, but it starts far below
        for at, noise in enumerate(AR1(0).observations(rng)):
            yield 1 + noise - 20 * 0.995**at

    systems = {"slow start": slow_start, "steady": AR1(0).observations}
    assert select(systems, terminating=False).best == "steady"


def test_replications_that_end_count_whole():
    found = select({level: partial(day, level) for level in (0.5, 0)})
    assert (found.best, found.intervals[0].discarded) == (0, 0)
    assert 1 in found.intervals[0]


def test_replications_that_might_end_are_warned_of_or_found_to():
    def long(level, length, rng):
        for _ in range(length):
            yield level + rng.normal(size=1000)

    with pytest.warns(RuntimeWarning, match="no replication ended"):
        assert select({x: partial(long, x, 10**6) for x in (1, 0)}, chunks=True).best == 0
    tied = {x: partial(long, 0, 17) for x in "ab"}
    found = select(tied, chunks=True, tolerance=0.002, common_random_numbers=False)
    assert found.intervals["a"].n % 17_000 == 0


@pytest.mark.parametrize("systems", [QUEUES, numbers(0.3, 0, 0.1)], ids=["steady", "numbers"])
def test_workers_do_not_change_the_result(systems):
    run = partial(select, systems, chunks=True, common_random_numbers=False, tolerance=0.3)
    for workers in 1, 5:
        with ThreadPoolExecutor(workers) as pool:
            assert run(executor=pool) == run()


def test_on_processes_and_on_dask():
    from distributed import Client

    alone = select(QUEUES, chunks=True)
    with ProcessPoolExecutor(2) as pool:
        assert select(QUEUES, chunks=True, executor=pool) == alone
    with Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as dask:
        assert select(QUEUES, chunks=True, executor=dask) == alone


@pytest.mark.parametrize("budget", [3, 9, 500])
def test_the_budget_gives_the_standing(budget):
    found = select(numbers(0, 0, 9), tolerance=0, max_n=budget, common_random_numbers=False)
    assert (found.reason, "no choice yet" in str(found)) == ("budget", True)
    assert budget - 20 < sum(found.n_seen.values()) <= budget
    assert set(found.contenders) == ({0, 1} if budget == 500 else {0, 1, 2})


@pytest.mark.parametrize("calls", [0, 60])
def test_ctrl_c_gives_the_standing(calls, capsys):
    count = itertools.count()

    def interrupted(rng):
        if next(count) == calls:
            raise KeyboardInterrupt
        return rng.normal()

    systems = {"b": interrupted, **numbers(0, 9)}
    with pytest.raises(KeyboardInterrupt) as caught:
        select(systems, tolerance=1e-3, common_random_numbers=False, progress=True)
    found = caught.value.stop
    assert (found.reason, found.n_seen["b"], 1 in found.contenders) == ("running", calls, not calls)
    assert capsys.readouterr().err


def test_a_system_that_raises_is_named_with_its_seed():
    with pytest.raises(ZeroDivisionError) as caught:
        select({"sound": AR1(0.5).chunks, "faulty": fails}, chunks=True)
    error = caught.value
    assert (error.system, "'faulty'" in error.__notes__[0]) == ("faulty", True)
    with pytest.raises(ZeroDivisionError, match=str(error)):
        fails(np.random.default_rng(error.seed))


@pytest.mark.parametrize(
    ("systems", "options", "message"),
    [
        (numbers(0), {}, "at least two systems"),
        (numbers(0, 1), {"tolerance": 0}, "tolerance=0 needs a budget"),
        (numbers(0, 1), {"tolerance": -1}, "tolerance must be"),
        (numbers(0, 1), {"max_n": 1}, "max_n must be a whole number from 2"),
        (numbers(0, 1), {"best": "low"}, "best must be one of 'min', 'max'"),
        (numbers(0, 1), {"statistic": ob.Quantile([0.1, 0.9])}, "2 components"),
        (numbers(0, 1), {"warmup": 5}, "would drop whole replications"),
        ({"a": lambda rng: [], "b": partial(day, 0)}, {}, r"systems\['a'\] has no estimate"),
        (dict.fromkeys("ab", partial(AR1(0).chunks, size=8)), {}, "give chunks=True"),
        ({"a": 3, "b": 4}, {}, r"systems\['a'\] must be a function"),
        ({**numbers(0), "day": partial(day, 0)}, {}, "0 gives a number, and 'day' ends"),
        (dict.fromkeys("ab", lambda rng: rng.normal(size=(9, 2))), {}, "2 components"),
    ],
)
def test_bad_input(systems, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        select(systems, **options)


def test_min_n_holds_for_the_leader_too():
    systems = {"short": lambda rng: rng.normal(size=5), "long": lambda rng: rng.normal(1, size=99)}
    found = select(systems, min_n=400)
    assert (found.best, found.n_seen["short"] >= 400) == ("short", True)


@pytest.mark.parametrize("kind", ["numbers", "days", "steady"])
def test_limits_on_replications_hold_for_each_system(kind):
    system = {
        "numbers": lambda level: partial(normal, level),
        "days": lambda level: partial(day, level),
        "steady": lambda level: AR1(0, level=level).observations,
    }[kind]
    clear = select({"a": system(0), "b": system(9)}, min_replications=21)
    assert clear.reason == "selected"
    assert all(21 <= count <= 22 for count in clear.replications.values())
    most = 19 if kind == "steady" else 101
    tie = select(
        dict.fromkeys("ab", system(0)),
        tolerance=0,
        max_replications=most,
        common_random_numbers=False,
    )
    assert (tie.reason, tie.replications) == ("budget", {"a": most, "b": most})
    assert f" {most} " in str(tie)


@pytest.mark.parametrize("statistic", ["mean", "median"])
@pytest.mark.parametrize("size", [None, 20])
def test_missing_values_are_refused_or_omitted(statistic, size):
    def gappy(level, rng):
        return np.where(rng.random(size) < 0.3, np.nan, level + rng.normal(size=size))

    systems = {level: partial(gappy, level) for level in (0.5, 0)}
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        select(systems, statistic)
    found = select(systems, statistic, nan_policy="omit")
    assert (found.best, found.reason) == (0, "selected")
    assert found.intervals[0].n < found.n_seen[0]


def test_runs_that_end_are_ranked_by_their_steady_states():
    def slow_start(rng):  # its level is 1, but over the whole run it averages 0
        return 1 + AR1(0.9).sample(600, rng) - 20 * np.exp(-np.arange(600) / 30)

    systems = {"slow start": slow_start, "steady": partial(AR1(0.9, level=0.5).sample, 600)}
    assert [select(systems, rng=seed).best for seed in range(5)] == ["steady"] * 5
    assert select(systems, terminating=True).best == "slow start"


def test_a_leader_whose_runs_are_too_short_is_warned_of_but_a_worsening_rival_is_not():
    systems = {load: partial(empty_queue, load, 200) for load in (0.5, 1.2)}
    assert select(systems).obstacle is None
    with pytest.warns(RuntimeWarning, match=r"in 1\.2, .*terminating=True"):
        found = select(systems, best="max")
    assert "too short to settle" in found.obstacle
    assert "too short to settle" in str(found)


def test_a_leader_with_no_mean_is_mostly_held_up():
    systems = {x: partial(lambda x, rng: x + rng.standard_cauchy(200), x) for x in (0, 50)}
    found = [select(systems, terminating=True, max_replications=20, rng=x) for x in range(20)]
    assert sum(x.obstacle == "in 0, a few huge values dominate the estimate" for x in found) >= 8
