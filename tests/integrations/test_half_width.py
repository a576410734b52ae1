import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import obstream as ob

RESULTS = np.random.default_rng(1).gamma(25, 4, 2000)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("goal", ["relative", "absolute"])
@pytest.mark.parametrize("traced", [False, True])
def test_the_curve_the_precision_and_the_stop(ax, goal, traced):
    wanted = {goal: {"relative": 0.05, "absolute": 5}[goal]}
    if traced:
        trace = ob.plot.Trace(ob.StoppingRule(ob.Stream(independent=True), **wanted))
        trace.update_many(RESULTS)
        ob.plot.half_width(trace, ax=ax)
    else:
        ob.plot.half_width(RESULTS[:200], ax=ax, **wanted)
    curve, line, stop = ax.lines
    x = RESULTS[: int(curve.get_xdata()[-1])]
    h = stats.t.ppf(0.975, len(x) - 1) * stats.sem(x)
    assert curve.get_ydata()[-1] == pytest.approx(h / x.mean() if goal == "relative" else h)
    assert set(line.get_ydata()) == {wanted[goal]}
    assert stop.get_xdata()[0] == ob.run_until(RESULTS, independent=True, **wanted).n_seen


@pytest.mark.parametrize("results", [[1], [1, 2], [0] * 20, [3] * 400])
@pytest.mark.parametrize("goal", [{}, {"relative": 0.1}])
def test_short_or_constant_results_can_be_drawn(ax, results, goal):
    ob.plot.half_width(results, ax=ax, **goal).figure.draw_without_rendering()


def test_a_table_has_its_own_precision(ax):
    with pytest.raises(TypeError, match="relative is for numbers"):
        ob.plot.half_width(ob.replication_table([1, 2]), relative=0.1, ax=ax)


@pytest.mark.parametrize(
    ("options", "unit", "label"),
    [
        ({"independent": True}, "Replications", "95% interval"),
        ({"method": "anytime"}, "Observations", "95% anytime interval"),
    ],
)
def test_the_plot_of_a_run_is_labelled_by_its_stream(ax, options, unit, label):
    ob.plot.interval(RESULTS, ax=ax, **options)
    assert ax.get_xlabel() == unit
    assert label in ax.get_legend_handles_labels()[1]


@pytest.mark.parametrize("statistic", [ob.Mean(), ob.Variance(), ob.Quantile(0.5)], ids=repr)
@pytest.mark.parametrize("method", ["ob1", "anytime"])
def test_a_trace_of_replications_holds_the_streams_intervals(statistic, method):
    options = {"independent": True, "method": method}
    trace = ob.plot.Trace(ob.Stream(statistic, **options))
    trace.update_many(RESULTS[:40])
    for seen, _, low, high in zip(*trace.history(), strict=True):
        found = ob.interval(RESULTS[: int(seen)], statistic, **options)
        assert (low, high) == pytest.approx((found.low, found.high))
