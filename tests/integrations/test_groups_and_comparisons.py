import io
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from prometheus_client import CollectorRegistry

import obstream as ob
from obstream import plot
from obstream.integrations.prometheus import Collector

A, B = np.random.default_rng(1).exponential(size=(2, 3000))


@pytest.fixture
def ax():
    return Figure().subplots()


def rows(ax):
    """The ends of each row's line."""
    names = [label.get_text() for label in ax.get_yticklabels()]
    ends = [line.get_xydata() for line in ax.lines if len(line.get_xdata()) == 2]
    return {names[int(each[0, 1])]: each[:, 0].tolist() for each in ends}


@pytest.mark.parametrize("width", [1, 3])
def test_bins_hold_the_range_and_mean_however_the_data_came(width):
    data = np.random.default_rng(1).normal(size=(5001, width)).squeeze()
    data[[5, 2500]] = np.nan
    trace = plot.Trace(ob.Stream(nan_policy="omit"))
    for x in data[:1500]:
        trace.update(x.tolist())
    trace = pickle.loads(pickle.dumps(trace))
    trace.update_many(iter(data[1500:]))
    size, edges, *found = trace.bins()
    kept = np.delete(data, [5, 2500], axis=0).reshape(-1, width)
    assert (size, edges[-1]) == (16, 4999)
    for each, reduce in zip(found, (np.min, np.mean, np.max), strict=True):
        assert np.allclose(each, [reduce(kept[at : at + 16], axis=0) for at in range(0, 4999, 16)])


def test_bins_of_a_level_are_weighted_by_time():
    trace = plot.Trace(ob.Stream(ob.TimeAverage()))
    trace.update_many(zip(np.cumsum([0, *[3, 1] * 500]), [2, 6] * 500 + [9], strict=True))
    size, _, least, mean, most = trace.bins()
    assert (size, set(least.flat), set(mean.flat), set(most.flat)) == (2, {2}, {3}, {6})


def test_the_data_plot_marks_the_warm_up(ax):
    trace = plot.Trace(ob.Stream(warmup=200))
    trace.update_many(A)
    plot.data(trace, ax=ax)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == A.max()
    assert ax.patches[0].get_label() == "Warm-up (200)"
    assert plot.data(plot.Trace(ob.Stream()), ax=Figure().subplots()).texts


def test_a_member_is_traced_as_it_would_be_alone():
    trace = plot.Trace(ob.Group({"a": ["mean", "p90"], "b": "mean"}))
    for a, b in zip(A[:100], B, strict=False):
        trace.update({"a": a, "b": b})
    with pytest.raises(ValueError, match="'c'"):
        trace.update_many({"a": A, "c": B})
    trace.update_many({"a": A[100:], "b": B[100:700]})
    for name, statistic, data in (("a.p90", ob.Quantile(0.9), A), ("b", ob.Mean(), B[:700])):
        alone = plot.Trace(ob.Stream(statistic))
        alone.update_many(data)
        assert np.allclose(trace[name].history(), alone.history())
        assert np.allclose(trace[name].bins().mean, alone.bins().mean)
    with pytest.raises(TypeError, match="pick one"):
        trace.history()


def test_a_rule_on_a_group_is_traced_plotted_and_scraped():
    rule, alone = (ob.StoppingRule(ob.Group(["a", "$b^$"]), relative=0.15) for _ in range(2))
    trace = plot.Trace(rule)
    for each in (trace, alone):
        each.update_many({"a": A, "$b^$": B})
    assert trace["a"].bins().edges[-1] == rule.n_seen == alone.n_seen < len(A)
    for draw in (plot.interval, plot.half_width, plot.standard_error, plot.error_distribution):
        assert all(each.has_data() for each in draw(trace, ax=Figure().subplots(2)).values())
    panels = plot.data(trace)
    panels["a.mean"].figure.savefig(io.BytesIO(), dpi=20)
    pyplot.close(panels["a.mean"].figure)
    with pytest.raises(ValueError, match="2 axes"):
        plot.data(trace, ax=Figure().subplots())

    registry = CollectorRegistry()
    registry.register(Collector({"group": rule.stream, "rule": rule}))
    for name, source in (("group", rule.stream), ("rule", rule)):
        labels = {"stream": name, "component": "", "member": "$b^$.mean"}
        assert registry.get_sample_value("obstream_low", labels) == source.interval()["$b^$"].low


@pytest.mark.parametrize("ratio", [False, True])
def test_a_difference_is_drawn_from_the_baseline(ax, ratio):
    found = ob.compare(A, B + 1, ratio=ratio, margin=0.1, names=("x", "y"))
    drawn, base = rows(plot.compare(found, ax=ax)), A.mean()
    ends = np.array([found.interval.low, found.interval.high])
    assert drawn["y"] == [found.b.low, found.b.high]
    assert drawn["y against x"] == pytest.approx(base * ends if ratio else base + ends)
    margin = ax.collections[-1].get_paths()[0].vertices[:, 0]
    assert margin.max() == pytest.approx(1.1 * base if ratio else base + 0.1)
    assert ax.get_title("left").startswith("Higher")


def test_a_selection_shows_its_standing_and_names_stay_text(ax):
    systems = {"$a^$": lambda rng: rng.normal(), "b": lambda rng: rng.normal(5)}
    plot.compare(ob.select(systems, best="min", tolerance=0.5, rng=1), ax=ax)
    assert ax.get_legend_handles_labels()[1] == ["Best", "Set aside", "Tolerance ±0.5"]
    ax.figure.savefig(io.BytesIO(), dpi=20)  # which would fail on bad mathematics


def test_an_unbounded_end_is_an_arrow_at_the_edge(ax):
    stream = ob.Stream()
    stream.update_many(A)
    upper = stream.interval(alternative="less")
    plot.compare({"upper": upper, "empty": ob.Stream(), "all": ob.summary({"b": B})["b"]}, ax=ax)
    assert rows(ax)["upper"] == [ax.get_xlim()[0], upper.high]
    assert [line.get_marker() for line in ax.lines[1:3]] == ["<", "|"]
    assert [text.get_text() for text in ax.texts] == ["No estimate"]


@pytest.mark.parametrize("result", [{}, {"a": 3}, [1], ob.Stream(), dict.fromkeys(range(201))])
def test_what_cannot_be_compared_is_refused(result, ax):
    with pytest.raises((TypeError, ValueError), match="result"):
        plot.compare(result, ax=ax)


def test_the_legend_calls_a_ratio_a_ratio():
    old, new = (ob.testbed.MM1(load).sample(5000, rng=1) for load in (0.5, 0.6))
    ax = ob.plot.compare(ob.compare(old, new, ratio=True))
    assert ax.get_legend_handles_labels()[1] == ["Ratio"]
