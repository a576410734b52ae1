"""A group is its streams, however it is fed, and takes a row whole or not at all."""

import copy
import math

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pytest
from interrupts import interrupt_at

import obstream as ob

RNG = np.random.default_rng(0)
DATA = {"wait": RNG.exponential(size=1500), "cost": RNG.normal(40, 5, 1500)}
ROWS = pd.DataFrame(DATA).to_dict("records")


def clinic(**options):
    return ob.Group({"wait": [ob.Mean(), ob.Quantile(0.9)], "cost": ob.Mean()}, **options)


def counts(group):
    return [stream.n_seen for _, stream in group.items()]


@pytest.mark.parametrize(
    "feed",
    [
        lambda group: [group.update(**row) for row in ROWS],
        lambda group: [group.update(row) for row in ROWS],
        lambda group: [group.update({name: row[name]}) for name in DATA for row in ROWS],
        lambda group: [group.update(row) for row in pd.DataFrame(DATA).itertuples(index=False)],
        lambda group: group.update_many(DATA),
        lambda group: group.update_many(iter(ROWS)),
        lambda group: group.update_many(pd.DataFrame(DATA)),
        lambda group: group.update_many(pl.DataFrame(DATA)),
        lambda group: group.update_many(pd.DataFrame(DATA).to_records(index=False)),
    ],
)
def test_each_stream_agrees_with_the_formula(feed):
    feed(group := clinic(warmup=7))
    oracle.check(group["wait.mean"], DATA["wait"], oracle.mean)
    oracle.check(group["wait.p90"], DATA["wait"], lambda x: oracle.quantile(x, 0.9))
    oracle.check(group["cost"], DATA["cost"], oracle.mean)
    assert (
        group.interval()["cost.mean"]
        == group.summary()["cost"].interval
        == group["cost"].interval()
    )


def test_names():
    wanted = [ob.Quantile([0.5, 0.999]), "cvar95", ob.Variance(), ob.Probability(1.5)]
    own = ob.Stream(ob.TimeAverage())
    group = ob.Group({"x": wanted, "queue": own, "y": {"top": ob.Functional(max)}})
    assert " ".join(group) == "x.median x.p99.9 x.cvar95 x.var x.above1.5 queue.time_average y.top"
    assert (group["x.p50"], group["queue"]) == (group["x.median"], own)
    with pytest.raises(KeyError, match=r"one of 'x\.median', .*, not 'x'"):
        group["x"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"wait": 1.0, "cots": 2.0}, "one of 'wait', 'queue', 'cost', not 'cots'"),
        ({"wait": 1.0, "cost": math.nan}, "cost.* is nan"),
        ({"wait": 1.0, "cost": "2"}, "must be a number"),
        ({"queue": (6.0, 1.0), "cost": math.inf}, "must be finite"),
        ({"wait": 1.0, "queue": (4.0, 1.0)}, "not go back"),
    ],
)
def test_a_refused_row_changes_nothing(row, message):
    group = ob.Group({"wait": ["mean", "p90"], "queue": ob.TimeAverage(), "cost": "mean"})
    for time in range(6):
        group.update(wait=1.0, queue=(time, 1.0), cost=2.0)
    for update in group.update, lambda row: group.update_many([row]):
        with pytest.raises((ValueError, TypeError), match=message):
            update(row)
    group.update(queue=(5.5, 0.0))
    assert counts(group) == [6] * 4


def test_an_interrupt_leaves_the_streams_in_step():
    holed = {**DATA, "wait": np.where(np.arange(1500) % 100 == 3, np.nan, DATA["wait"])}

    def interrupted(line):
        group = clinic(nan_policy="omit", warmup=5)
        with interrupt_at(line) as count:
            group.update_many(holed)
        return group, count[0]

    whole, lines = interrupted(None)
    for line in range(1, lines, 7):
        group = interrupted(line)[0]
        assert counts(group) == [0] * 3 or group.interval() == whole.interval()


def test_checkpoints_and_copies(tmp_path):
    statistics = {"wait": [ob.Functional(np.std), "p90"], "cost": ob.Functional(np.median)}
    group = ob.Group(statistics)
    group.update_many(ROWS[:700])
    group.save(tmp_path / "group.obs")
    with pytest.raises(ValueError, match="pass it again"):
        ob.load(tmp_path / "group.obs")
    copies = [ob.load(tmp_path / "group.obs", statistic=statistics), copy.deepcopy(group)]
    for each in group, *copies:
        for row in ROWS[700:]:
            each.update(row)
        assert each.summary() == group.summary()


def test_the_table_keeps_names_as_text():
    group = ob.Group(["<b>{0}", "ramp\n"])
    group.update_many({"<b>{0}": DATA["cost"], "ramp\n": range(1500)})
    assert "&lt;b&gt;{0}" in group._repr_html_()
    assert str(group.summary()).splitlines()[2].startswith("ramp\\n.mean")
    assert group.diagnose().problems[0].message.startswith("In ramp")
    assert group.summary().to_frame().loc["<b>{0}.mean", "n"] == 1500


@pytest.mark.parametrize(
    ("statistics", "message"),
    [
        ({}, "at least one measure"),
        (ob.Mean(), "must map the names"),
        ({1: "mean"}, "must be strings"),
        ({"x": []}, "at least one statistic"),
        ({"x": "p101"}, "not 'p101'"),
        ({"x": ["mean", ob.Mean()]}, r"both called 'x\.mean'"),
        (dict.fromkeys("xy", ob.Stream()), "one Stream twice"),
    ],
)
def test_bad_statistics(statistics, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ob.Group(statistics)
