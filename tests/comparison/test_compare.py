"""`compare` against SciPy's and Fieller's intervals, and on queues with known answers."""

import math
import re

import numpy as np
import oracle
import pandas as pd
import pytest
from catalogue import CASES
from scipy import optimize, stats

import obstream as ob
from obstream.testbed import MM1

RNG = np.random.default_rng(0)
A = RNG.normal(10, 1, 2000)
B = A + RNG.normal(1, 0.5, 2000)


def ends(interval):
    return [interval.low, interval.high]


def fed(data, statistic=None, **options):
    stream = ob.Stream(statistic or ob.Mean(), **options)
    stream.update_many(data)
    return stream


def test_independent_means_give_welchs_and_the_paired_t_interval():
    found = ob.compare(A[:7], 3 * B[:30], independent=True, confidence_level=0.9).interval
    welch = stats.ttest_ind(3 * B[:30], A[:7], equal_var=False).confidence_interval(0.9)
    assert ends(found) == pytest.approx(welch, rel=1e-6)
    paired = stats.ttest_rel(B[:12], A[:12]).confidence_interval()
    for a, b in (A[:12], B[:12]), (fed(A[:12], independent=True), B[:12]):
        assert ends(ob.compare(a, b, paired=True, independent=True).interval) == pytest.approx(
            paired
        )


@pytest.mark.parametrize(("level_a", "level_b"), [(1, 3), (1, 0.1), (-1, 3), (-1, -0.1), (2, -3)])
def test_a_ratio_is_fiellers(level_a, level_b):
    a, b = A[:20] - A[:20].mean() + level_a, B[20:60] - B[20:60].mean() + level_b
    found = ob.compare(a, b, ratio=True, independent=True).interval

    def excess(r):
        error = math.hypot(stats.sem(b), r * stats.sem(a))
        return abs(b.mean() - r * a.mean()) / error - found.critical_value

    centre = level_b / level_a
    roots = [optimize.brentq(excess, *span) for span in ((-99, centre), (centre, 99))]
    assert ends(found) == pytest.approx(roots, rel=0.01)
    assert stats.t.isf(0.025, 58) <= found.critical_value <= stats.t.isf(0.025, 19)


@pytest.mark.parametrize("paired", [False, True])
def test_a_denominator_near_zero_is_unbounded_and_says_so(paired):
    found = ob.compare(A - A.mean() + 0.01, B, ratio=True, paired=paired)
    assert (ends(found.interval), found.verdict) == ([-math.inf, math.inf], "undecided")
    assert found.problems[0].code == "denominator_near_zero"
    assert "unbounded" in str(found)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_statistic_is_compared_side_by_side(case):
    a, b = case.updates(A[:600]), case.updates(B[:600])
    of_a, of_b = (np.array(case.formula(case.observations(each))) for each in (a, b))
    apart = ob.compare(a, b, case.statistic).interval
    data = ob.compare(a, b, case.statistic, paired=True, method="ob1").interval
    streams = fed(a, case.statistic), fed(b, case.statistic)
    live = ob.compare(*streams, paired=True, method="ob1").interval
    for found in apart, data, live:
        assert found.estimate == pytest.approx(of_b - of_a)
        assert np.isfinite(found.half_width).all()
    assert live.half_width == pytest.approx(data.half_width)


def test_paired_quantiles_are_not_the_quantile_of_the_differences():
    pairs = np.column_stack([A, B])
    found = ob.compare(A, B, ob.Quantile(0.9), paired=True, method="ob1").interval
    layout = found.batch_size, found.offset, "ob1"
    _, error = oracle.centre_and_error(
        pairs, lambda x: np.diff(oracle.quantile(x, 0.9))[0], *layout
    )
    assert found.standard_error == pytest.approx(error)
    assert oracle.quantile(B - A, 0.9) not in found


def test_paired_sides_lose_the_same_observations():
    settling = A + 50 * (np.arange(2000) < 40)
    live = fed(settling, warmup="auto"), fed(B, warmup="auto")
    for found in (
        ob.compare(settling, B, paired=True, warmup="auto"),
        ob.compare(*live, paired=True),
    ):
        cut = found.interval.discarded
        assert 40 <= cut < 400
        assert found.interval.estimate == pytest.approx(np.mean((B - A)[cut:]), abs=0.002)
    holed = np.where(np.arange(2000) == 5, np.nan, A)
    found = ob.compare(holed, B, paired=True, nan_policy="omit")
    assert found == ob.compare(np.delete(A, 5), np.delete(B, 5), paired=True)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9)], ids=repr)
@pytest.mark.long
def test_it_covers_on_skewed_queues(statistic, paired):
    old, new = MM1(0.5), MM1(0.6)
    truth = new.mean - old.mean if statistic == ob.Mean() else new.quantile(0.9) - old.quantile(0.9)
    misses = 0
    for seed in range(80):
        a, b = old.sample(4000, rng=seed), new.sample(4000, rng=seed + 1000 * (not paired))
        misses += truth not in ob.compare(a, b, statistic, paired=paired).interval
    assert misses <= stats.binom.ppf(0.995, 80, 0.05)


@pytest.mark.parametrize(
    ("a", "b", "options", "verdict", "sentence"),
    [
        (A, B, {}, "higher", r"b is 0\.9\d+ higher \["),
        (B, A, {"ratio": True, "margin": 0.05}, "lower", r"b is 9\.\d+% lower \[8\.\d+%, 9"),
        (-A, -B, {"ratio": True}, "lower", r"b is (9|10)\.\d+% lower"),
        (
            A,
            B,
            {"margin": 2},
            "equivalent",
            "b is equivalent to a, within 2: the difference is 0.9",
        ),
        (A, B, {"margin": 1}, "undecided", "b may or may not be within 1 of a"),
        (A, A[::-1], {"names": ("old", "new")}, "undecided", "new cannot be told from old"),
        ([], [], {}, "undecided", "unbounded"),
    ],
)
def test_the_verdict_and_its_sentence(a, b, options, verdict, sentence):
    found = ob.compare(a, b, paired=True, **options)
    assert found.verdict == verdict == found.to_dict()["verdict"]
    assert re.search(sentence, str(found))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("paired", [False, True])
def test_units_do_not_matter(paired, scale):
    usual, scaled = (ob.compare(A * x, B * x, paired=paired).interval for x in (1, scale))
    assert scaled.half_width / scale == pytest.approx(usual.half_width)
    usual, scaled = (ob.compare(A * x, B * x, paired=paired, ratio=True) for x in (1, scale))
    assert ends(scaled.interval) == pytest.approx(ends(usual.interval))


def test_each_sides_problems_are_passed_on_as_text():
    found = ob.compare(A, np.arange(2000), names=("<old>", "new"))
    assert ("trend", "In new:") in [(each.code, each.message[:7]) for each in found.problems]
    assert not any("<old>" in each.message for each in found.problems)
    assert "<old>" not in found._repr_html_()


@pytest.mark.parametrize(
    ("a", "b", "options", "message"),
    [
        (A, B[:9], {"paired": True}, "a has 2,000 observations and b has 9"),
        (fed(A), fed(B[:9]), {"paired": True}, "same length"),
        (fed(A), fed(B, ob.Variance()), {}, r"a estimates Mean\(\), but b estimates Variance"),
        (fed(A), B, {"statistic": ob.Variance()}, "but statistic is Variance"),
        (fed(A), fed(B), {"warmup": 5}, "warmup cannot go with two live streams"),
        (A, np.ones((9, 2)), {}, "of one shape"),
        (pd.DataFrame({"u": A, "v": B}), pd.DataFrame({"v": A, "u": B}), {}, "same columns"),
        (A, B, {"margin": -1}, "margin must be"),
        (A, [1, math.nan], {}, r"b\[1\] is nan"),
        (A, B, {"names": "ab"}, "names must be"),
    ],
)
def test_bad_input(a, b, options, message):
    with pytest.raises(ValueError, match=message):
        ob.compare(a, b, **options)


@pytest.mark.parametrize("independent", [False, True])
def test_paired_quantiles_of_whole_numbers_are_not_told_apart_by_a_step(independent):
    options = {"paired": True, "independent": independent}
    runs = np.random.default_rng(0).poisson(3.67, (40, 2, 500))  # whose median is on a step
    false = [ob.compare(a, b, "median", **options).verdict in ("higher", "lower") for a, b in runs]
    assert sum(false) <= stats.binom.ppf(0.99, 40, 0.05)
    assert ob.compare(runs[0, 0], runs[0, 0] + 3, "median", **options).verdict == "higher"


def test_pairs_that_have_not_differed_are_not_thereby_equivalent():
    events = np.arange(30) % 3 == 0
    found = ob.compare(events, events, paired=True, independent=True, margin=0.01)
    assert (found.verdict, found.problems[0].code) == ("undecided", "constant")
    assert found.interval.high == pytest.approx(3 / 30, rel=0.1)


def test_live_streams_lend_their_level_and_an_anytime_method():
    found = ob.compare(fed(A, confidence_level=0.99), fed(B, method="anytime")).interval
    assert (found.confidence_level, found.method) == (0.99, "anytime")
