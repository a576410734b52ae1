"""Which data raise an alarm, and the formulas behind that."""

import numpy as np
import pytest
from scipy import stats

import obstream as ob
from obstream.monitoring import ranks
from obstream.testbed import AR1, MM1, Independent

WINDOW = 3200


def alarms(x, statistic=None, window=WINDOW, **options):
    monitor = ob.Monitor(statistic or ob.Mean(), window=window, **options)
    monitor.update_many(x)
    return [(alarm.index // window, alarm.direction) for alarm in monitor.alarms]


def levels(*each):
    """Two windows at each level."""
    return np.repeat(each, 2 * WINDOW) + AR1(0.5).sample(2 * WINDOW * len(each), 1)


@pytest.mark.parametrize(
    "process",
    [AR1(0.9), AR1(-0.8), MM1(0.5), *map(Independent, (stats.pareto(2.5), stats.bernoulli(5e-4)))],
    ids=["positive", "negative", "queue", "heavy", "rare"],
)
@pytest.mark.parametrize("targeted", [False, True])
@pytest.mark.long
def test_false_alarms_keep_to_the_rate(process, targeted):
    target, x = process.mean if targeted else None, process.sample(200 * WINDOW, 1)
    assert len(alarms(x, target=target)) <= stats.poisson(200 * 0.01).ppf(0.99)


def test_the_rate_matters():
    x = AR1(0.5).sample(200 * WINDOW, 1)
    assert 10 < len(alarms(x, false_alarm_rate=0.5)) < 100
    assert not alarms(x, false_alarm_rate=1e-6)
    assert alarms(levels(0, 2), false_alarm_rate=1e-6) == [(2, "up")]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1, 1e9), (1e200, 0), (1e-200, 0)])
def test_one_change_gives_one_alarm(scale, shift):
    x = levels(0, 1, 50, 0) * scale + shift
    assert alarms(x) == [(2, "up"), (4, "up"), (6, "down")]
    assert alarms(x, target=shift, tolerance=0.2 * scale) == [(2, "up")]


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.5), ob.TrimmedMean(0.1)], ids=str)
def test_a_band_alarms_on_leaving(statistic):
    found = alarms(levels(0, 0.9, -0.9, 2, 4, 0, 2, -2), statistic, target=0, tolerance=1)
    assert found == [(6, "up"), (12, "up"), (14, "down")]


def test_a_level_that_was_never_in_the_band():
    assert alarms(levels(-0.5, -0.5), target=0) == [(0, "down")]


def test_a_slow_drift_out_of_the_band():
    x = levels(*np.linspace(0, 1, 20))
    ((when, direction),) = alarms(x, target=0, tolerance=0.5)
    assert (20 <= when < 30, direction) == (True, "up")


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Quantile(0.9), ob.CVaR(0.9)], ids=str)
@pytest.mark.parametrize("target", [None, 0.1])
def test_a_constant_stream(statistic, target):
    x = np.full(6 * WINDOW, 0.1)
    assert alarms(x, statistic, target=target) == []
    x[3 * WINDOW + 17 :] = 0.0999
    assert alarms(x, statistic, target=target) == [(3, "down")]


def test_one_outlier_is_no_change_and_hides_none():
    x = levels(0, 0, 1)
    x[2 * WINDOW] = 1e12
    assert alarms(x) == [(4, "up")]


def test_an_event_too_rare_to_have_happened():
    assert alarms(np.zeros(4 * WINDOW), target=1e-4) == []
    assert alarms(np.zeros(4 * WINDOW), ob.Probability(above=0), target=0.05) == [(0, "down")]


def test_a_quantile_at_the_edge_of_a_tie():
    x = np.random.default_rng(1).random(50 * WINDOW) < 0.499
    assert alarms(x, ob.Quantile(0.5), target=0) == []


@pytest.mark.parametrize("target", [None, 0])
def test_a_change_in_the_tail_alone(target):
    x = levels(0, 0, 0)
    x[4 * WINDOW :: 250] += 200
    assert alarms(x, target=target) == [(4, "up")]
    assert alarms(x, ob.Quantile(0.5), target=target) == []


def test_a_passing_disturbance_does_not_hide_the_next_change():
    x = levels(0, 0, 0.5)
    x[2 * WINDOW : 2 * WINDOW + 900] += 10
    assert alarms(x) == [(2, "up"), (4, "up")]


@pytest.mark.parametrize("length", [1, 4, 16])
def test_the_crossing_formula(length):
    sums = np.convolve(np.random.default_rng(1).normal(size=10**6), np.ones(length), "valid")
    crossings = np.flatnonzero(abs(sums) > 3.3 * length**0.5)
    separate = np.count_nonzero(np.diff(crossings) >= length)
    assert separate == pytest.approx(ranks.crossing_rate(3.3, [length], 10**6), rel=0.2)


@pytest.mark.parametrize("freedom", [16, 40, 160])
@pytest.mark.parametrize("z", [2, 4, 6])
def test_student(z, freedom):
    assert ranks.student(z, freedom) == pytest.approx(stats.t.isf(stats.norm.sf(z), freedom), 0.01)


def test_scores_share_tied_ranks():
    x = np.random.default_rng(1).poisson(3, 100).astype(float)
    expected = stats.norm.ppf((stats.rankdata(x) - 0.5) / 100)
    assert ranks.own_scores(x.tolist()) == pytest.approx(expected - expected.mean())
    assert ranks.score(x[0], sorted(x[1:])) == pytest.approx(expected[0])
