"""Event logs, in which a column names the replication."""

import json
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from parallel_models import empty_queue
from released.cases.commands import call
from scipy import stats

import obstream as ob

summary = partial(ob.summary, replication="day")
compare = partial(ob.compare, replication="day")


def log_of(load, days=30, seed=0):
    """Days of unequal length, in which the same seed gives the same services and arrivals."""
    parts = []
    for day in range(days):
        waits = empty_queue(load, 90, np.random.default_rng([seed, day]))[: 50 + day * 7 % 40]
        parts.append({"day": np.full(len(waits), day), "wait": waits})
    return pd.DataFrame({key: np.concatenate([x[key] for x in parts]) for key in parts[0]})


OLD, NEW = log_of(0.7), log_of(0.65)
WARDS = OLD.assign(ward=np.where(OLD.index % 3, "east", "west"), urgent=OLD.index % 2 == 0)


def influences(log):
    """Of each day on the mean, and the days' shares, by the textbook ratio estimator."""
    days = log.groupby("day").wait.agg(["sum", "count"])
    return (days["sum"] - log.wait.mean() * days["count"]) / len(log), days["count"] / len(log)


def test_the_error_of_a_mean_is_the_cluster_robust_one():
    found = summary(OLD)["wait.mean"].interval
    errors, shares = influences(OLD)
    assert (found.estimate, found.replications) == (pytest.approx(OLD.wait.mean()), 30)
    assert found.standard_error == pytest.approx(np.sqrt((errors**2 / (1 - shares)).sum()))
    assert found.high - found.estimate > found.estimate - found.low  # the days are skewed


@pytest.mark.parametrize(
    "form", [pl.from_pandas, lambda x: x.to_dict("list"), lambda x: x.to_dict("records")]
)
def test_any_table_in_any_order_of_rows_will_do(form):
    expected = summary(OLD, "p90")["wait"].interval
    found = summary(form(OLD.sample(frac=1, random_state=1)), "p90")["wait"].interval
    assert found.estimate == np.quantile(OLD.wait, 0.9, method="inverted_cdf")
    assert (found.low, found.high, found.exact) == (expected.low, expected.high, True)


@pytest.mark.parametrize("replication", ["day", None])
def test_each_group_gets_what_its_rows_alone_would(replication):
    found = ob.summary(WARDS, {"wait": "mean"}, replication=replication, by=["ward", "urgent"])
    assert len(found) == 4
    for (ward, urgent), rows in WARDS.groupby(["ward", "urgent"]):
        alone = ob.summary(rows, {"wait": "mean"}, replication=replication)["wait"]
        assert found[f"wait[ward={ward}, urgent={urgent}].mean"].interval == alone.interval
    assert found.to_frame().ward.tolist() == ["west", "east", "east", "west"]


def test_a_missing_group_is_a_group():
    log = WARDS.assign(ward=WARDS.ward.where(WARDS.ward == "east"))
    found = summary(log, {"wait": "mean"}, by="ward")
    assert sum(row.interval.n for row in found.values()) == len(log)


def test_a_warm_up_is_cut_from_each_replication():
    found = summary(OLD, warmup=10)["wait"].interval
    assert found.estimate == pytest.approx(OLD[OLD.groupby("day").cumcount() >= 10].wait.mean())
    assert found.discarded == 300
    busy = summary(log_of(1.1), warmup="auto")["wait"]
    assert "too short to settle" in busy.problems[0].message


def test_pairs_are_matched_by_label_whatever_their_lengths_and_order():
    shorter = NEW[NEW.index % 11 > 0].iloc[::-1]
    found = compare(OLD, shorter, paired=True)
    (old, shares), (new, others) = influences(OLD), influences(shorter)
    expected = np.sqrt(((new - old) ** 2 / (1 - np.maximum(shares, others))).sum())
    assert found.interval.estimate == pytest.approx(shorter.wait.mean() - OLD.wait.mean())
    assert found.interval.standard_error == pytest.approx(expected)


def test_dates_match_whichever_library_holds_them():
    dates = np.datetime64("2026-01-01", "ns") + OLD.day.to_numpy() * np.timedelta64(1, "D")
    expected = compare(OLD, NEW, paired=True)
    new = pl.from_pandas(NEW.assign(day=dates)).with_columns(pl.col("day").cast(pl.Date))
    for old in OLD.assign(day=dates), {"day": dates, "wait": OLD.wait}:
        assert compare(old, new, paired=True) == expected


def test_one_number_a_day_gives_the_paired_t_interval_but_for_skew():
    rng = np.random.default_rng(1)
    a = rng.normal(size=20)
    b = a + np.tile([0.1, 0.5], 10)
    found = compare({"day": range(20), "x": a}, {"day": range(20), "x": b}, paired=True).interval
    expected = stats.ttest_rel(b, a).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("ratio", [False, True])
@pytest.mark.parametrize("statistic", ["p90", "cvar90", ob.Functional(np.std)])
def test_common_random_numbers_show_a_fall_that_is_otherwise_hidden(statistic, ratio):
    assert compare(OLD, NEW, statistic, paired=True, ratio=ratio).verdict == "lower"
    assert compare(OLD, NEW, statistic, ratio=ratio).verdict == "undecided"


def test_several_measures_or_groups_give_comparisons_by_name():
    new = WARDS.assign(wait=NEW.wait)
    found = compare(WARDS, new, {"wait": ["mean", "p90"]}, by="ward", paired=True)
    east = [x[x.ward == "east"][["day", "wait"]] for x in (WARDS, new)]
    assert found["wait[ward=east].p90"].interval == compare(*east, "p90", paired=True).interval
    assert "verdict" in str(found)
    single_runs = ob.compare(WARDS, new, {"wait": "mean"}, by="ward")["wait[ward=east]"]
    assert single_runs.interval == ob.compare(east[0].wait, east[1].wait).interval


def test_logs_that_do_not_differ_say_so():
    assert compare(OLD, OLD, "p90", paired=True).problems[0].code == "constant"


@pytest.mark.long
def test_thirty_days_cover():
    truths = [log_of(load, 8000, 1).wait for load in (0.7, 0.65)]
    wanted = [x.mean() for x in truths], [x.quantile(0.9) for x in truths]
    misses = np.zeros((2, 2))
    for seed in range(2, 202):
        logs = (log_of(load, 30, seed) for load in (0.7, 0.65))
        found = compare(*logs, ["mean", "p90"], paired=True).values()
        for at, (each, (old, new)) in enumerate(zip(found, wanted, strict=True)):
            misses[at] += old not in each.a, new - old not in each.interval
    assert misses.max() <= stats.binom(200, 0.05).ppf(0.995)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: summary(OLD.assign(day=OLD.day.where(OLD.index != 7))), "row 7 has no label"),
        (lambda: summary({"day": ["a", ""], "x": [1, 2]}), "row 1 has no label"),
        (lambda: summary(OLD[OLD.day == 0]), "at least two replications"),
        (lambda: summary(OLD, replication="run"), "replication, in data, must be one of"),
        (lambda: summary(OLD, replication=["day", "wait"]), "one column"),
        (lambda: summary(WARDS[:0], by="ward"), "no rows"),
        (lambda: summary({"day": [1, 2], "g": [1, "1"], "x": [1, 2]}, by="g"), "print alike"),
        (lambda: summary(OLD, by="day"), "different columns"),
        (lambda: summary(OLD, by="wait", replication=None), "at most 1,000"),
        (lambda: summary(OLD, method="ob2"), "method cannot go with replication"),
        (lambda: summary(OLD.wait.to_numpy()), "must be a data frame"),
        (lambda: summary({"day": [1, 2], "x": [1, 2, 3]}), "must have one length"),
        (lambda: summary({"day": [1, 2], "x": [1, np.nan]}), "in replication 2.*nan_policy"),
        (lambda: compare(OLD, NEW[NEW.day != 4], paired=True), r"only a has \[4\]"),
        (lambda: compare(OLD, NEW.assign(cost=1)), "the same columns"),
        (lambda: compare(WARDS, WARDS[WARDS.urgent], by="urgent"), "only a has rows"),
    ],
)
def test_bad_logs_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new = WARDS.assign(wait=NEW.wait)
    WARDS.to_csv("old.csv", index=False)
    new.iloc[::-1].to_csv("new.csv", index=False)
    pd.concat([WARDS.assign(plan="old"), new.assign(plan="new")]).to_csv("both.csv", index=False)
    WARDS.assign(day=WARDS.day.where(WARDS.index != 7)).to_csv("gap.csv", index=False)
    WARDS[WARDS.day != 4].to_csv("fewer.csv", index=False)


def results(line):
    status, out, err = call([*line.split(), "--replication", "day", "--json"])
    assert status == 0, err
    return json.loads(out)["results"]


def test_the_command_gives_what_the_library_does(files):
    found = results("summary old.csv -c wait -s p90 --by ward --warmup 5")
    expected = summary(WARDS, {"wait": "p90"}, by="ward", warmup=5).values()
    assert [(x["low"], x["replications"]) for x in found] == [
        (pytest.approx(x.interval.low), 30) for x in expected
    ]
    paired = compare(OLD, NEW, "p90", paired=True).interval
    for sides in "old.csv new.csv", "both.csv --by plan":
        (row,) = results(f"compare {sides} -c wait -s p90 --paired")
        assert (row["low"], row["high"]) == pytest.approx((paired.low, paired.high))


def test_each_replication_of_a_time_average_has_its_own_clock(files, tmp_path):
    rows = "1,0,2\n2,0,1\n1,3,6\n2,10,5\n1,4,0\n2,12,0\n"
    (tmp_path / "levels.csv").write_text("day,time,queue\n" + rows)
    (row,) = results("summary levels.csv -c queue --time time --report page.html")
    assert row["estimate"] == pytest.approx((6 + 6 + 10 + 10) / 16)
    assert "between replications" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("summary gap.csv", "line 9 has no label in column 'day'"),
        ("summary old.csv --where day=3", "at least two replications"),
        ("summary old.csv --replication ward", "may be given only once"),
        ("summary old.csv --pool", "cannot go with --pool"),
        ("compare old.csv new.csv --method ob2", "cannot go with --method"),
        ("compare old.csv fewer.csv --paired", "only old.csv has ['4']"),
    ],
)
def test_the_command_refuses_bad_logs(files, line, message):
    status, _, err = call([*line.split(), "-c", "wait", "--replication", "day"])
    assert (status, message in err) == (2, True), err
