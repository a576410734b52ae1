"""One rule for all the measures of a group, alone and in parallel."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import obstream as ob
from obstream.testbed import AR1, MM1

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"wait": RNG.exponential(size=30_000), "cost": RNG.normal(40, 5, 30_000)})
ROWS = FRAME.to_dict("records")
STATISTICS = {"wait": ["mean", "p90"], "cost": "mean"}


def rule_on(**options):
    return ob.StoppingRule(ob.Group(STATISTICS), **options)


def visits(rng):
    waits = MM1(0.5, start=0).observations(rng)
    while True:
        wait = next(waits)
        yield {"wait": wait, "cost": 3.0 + wait} if wait else {"wait": wait}


def test_it_stops_alike_however_it_is_fed_read_or_saved(tmp_path):
    rule = rule_on(relative=0.04)
    for at, row in enumerate(ROWS):
        rule.stream.update(row)
        if at % 1000 == 0:
            rule.result()
            rule.save(tmp_path / "rule.obs")
            rule = ob.load(tmp_path / "rule.obs")
        if rule.done:
            break
    stop = rule.result()
    assert stop.reason == "precision"
    for found in stop.interval.values():
        assert (found.n, found.simultaneous) == (stop.n_seen, True)
        assert found.half_width <= 0.04 * found.estimate
    rule.save(tmp_path / "rule.obs")
    assert ob.load(tmp_path / "rule.obs").result() == stop
    for source in FRAME, ROWS:
        found = ob.run_until(source, STATISTICS, relative=0.04, warmup=0)
        assert found.n_seen == stop.n_seen
        assert found.interval["cost"].estimate == pytest.approx(FRAME.cost[: stop.n_seen].mean())


def test_the_level_holds_for_all_at_once():
    misses = 0
    for seed in range(40):
        data = dict(enumerate(np.random.default_rng(seed).normal(size=(8, 60))))
        named = {str(name): column for name, column in data.items()}
        stop = ob.run_until(named, dict.fromkeys(named, "mean"), absolute=9, independent=True)
        misses += not all(0 in each for each in stop.interval.values())
    assert stop.interval["0"].critical_value == pytest.approx(
        stats.t.isf(0.0064 / 2, stop.n_seen - 1), 1e-3
    )
    assert misses <= stats.binom.ppf(0.99, 40, 0.05)


def test_goals_by_name():
    rule = rule_on(relative={"wait": 0.03, "wait.p90": 0.5}, threshold={"cost": 41})
    rule.update_many(FRAME)
    found = rule.interval()
    assert found["wait.mean"].half_width < 0.03 < 0.07 < found["wait.p90"].half_width
    assert (found["cost"].method, found["cost"].high < 41) == ("anytime", True)
    rule = rule_on(absolute={"cost": 5})
    rule.update_many(FRAME)
    assert (rule.n_seen, rule.interval()["wait.mean"].method) == (768, "robust")
    with pytest.raises(ValueError, match=r"in relative, the name must be one of .* not 'wiat'"):
        rule_on(relative={"wiat": 0.1})
    with pytest.raises(ValueError, match=r"relative\['wait'\] must be"):
        rule_on(relative={"wait": 5})


def test_a_measure_that_comes_late_is_waited_for_and_named():
    rule = rule_on(relative=0.2)
    rule.stream.update_many({"wait": FRAME.wait})
    with pytest.warns(RuntimeWarning, match=r"cost\.mean has no observations, and is holding up"):
        assert not rule.done
    assert rule.result().obstacle.startswith("in cost.mean, there are too few")
    for cost in FRAME.cost:
        rule.stream["cost"].update(cost)
        if rule.done:
            break
    assert rule.stream["cost"].n == 768


def test_a_measure_that_was_met_early_is_judged_again():
    drifting = FRAME.assign(cost=FRAME.cost + np.maximum(0, np.arange(30_000) - 1000) / 200)
    stop = ob.run_until(drifting, STATISTICS, relative=0.04, warmup=0)
    assert (stop.reason, stop.obstacle[:12]) == ("exhausted", "in cost.mean")


def test_run_until_takes_a_group_or_finds_the_names():
    group = ob.Group(STATISTICS, confidence_level=0.9)
    stop = ob.run_until(ROWS, group, relative=0.1)
    assert (group.n_seen, stop.interval["cost"].confidence_level) == (stop.n_seen, 0.9)
    with pytest.raises(ValueError, match="give it to the Group"):
        ob.run_until(ROWS, group, relative=0.1, warmup=5)
    assert list(ob.run_until(iter(ROWS), relative=0.1).interval) == ["wait.mean", "cost.mean"]


def test_a_mapping_of_numbers_from_each_replication_gives_a_group():
    drawn = []

    def simulate(rng):
        drawn.append({"wait": rng.exponential(), "cost": rng.normal(40)})
        return drawn[-1]

    stop = ob.run_parallel(simulate, rng=1, relative={"wait": 0.2, "cost": 0.01})
    assert (stop.reason, stop.n_seen) == ("precision", len(drawn))
    assert stop.interval["wait.mean"].estimate == pytest.approx(pd.DataFrame(drawn).wait.mean())
    assert len(ob.run_parallel(simulate, STATISTICS, rng=1, relative=0.5).interval) == 3
    with pytest.raises(TypeError, match="needs a Group"):
        ob.run_parallel(AR1(0).observations, relative={"wait": 0.2})


def test_steady_states_in_parallel():
    stop = ob.run_parallel(visits, ob.Group(STATISTICS), rng=1, relative=0.1)
    truths = {"wait.mean": 1, "wait.p90": MM1(0.5).quantile(0.9), "cost.mean": 5}
    assert stop.reason == "precision"
    assert all(truth in stop.interval[name] for name, truth in truths.items())
    assert stop.interval["cost"].n == pytest.approx(stop.interval["wait.mean"].n / 2, rel=0.1)
    with ThreadPoolExecutor(3) as pool:
        assert ob.run_parallel(visits, STATISTICS, rng=1, relative=0.1, executor=pool) == stop


def test_tables_from_replications_that_end():
    tables = []

    def day(rng):
        tables.append(pd.DataFrame(rng.exponential(size=(rng.integers(5, 30), 2)), columns=[*"ab"]))
        return tables[-1]

    stop = ob.run_parallel(day, {"a": "mean", "b": "mean"}, rng=1, relative=0.2)
    assert stop.interval["b"].estimate == pytest.approx(pd.concat(tables).b.mean())
    with pytest.raises(ValueError, match="not 'b'") as caught:
        ob.run_parallel(day, {"a": "mean"}, rng=1, relative=0.2)
    assert caught.value.seed.spawn_key == (0,)


def test_a_constant_measure_that_holds_up_the_rest_is_warned_of():
    with pytest.warns(RuntimeWarning, match=r"lost\.mean has not varied"):
        ob.run_parallel(lambda rng: {"w": rng.normal(9), "lost": 0}, rng=1, relative=0.2, max_n=50)


def test_a_number_beside_arrays_is_one_observation():
    def day(rng):
        return {"wait": rng.exponential(size=20), "cost": rng.normal(40)}

    found = ob.run_parallel(day, ["wait", "cost"], rng=1, relative=0.2).interval
    assert found["wait"].n == 20 * found["cost"].n
