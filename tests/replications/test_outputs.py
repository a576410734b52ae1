"""A replication may name its measures in any of the usual ways."""

import dataclasses
from collections import namedtuple
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest

import obstream as ob

Day = namedtuple("Day", "wait cost")
DayClass = dataclasses.make_dataclass("DayClass", ["wait", "cost"])
WITH_ARRAYS = {"named tuple": lambda x: Day(**x), "dataclass": lambda x: DayClass(**x)}
WITH_ARRAYS["Series"] = pd.Series
FORMS = {
    **WITH_ARRAYS,
    "pandas": lambda x: pd.DataFrame([x]),
    "Polars": lambda x: pl.DataFrame([x]),
}
run = partial(ob.run_parallel, rng=1, replications=20)


def day(rng, size=None):
    return {"wait": rng.exponential(size=size), "cost": rng.normal(200)}


@pytest.mark.parametrize("statistic", ["mean", {"wait": ["mean", "median"], "cost": "mean"}])
@pytest.mark.parametrize("form", FORMS)
def test_named_numbers_give_what_a_mapping_gives(form, statistic):
    found = run(lambda rng: FORMS[form](day(rng)), statistic)
    assert found == run(day, statistic)
    assert 195 < found.interval["cost.mean"].estimate < 205


@pytest.mark.parametrize("form", WITH_ARRAYS)
def test_numbers_and_arrays_stand_side_by_side(form):
    stop = run(lambda rng: WITH_ARRAYS[form](day(rng, 30)))
    days = [day(np.random.default_rng(seed), 30) for seed in stop.to_frame().seed]
    assert stop.interval["wait"].estimate == pytest.approx(np.mean([x["wait"] for x in days]))
    assert stop.to_frame()["cost.mean"].tolist() == [x["cost"] for x in days]


def test_a_series_without_text_labels_holds_observations():
    assert run(lambda rng: pd.Series(rng.random(9))) == run(lambda rng: rng.random(9))


def test_a_frame_that_happens_to_have_one_row_at_first_is_a_table():
    def patients(rng):
        count = 1 + rng.bit_generator.seed_seq.spawn_key[0] // 3
        return pd.DataFrame({"wait": rng.random(count)})

    vectors = run(patients, terminating=True)
    assert vectors == run(lambda rng: patients(rng).to_numpy(), terminating=True)
    assert run(patients, ["wait"], warmup=1).interval["wait"].discarded == 20
    assert ob.select(dict.fromkeys("ab", patients), best="min", tolerance=1, warmup=0).best
    stop = run(patients, ["wait"], terminating=True)
    log = pd.concat([patients(np.random.default_rng(seed)) for seed in stop.to_frame().seed])
    assert (stop.replications, stop.interval["wait"].n) == (20, len(log))
    assert stop.interval["wait"].estimate == pytest.approx(log.wait.mean())


WANTED = {"wait": ["mean", "median"], "cost": "mean"}


def group_of(measures, **options):
    group = ob.Group(WANTED, **options)
    group.update_many({name: np.atleast_1d(value) for name, value in measures.items()})
    return group


@pytest.mark.parametrize("count", [20, 600])
def test_a_group_brings_its_statistics(count):
    found = run(lambda rng: group_of(day(rng, 12)), replications=count)
    expected = run(partial(day, size=12), WANTED, replications=count, terminating=True)
    for name, interval in expected.interval.items():
        own = found.interval[name]
        assert (own.low, own.high) == pytest.approx((interval.low, interval.high))


def test_a_transient_in_a_group_is_warned_of_until_the_group_cuts_it():
    def settling(warmup, rng):
        waits = rng.normal(size=3000) + 3 * np.exp(-np.arange(3000) / 30)
        return group_of({"wait": waits, "cost": rng.normal(size=3000)}, warmup=warmup)

    with pytest.warns(RuntimeWarning, match="cannot be cut from a Group"):
        assert "have not settled" in run(partial(settling, 0)).obstacle
    assert run(partial(settling, 300)).obstacle is None


def test_a_simpy_model_may_return_what_follow_gives():
    simpy = pytest.importorskip("simpy")
    from obstream.integrations.simpy import follow

    def shift(rng):
        env = simpy.Environment()
        desk = simpy.Resource(env)
        measures = follow(env, desk, ["utilisation"])

        def worker():
            with desk.request() as turn:
                yield turn
                yield env.timeout(rng.uniform(0, 8))

        env.process(worker())
        env.run(until=8)
        return measures

    (busy,) = run(shift, replications=50, terminating=True).interval.values()
    assert busy.estimate == pytest.approx(0.5, abs=0.13)


def from_the_fourth(first, later):
    return lambda rng: (later if rng.bit_generator.seed_seq.spawn_key[0] > 2 else first)(rng)


@pytest.mark.parametrize("size", [None, 5])
def test_measures_must_keep_their_names(size):
    usual = partial(day, size=size)
    lacking = from_the_fourth(usual, lambda rng: {"wait": usual(rng)["wait"]})
    with pytest.raises(ValueError, match="lacks the measure 'cost'") as caught:
        run(lacking)
    assert caught.value.seed.spawn_key == (3,)
    assert run(lacking, nan_policy="omit").interval["cost"].n == 3
    with pytest.raises(ValueError, match="not 'Wait'"):
        run(from_the_fourth(usual, lambda rng: {"Wait": 1, "cost": 1}))


@pytest.mark.parametrize(
    ("simulate", "options", "message"),
    [
        (lambda rng: pd.Series([1, 2], ["a", "a"]), {}, "two measures called 'a'"),
        (lambda rng: {"a": 1, "name": "text"}, {}, r"\['name'\] must be"),
        (lambda rng: {1: 2.0}, {}, "name its measures with text"),
        (from_the_fourth(day, lambda rng: 1.0), {}, "named numbers at first"),
        (lambda rng: group_of(day(rng)), {"warmup": 5}, "give the Group its own warm-up"),
        (lambda rng: group_of(day(rng)), {"statistic": "var"}, "leave out statistic"),
        (lambda rng: rng.random(5), {"statistic": ["mean", "p90"]}, "for several statistics"),
        (lambda rng: pd.Series(1, [f"p{rng.integers(99)}"]), {}, "to_numpy"),
    ],
)
def test_bad_outputs_are_refused(simulate, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(simulate, **options)


def test_a_series_with_any_text_in_its_labels_names_measures():
    labels = pd.MultiIndex.from_tuples([("wait", 1), ("wait", 2), ("cost", 1)])
    found = run(lambda rng: pd.Series(rng.normal([1, 2, 900]), labels)).interval
    assert list(found) == ["wait.1.mean", "wait.2.mean", "cost.1.mean"]


@pytest.mark.parametrize("form", FORMS)
def test_pool_takes_the_same_forms(form):
    days = [day(np.random.default_rng(seed)) for seed in range(12)]
    found = ob.pool([FORMS[form](each) for each in days], terminating=True)
    assert found["cost"].estimate == pytest.approx(np.mean([each["cost"] for each in days]))


def test_a_number_beside_arrays_has_nothing_discarded():
    found = run(partial(day, size=30), warmup=5).interval
    assert (found["wait"].discarded, found["cost"].discarded) == (100, 0)


def test_a_seed_fits_on_one_line_of_a_table():
    seed = run(day).to_frame().seed[3]
    assert repr(seed) == "numpy.random.SeedSequence(1, spawn_key=(3,))"
