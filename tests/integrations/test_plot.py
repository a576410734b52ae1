import io
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import obstream as ob
from obstream import plot

matplotlib = pytest.importorskip("matplotlib")
from matplotlib.figure import Figure  # noqa: E402

NOISE = np.random.default_rng(1).standard_normal((4000, 3)) @ [[1, 0.6, 0], [0, 1, 0.5], [0, 0, 1]]


@pytest.fixture
def ax():
    return Figure().subplots()


def fed(target, data):
    target.update_many(data)
    return target


def drawn(ax, label):
    """The one artist whose label starts so."""
    artists = [*ax.lines, *ax.collections, *ax.patches]
    (found,) = [each for each in artists if each.get_label().startswith(label)]
    return found


def heights_at(collection, x):
    corners = np.concatenate([path.vertices for path in collection.get_paths()])
    return np.unique(corners[corners[:, 0] == x, 1])


def test_the_legend_lies_over_a_long_warm_up_and_not_over_the_interval(ax):
    plot.interval(NOISE[:, 0], warmup=1000, ax=ax)
    assert ax.get_legend().get_window_extent().x1 < ax.transData.transform((1000, 0))[0]


def test_interval_ends_at_the_result_and_shades_the_warm_up(ax):
    wanted = ob.interval(NOISE, ob.Quantile(0.9), warmup=500)
    assert plot.interval(NOISE, ob.Quantile(0.9), warmup=500, component=2, ax=ax) is ax
    assert heights_at(drawn(ax, "95%"), 4000) == pytest.approx([wanted.low[2], wanted.high[2]])
    assert drawn(ax, "Estimate").get_ydata()[-1] == wanted.estimate[2]
    shade = drawn(ax, "Warm-up")
    assert shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0].max() == 500
    assert ax.get_ylabel() == "Quantile at 90%"


def test_a_component_of_a_quantile_curve_is_named_by_its_own_p(ax):
    plot.interval(NOISE[:50], ob.Quantile([0.1, 0.9]), component=2, ax=ax)
    assert ax.get_ylabel() == "Quantile at 10%"


def test_what_a_window_discards_is_no_warm_up(ax):
    plot.interval(NOISE[:, 0], window=1000, ax=ax)
    assert not ax.patches


def test_standard_errors_follow_the_closed_form_for_ar1(ax):
    phi, n = 0.9, 2**18
    model = ob.testbed.AR1(phi)
    plot.standard_error(fed(ob.Stream(), model.sample(n, 1)), ax=ax)
    m, found = drawn(ax, "By batch").get_data()
    inflation = (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**m) / (m * (1 - phi) ** 2)
    exact = np.sqrt(model.variance * inflation / n)
    assert len(m) > 10
    assert (abs(np.log(found / exact)) < 4 * np.sqrt(m / (3 * n))).all()


def test_a_quantiles_standard_error_is_in_its_own_units(ax):
    data = 100 * np.random.default_rng(1).standard_normal(100_000)
    plot.standard_error(fed(ob.Stream(ob.Quantile(0.5)), data), ax=ax)
    exact = 100 * math.sqrt(math.pi / 2 / len(data))
    assert drawn(ax, "By batch").get_ydata()[0] == pytest.approx(exact, rel=0.15)


def test_the_histogram_has_the_spread_of_the_estimate(ax):
    plot.error_distribution(fed(ob.Stream(), NOISE), component=0, ax=ax)
    shares, edges, _ = drawn(ax, "Batches").get_data()
    spread = math.sqrt(shares @ ((edges[1:] + edges[:-1]) / 2) ** 2)
    assert shares.sum() == pytest.approx(1)
    assert spread == pytest.approx(1 / math.sqrt(4000), rel=0.25)


@pytest.mark.parametrize("norm", [1, 2, math.inf])
def test_the_outline_is_the_edge_of_the_region(ax, norm):
    region = fed(ob.Stream(), NOISE[:, :2] * [1, 1e6]).region(norm=norm)
    steps = drawn(plot.region(region, ax=ax), "95%").get_xy()[:-1] - region.center
    assert len(steps) == 4 or norm == 2
    for step in (steps + np.roll(steps, 1, axis=0)) / 2:
        assert region.center + 0.999 * step in region
        assert region.center + 1.001 * step not in region


@pytest.mark.parametrize(("norm", "dual"), [(1, math.inf), (2, 2), (math.inf, 1)])
def test_a_shadow_reaches_as_far_as_the_region(ax, norm, dual):
    region = fed(ob.Stream(), NOISE).region(norm=norm)
    outline = drawn(plot.region(region, components=(2, 1), ax=ax), "95%").get_xy()
    rows = np.linalg.cholesky(region.covariance)[[2, 1]]
    for direction in ([1, 0], [0, 1], [1, -2]):
        reach = ((outline - region.center[[2, 1]]) @ direction).max()
        wanted = region.critical_value * np.linalg.norm(direction @ rows, dual)
        assert reach == pytest.approx(wanted, rel=1e-4)


def test_a_region_of_lower_rank_is_a_segment(ax):
    plot.region(fed(ob.Stream(), np.column_stack([NOISE[:, 0], 1 - NOISE[:, 0]])), ax=ax)
    outline, wanted = drawn(ax, "95% region, rank 1").get_xy(), ob.interval(NOISE[:, 0])
    assert outline.sum(axis=1) == pytest.approx(1)
    assert np.unique(outline[:, 0]) == pytest.approx([wanted.low, wanted.high])


def test_a_band_of_quantiles_is_simultaneous_and_against_p(ax):
    stream = fed(ob.Stream(ob.Quantile([0.9, 0.1, 0.5])), NOISE[:, 0])
    wanted = stream.interval(simultaneous=True)
    plot.band(stream, ax=ax)
    assert drawn(ax, "Estimate").get_xdata().tolist() == [0.1, 0.5, 0.9]
    assert heights_at(drawn(ax, "95%, all"), 0.9) == pytest.approx([wanted.low[0], wanted.high[0]])


def test_a_one_sided_band_runs_off_the_axes(ax):
    wanted = ob.interval(NOISE, alternative="less")
    low, high = heights_at(drawn(plot.band(wanted, ax=ax), "95%, each"), 1)
    assert low < ax.get_ylim()[0] < high == wanted.high[1]


@pytest.mark.parametrize("wrap", [plot.Trace, lambda monitor: monitor])
def test_a_monitor_shows_each_alarm(ax, wrap):
    monitor = ob.Monitor(window=640, target=0, tolerance=0.5)
    plot.monitor(fed(wrap(monitor), NOISE[:, 0] + np.repeat([0, 3, 0, -3], 1000)), ax=ax)
    for direction in ("up", "down"):
        wanted = [each.index + 1 for each in monitor.alarms if each.direction == direction]
        assert list(drawn(ax, f"Alarm {direction}").get_xdata()) == wanted != []
    assert drawn(ax, "Target").get_label() == "Target 0 ± 0.5"


@pytest.mark.parametrize(
    ("data", "options", "note"),
    [
        (NOISE[:0], {}, "No observations yet"),
        (NOISE[:1], {}, "The interval is unbounded"),
        (NOISE[:200], {"warmup": 300}, "No estimate yet"),
        (NOISE[:200], {"batch_size": 500}, "The interval is unbounded"),
        (np.ones((200, 2)), {}, "The interval has zero width"),
        (1e200 * NOISE[:20], {}, None),
        (1e-200 * NOISE[:20], {}, None),
    ],
)
def test_awkward_streams_draw_and_say_why(data, options, note):
    figure, trace = Figure(), fed(plot.Trace(ob.Stream(**options)), data)
    first, *others = figure.subplots(5)
    plot.interval(trace, ax=first)
    assert [each.get_text() for each in first.texts] == ([note] if note else [])
    draws = (plot.standard_error, plot.error_distribution, plot.region, plot.band)
    for draw, ax in zip(draws, others, strict=True):
        draw(trace.stream, ax=ax)
        assert ax.has_data() or (note and ax.texts)
    figure.savefig(io.BytesIO(), format="svg")


def test_with_no_axes_it_makes_a_figure_and_leaves_the_style_alone():
    matplotlib.use("agg")
    from matplotlib import pyplot

    before = dict(matplotlib.rcParams)
    ax = plot.monitor(ob.Monitor(window=640))
    assert pyplot.gca() is ax
    assert dict(matplotlib.rcParams) == before
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda stream: plot.interval(stream), "keeps no history"),
        (lambda stream: plot.interval(plot.Trace(stream), warmup=1), "warmup is for finished"),
        (lambda stream: plot.interval([1, 2], ax=1), "ax must be"),
        (lambda stream: plot.standard_error(stream, component=3), "from 0 to 2, not 3"),
        (lambda stream: plot.region(stream, components=(0,)), "two positions"),
        (lambda stream: plot.region(fed(ob.Stream(), [1, 2])), "one component"),
        (lambda stream: plot.band(stream, [1, 2]), "x must be 3 finite numbers"),
        (lambda stream: plot.monitor(stream), "must be a Monitor"),
    ],
)
def test_bad_arguments(call, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        call(fed(ob.Stream(), NOISE))


def test_the_script_makes_the_pictures_in_the_docs(tmp_path):
    docs = Path(__file__).parents[2] / "docs/images"
    runpy.run_path(str(docs / "make_pictures.py"))["main"](tmp_path)
    made = {each.name for each in tmp_path.iterdir()} | {"dashboard.png"}  # which needs a browser
    assert made == {each.name for each in docs.glob("*.png")}
